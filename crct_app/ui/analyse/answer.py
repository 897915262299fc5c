"""One result in words: the headline, any verdict on the margin, the counts, and then the check."""

import streamlit as st

from crct_app.text.analysis import clustering_fitted
from crct_app.text.escape import markdown
from crct_app.ui import show
from crct_core.analysis import (
    Analysis,
    check_sentence,
    comparison,
    headline,
    non_inferiority_sentence,
    other_effects,
)
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import listed


def answer(result: Analysis, scope: str) -> None:
    counts = [comparison(result), *other_effects(result)]
    if result.method != DESIGN:
        counts = [" ".join(counts)]
    show.answer(
        headline(result, scope),
        *counts,
        check_sentence(result),
        verdict=non_inferiority_sentence(result),
    )


def about_the_method(result: Analysis) -> None:
    """What another method than the design-based one estimates, adjusted for and fitted."""
    if result.method == DESIGN:
        return
    sentences = [result.estimates]
    if adjusted := result.facts.regression_covariates:
        sentences.append(f"It is adjusted for {listed(adjusted, 12)}.")
    sentences += clustering_fitted(result)
    st.caption(f"**{markdown(HEADLINE_METHODS[result.method].title)}.** {markdown(' '.join(sentences))}")


def whose(result: Analysis, figures: str) -> None:
    """Keep design-based `figures` from being taken for another method's. They are named in the plural."""
    if result.method != DESIGN:
        phrase = HEADLINE_METHODS[result.method].phrase
        show.message(st.info, f"{figures} are design-based. They are not those of the headline, by {phrase}.")
