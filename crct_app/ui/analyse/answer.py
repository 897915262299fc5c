"""One result in words: the headline, any verdict on the margin, what was compared, and the check."""

import streamlit as st

from crct_app.text.analysis import clustering_fitted
from crct_app.text.escape import markdown
from crct_app.text.labels import Labels
from crct_app.text.overview import what_was_compared
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_core.analysis import (
    Analysis,
    Member,
    check_sentence,
    headline,
    imputation_sentence,
    non_inferiority_sentence,
)
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import without_flags


def answer_sentences(run: Run, member: Member) -> tuple[str, str, str]:
    """The headline, the verdict if there is a margin, and the rest."""
    result = member.result
    assert result is not None
    rest = [
        what_was_compared(result, Labels(run)),
        *(without_flags(each.message) for each in result.warnings if each.code == "effect_unavailable"),
        imputation_sentence(result),
        check_sentence(result),
    ]
    return headline(result, run.scope(member)), non_inferiority_sentence(result), " ".join(filter(None, rest))


def answer(run: Run, member: Member) -> None:
    first, verdict, rest = answer_sentences(run, member)
    show.answer(first, rest, verdict=verdict)


def about_the_method(result: Analysis) -> None:
    """What another method than the design-based one estimates, and has fitted."""
    if result.method == DESIGN:
        return
    sentences = " ".join([result.estimates, *clustering_fitted(result)])
    st.caption(f"**{markdown(HEADLINE_METHODS[result.method].title)}.** {markdown(sentences)}")


def whose(result: Analysis, figures: str) -> None:
    """Keep design-based `figures` from being taken for another headline's. They are named in the plural."""
    if result.imputation is not None:
        text = f"{figures} are of the complete cases. They are not those of the headline, which is imputed."
        show.message(st.info, text)
    elif result.method != DESIGN:
        phrase = HEADLINE_METHODS[result.method].phrase
        show.message(st.info, f"{figures} are design-based. They are not those of the headline, by {phrase}.")
