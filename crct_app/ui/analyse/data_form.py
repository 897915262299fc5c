"""The form's part on the rows: which are analysed, and what each one is."""

from typing import Any

import streamlit as st

from crct_app.trials.columns import Columns
from crct_app.ui.analyse.conditions import conditions
from crct_app.ui.analyse.pickers import Pickers
from crct_app.ui.analyse.session import Session

MOST_ROUNDS = 60
_ROWS = {
    "units": "A person, or other unit",
    "means": "A cluster's mean",
    "counts": "A cluster's events of N",
    "rates": "A cluster's events and time",
}


def rows_and_rounds(session: Session, columns: Columns, pickers: Pickers) -> None:
    request = session.request.value
    conditions(session, columns)
    pickers.column(
        "wave",
        "There is one round",
        columns.few_valued(MOST_ROUNDS),
        lambda _: {"after": (), "before": None, "change": request.change and bool(request.baseline)},
    )
    if pickers.is_set("wave", "after", "before"):
        rounds = columns.values(request.wave)
        pickers.choice("after", rounds, "Choose a round")
        pickers.choice("before", rounds, "None", lambda new: {"change": request.change and bool(new)})
    if pickers.is_set("wave", "unit"):
        pickers.column("unit")
    _row_kind(session, pickers)


def _row_kind(session: Session, pickers: Pickers) -> None:
    def changed(kind: str) -> dict[str, Any]:
        session.request.update(units_measured=None, outcome_sd=None, out_of=None)
        if kind in ("means", "counts"):
            session.request.update(person_time=None)
        return {"rows": kind}

    kind = session.view.value.rows
    st.selectbox(
        "Each row is", _ROWS, format_func=_ROWS.__getitem__, **session.view.link("rows", kind, changed)
    )
    if kind == "rates":
        pickers.column("person_time", "Choose a column")
    if kind == "means" or pickers.is_set("units_measured"):
        pickers.column("units_measured", "Choose a column")
    if kind == "means" or pickers.is_set("outcome_sd"):
        pickers.column("outcome_sd", "Not known")
    if kind == "counts":
        pickers.column("out_of", "Choose a column")
