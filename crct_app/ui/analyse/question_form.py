"""The form's part on what is asked: the outcomes, the subgroups, and whose effect is wanted."""

from decimal import Decimal
from typing import Any

import streamlit as st

from crct_app.trials.columns import Columns
from crct_app.ui.analyse.method_form import further_measures_picker
from crct_app.ui.analyse.pickers import OPTIONS, Pickers
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick, pick_several
from crct_core.analysis import MULTIPLICITY
from crct_core.measures import BINARY, is_ratio

_MOST_SUBGROUPS = 30
_INDICES = {"average": "Equal weights", "anderson": "Anderson's weights"}
_ESTIMANDS = {"participant": "Participants: each counts alike", "cluster": "Clusters: each counts alike"}


def primary_outcome(session: Session, columns: Columns, pickers: Pickers) -> None:
    request = session.request.value
    pick(
        session.request,
        "outcome",
        "Primary outcome",
        pickers.titles(columns.those(lambda name: name not in (request.treatment, *request.cluster))),
        "Choose a column",
        next(iter(request.outcome), None),
        lambda new: session.choose_outcomes((new, *request.outcome[1:]) if new else ()),
        help=OPTIONS["outcome"].help,
    )


def event(session: Session, columns: Columns, pickers: Pickers) -> None:
    request = session.request.value
    answers = columns.answers(request)
    if request.event or (answers and columns.kind(request) != BINARY and not request.change):
        pickers.choice("event", answers, "None: it is a number")


def further_questions(session: Session, columns: Columns, pickers: Pickers) -> None:
    rows = session.view.value.rows
    if session.request.value.outcome:
        _further_outcomes(session, columns, pickers)
    _subgroups(session, columns, pickers)
    _multiplicity(session)
    if rows == "units" or (rows != "rates" and pickers.is_set("person_time")):
        pickers.column("person_time", "It is not a rate")
    pickers.column("received", "Not recorded")
    if (_has_own_values(session) and not session.request.value.event) or pickers.is_set("winsorize"):
        _winsorize(session)
    further_measures_picker(session, columns)
    pickers.radio("estimand", _ESTIMANDS)


def _has_own_values(session: Session) -> bool:
    return session.view.value.rows == "units" and session.request.value.person_time is None


def _further_outcomes(session: Session, columns: Columns, pickers: Pickers) -> None:
    request = session.request.value
    primary = request.outcome[0]
    free = columns.those(lambda name: name not in (primary, request.treatment, *request.cluster))
    if request.event:  # The event is that of every outcome.
        most = len(columns.answers(request)) + 2
        free = [name for name in free if set(request.event) & set(columns.values(name, most))]
    pick_several(
        session.request,
        "further_outcomes",
        "Further outcomes",
        pickers.titles(free),
        "None",
        request.outcome[1:],
        lambda new: session.choose_outcomes((primary, *new)),
        help="They are set out in one table, with p-values adjusted for their number, or combined in an "
        "index.",
    )

    def with_index(index: str | None) -> dict[str, Any]:
        if index is None:
            return {"reverse": ()}
        return {"measure": tuple(name for name in request.measure if not is_ratio(name))}

    if (_has_own_values(session) and len(request.outcome) > 1) or pickers.is_set("index"):
        pickers.choice("index", _INDICES, "No: analyse each", with_index)
    if pickers.is_set("index", "reverse"):
        pickers.column("reverse", "None of them", request.outcome)


def _winsorize(session: Session) -> None:
    share = session.request.value.winsorize
    st.number_input(
        "Winsorize: % at each end",
        value=None,
        step=1.0,
        format="%g",
        placeholder="None",
        help="With 1, the lowest 1% of an outcome's values are raised to its 1st percentile, and the "
        "highest 1% lowered to its 99th.",
        **session.request.link(
            "winsorize",
            None if share is None else float(Decimal(repr(share)) * 100),
            lambda new: {"winsorize": float(Decimal(repr(new)) / 100) if new else None},
        ),
    )


def _subgroups(session: Session, columns: Columns, pickers: Pickers) -> None:
    request, few = session.request.value, set(columns.few_valued(_MOST_SUBGROUPS))
    taken = (*request.outcome, request.treatment, *request.cluster)
    pickers.column(
        "subgroup",
        among=columns.those(lambda name: name not in taken and (name in few or columns.is_numeric(name))),
        also=lambda new: {"median_split": columns.is_scale(new)},
    )
    if request.median_split or (
        columns.is_numeric(request.subgroup) and not columns.values(request.subgroup, 2)
    ):
        pickers.tick("median_split")


def _multiplicity(session: Session) -> None:
    if session.request.value.several:
        option = OPTIONS["multiplicity"]
        st.selectbox(
            option.label,
            MULTIPLICITY,
            format_func=lambda name: MULTIPLICITY[name].title,
            help=option.help,
            **session.request.bind("multiplicity"),
        )
