"""The Analyse page's inputs. The simple case needs four; the rest are folded away."""

from typing import Any

import streamlit as st

from crct_app.reading import Table
from crct_app.trials.propose import propose_frame_size
from crct_app.ui import show
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import optional, with_current
from crct_app.ui.state import Form
from crct_app.ui.upload import settings_loader
from crct_core.analysis import AnalysisSpec, usual_arms

_ROWS = {
    "units": "A unit, such as a person",
    "means": "A cluster, with its mean",
    "counts": "A cluster, with events out of a total",
}
_ESTIMANDS = {"participant": "Participants: each unit counts alike", "cluster": "Clusters: each counts alike"}
_MOST_ARMS = 50


class _Columns:
    """Widgets that choose columns of a table."""

    def __init__(self, form: Form[AnalysisSpec], table: Table) -> None:
        self._form, self._names = form, table.columns

    def one(self, label: str, field: str, placeholder: str, help: str, **also: Any) -> None:
        optional(self._form, field, label, self._names, placeholder, also, help=help)

    def several(self, label: str, field: str, placeholder: str, help: str) -> None:
        options = with_current(self._names, *getattr(self._form.value, field))
        st.multiselect(
            label, options, placeholder=placeholder, help=help, select_all=False, **self._form.bind(field)
        )


def inputs(session: Session, table: Table | None) -> None:
    if table is not None:
        _fields(session, table)
    with st.expander("Save or load settings"):
        saved = session.saved()
        show.download("Save settings", lambda: saved, "crct-analysis.json", "application/json")
        settings_loader("analysis_settings", session.load)


def _fields(session: Session, table: Table) -> None:
    form, request = session.request, session.request.value
    columns = _Columns(form, table)
    columns.several(
        "Outcome",
        "outcome",
        "Choose a column",
        "What was measured. Choose several to compare them in one table.",
    )
    columns.one(
        "Treatment arm",
        "treatment",
        "Choose a column",
        "The arm that each cluster was assigned.",
        treated=None,
        control=None,
    )
    arms, settled = _arms(table, request)
    if not settled:
        _arm_inputs(form, arms)
    columns.several(
        "Cluster",
        "cluster",
        "Choose a column",
        "What was randomized. Choose several columns if ids repeat across districts.",
    )
    columns.one(
        "Cluster size",
        "cluster_size",
        "Everyone was measured",
        "The number of units in the whole cluster, if only some were measured.",
    )

    with session.fold("Blocks and covariates", needed=bool(request.block or request.covariates)):
        columns.several(
            "Blocks or pairs", "block", "None", "The groups within which treatment was randomized."
        )
        columns.several(
            "Baseline covariates",
            "covariates",
            "None",
            "Measured before assignment. Numbers enter as a straight line, text as categories.",
        )
    with session.fold(
        "Population", needed=request.population_clusters is not None or session.view.value.needs_frame
    ):
        _population(session, columns)
    with session.fold("One row a cluster", needed=session.view.value.rows != "units"):
        _row_kind(session, columns)
    with st.expander("Subgroups and more"):
        columns.one("Subgroup", "subgroup", "None", "A property of the cluster, such as urban or rural.")
        st.radio(
            "Average the effect over", _ESTIMANDS, format_func=_ESTIMANDS.__getitem__, **form.bind("estimand")
        )
        st.number_input("Confidence level", step=0.01, format="%g", **form.bind("level"))
        if settled:
            _arm_inputs(form, arms)


def _arms(table: Table, request: AnalysisSpec) -> tuple[dict[str, str], bool]:
    """The arms to choose from, and whether their labels already say which is treated."""
    if request.treatment not in table.columns:
        return {}, True
    assert request.treatment is not None
    arms = table.values_of(request.treatment) or {}
    return arms, usual_arms(list(arms.values())) is not None


def _arm_inputs(form: Form[AnalysisSpec], arms: dict[str, str]) -> None:
    if not arms or len(arms) > _MOST_ARMS:
        return
    for label, field in (("Treated arm", "treated"), ("Control arm", "control")):
        current = getattr(form.value, field)
        if field == "treated" or len(arms) > 2 or current is not None:
            optional(form, field, label, arms, "Not chosen")


def _population(session: Session, columns: _Columns) -> None:
    form = session.request
    for label, field in (
        ("Clusters in the population", "population_clusters"),
        ("Units in the population", "population_units"),
    ):
        shown = getattr(form.value, field)
        tied = form.link(field, shown and int(shown), lambda new, field=field: {field: new})  # type: ignore[misc]
        st.number_input(label, value=None, step=1, placeholder="Those in the trial", **tied)
    session.frame.compact(
        "Or a frame",
        (
            "A table with one row for every cluster of the population: its id, size and any block, named "
            "as in the trial."
        ),
    )
    if isinstance(frame := session.frame.read(), Table):
        if form.value.frame_size is None and form.value.cluster_size not in frame.columns:
            form.update(frame_size=propose_frame_size(frame, form.value))
        _Columns(form, frame).one(
            "Size in the frame", "frame_size", "As in the trial", "The frame's column of cluster sizes."
        )
    elif (
        session.frame.name is None
        and not session.view.value.needs_frame
        and form.value.frame_size is not None
    ):
        form.update(frame_size=None)
    columns.one(
        "Sampling probability",
        "sampling_probability",
        "All equal",
        "Each cluster's chance of being sampled, if these differ.",
    )


def _row_kind(session: Session, columns: _Columns) -> None:
    def changed(kind: str) -> dict[str, Any]:
        session.request.update(units_measured=None, outcome_sd=None, out_of=None)
        return {"rows": kind}

    kind = session.view.value.rows
    st.radio("Each row is", _ROWS, format_func=_ROWS.__getitem__, **session.view.link("rows", kind, changed))
    if kind == "means":
        columns.one(
            "Units measured",
            "units_measured",
            "Choose a column",
            "How many units each mean is of. The outcome is the mean.",
        )
        columns.one(
            "SD within the cluster",
            "outcome_sd",
            "Not known",
            "With divisor n − 1. The bounds need it if only some units were measured.",
        )
    elif kind == "counts":
        columns.one(
            "Out of",
            "out_of",
            "Choose a column",
            "The units measured. The outcome is the number with the event.",
        )
