"""The Analyse page's inputs: the three main ones, and the rest as data, design, question and method."""

from collections.abc import Mapping

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from crct_app.text import numbers
from crct_app.trials.columns import Columns
from crct_app.trials.new_columns import definition_of
from crct_app.ui import show
from crct_app.ui.analyse import adjustment_form, data_form, design_form, folds, question_form
from crct_app.ui.analyse.formulas import formula_list
from crct_app.ui.analyse.imputation_form import imputation_inputs
from crct_app.ui.analyse.join_form import joined_files
from crct_app.ui.analyse.margin import margin_as_entered
from crct_app.ui.analyse.method_form import further_measure_names, measure_picker, method_picker
from crct_app.ui.analyse.pickers import OPTIONS, Pickers
from crct_app.ui.analyse.session import Session
from crct_core.wording import quoted


def main_inputs(session: Session, columns: Columns) -> None:
    """They are on the page itself, where a phone shows them too."""
    pickers = Pickers(session.request, columns)
    with st.container(horizontal=True, key="main-inputs"):
        question_form.primary_outcome(session, columns, pickers)
        design_form.arm_and_cluster(session, columns, pickers)
    if (guess := session.view.value.unnamed_arm) is not None and guess == session.spec.treatment:
        show.message(
            st.caption,
            f"No column is named as the arm. {quoted(guess)} was taken because it splits the clusters in "
            "two: check that it is what was assigned at random.",
        )


def further_inputs(session: Session, columns: Columns) -> DeltaGenerator:
    """Returns the place for the margin."""
    pickers, view, spec = Pickers(session.request, columns), session.view.value, session.spec
    shown = _as_shown(session, columns)

    def fold(title: str, *files: str | None, needed: object = False) -> DeltaGenerator:
        return session.fold(title, [*filter(None, files), *folds.what_is_set(title, spec, shown)], needed)

    _heading("Data")
    with fold(folds.FILES, *(each.upload.name for each in session.joins.all), needed=session.joins.awaited):
        joined_files(session, columns)
        formula_list(session, columns)
    with fold(folds.ROWS):
        data_form.rows_and_rounds(session, columns, pickers)

    _heading("Design")
    record = None if view.record is None else view.record.name
    with fold(folds.ASSIGNMENT, record, needed="record" in view.awaited):
        design_form.assignment(session, columns, pickers)
    with fold(folds.SAMPLING, session.frame.name, needed="frame" in view.awaited):
        design_form.sampling(session, pickers)

    _heading("Question")
    question_form.event(session, columns, pickers)
    measure_picker(session, columns)
    with fold(folds.QUESTION):
        question_form.further_questions(session, columns, pickers)
        margin_place = st.container()

    _heading("Method")
    method_picker(session)
    adjustment_form.covariates(session, columns, pickers)
    with fold(folds.FITTING):
        adjustment_form.baseline_and_slopes(session, columns, pickers)
        imputation_inputs(session, columns, pickers)
        st.number_input(OPTIONS["level"].label, step=0.01, format="%g", **session.request.bind("level"))
    return margin_place


def _heading(text: str) -> None:
    st.html(f'<p class="form-heading">{text}</p>')


def _as_shown(session: Session, columns: Columns) -> Mapping[str, object]:
    """The values that a fold's title gives otherwise than the request holds them."""
    spec = session.spec
    arms, rounds = session.arms(columns), columns.values(spec.wave)
    return {
        "compute": tuple(made.name if (made := definition_of(text)) else text for text in spec.compute),
        "after": tuple(rounds.get(code, code) for code in spec.after),
        "before": rounds.get(spec.before or "", spec.before),
        "treated": arms.get(spec.treated or "", spec.treated),
        "control": arms.get(spec.control or "", spec.control),
        "outcome": spec.outcome[1:],
        "measure": further_measure_names(spec, columns),
        "winsorize": numbers.level(spec.winsorize or 0),
        # The units of a margin that was loaded are not known until it has been analysed.
        "margin": "set" if session.view.value.margin_scale is None else margin_as_entered(session),
        "seed": str(spec.seed),
        "level": numbers.level(spec.level),
    }
