"""What the analysis is adjusted for, and how."""

from typing import Any

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.offers import likely_categories
from crct_app.ui.analyse.pickers import OPTIONS, Pickers
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick
from crct_core.analysis import AnalysisSpec
from crct_core.methods import DESIGN

_SLOPES = {"between": "Between clusters", "within": "Within clusters", "score": "As one score"}


def _free(request: AnalysisSpec, columns: Columns) -> list[str]:
    return columns.those(lambda name: name not in (*request.outcome, request.treatment, *request.cluster))


def _adjusts_for_baseline(request: AnalysisSpec) -> bool:
    return (bool(request.baseline) or request.before is not None) and not request.change


def with_covariates(request: AnalysisSpec, columns: Columns, chosen: tuple[str, ...]) -> dict[str, Any]:
    """The changes that choosing these makes. One that is added is taken as categories if it seems so."""

    def as_categories(name: str) -> bool:
        if name in (*request.covariates, *request.impute_with):
            return name in request.categorical
        return likely_categories(columns.holder(name), name)

    return {
        "covariates": chosen,
        "categorical": tuple(filter(as_categories, dict.fromkeys((*chosen, *request.impute_with)))),
        "slopes": request.slopes if chosen or _adjusts_for_baseline(request) else OPTIONS["slopes"].default,
    }


def covariates(session: Session, columns: Columns, pickers: Pickers) -> None:
    request = session.request.value
    pickers.column(
        "covariates", among=_free(request, columns), also=lambda new: with_covariates(request, columns, new)
    )


def baseline_and_slopes(session: Session, columns: Columns, pickers: Pickers) -> None:
    request, earlier = session.request.value, dict(session.view.value.earlier)

    def choose_baseline(outcome: str, column: str | None) -> None:
        pairs = {name: each for name, each in (earlier | {outcome: column}).items() if each}
        session.view.update(earlier=tuple(pairs.items()))
        session.choose_outcomes(request.outcome)

    for outcome in request.outcome if request.before is None or request.baseline else ():
        pick(
            session.request,
            f"baseline.{outcome}",
            OPTIONS["baseline"].label if len(request.outcome) == 1 else markdown(f"{outcome} at baseline"),
            pickers.titles(_free(request, columns)),
            "Not measured",
            earlier.get(outcome),
            lambda new, outcome=outcome: choose_baseline(outcome, new),  # type: ignore[misc]
            help=OPTIONS["baseline"].help,
        )
    if request.change or (_adjusts_for_baseline(request) and not (request.person_time or request.out_of)):
        pickers.tick("change")
    coded = [name for name in (*request.covariates, *request.impute_with) if columns.is_numeric(name)]
    if coded or request.categorical:
        pickers.column("categorical", among=coded)
    adjusted = request.covariates or _adjusts_for_baseline(request)
    if pickers.is_set("slopes") or (adjusted and not request.summarised):
        _slopes(session)


def _slopes(session: Session) -> None:
    request, option = session.request.value, OPTIONS["slopes"]

    def chosen(slopes: str) -> dict[str, Any]:
        session.view.update(proposes_slopes=False)
        return {"slopes": slopes}

    st.radio(
        option.label if request.method == DESIGN else f"{option.label}, in the design-based check",
        _SLOPES,
        format_func=_SLOPES.__getitem__,
        help=option.help,
        **session.request.link("slopes", request.slopes, chosen),
    )
    if session.score_proposed:
        st.caption("A score is proposed, since two or more covariates vary within clusters.")
