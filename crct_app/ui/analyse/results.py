"""The Analyse page's results: the answer, the trial at a glance, and then the tabs."""

from collections.abc import Callable

import streamlit as st

from crct_app.trials.columns import Columns
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse import tabs
from crct_app.ui.analyse.agreement_tab import agreement_tab
from crct_app.ui.analyse.answer import about_the_method, answer
from crct_app.ui.analyse.bound_tab import bound_tab
from crct_app.ui.analyse.checks import check_lines
from crct_app.ui.analyse.data_tab import data_tab, file_rows
from crct_app.ui.analyse.design_tab import design_tab
from crct_app.ui.analyse.export import report_buttons, report_tab
from crct_app.ui.analyse.family import family_answer, family_results
from crct_app.ui.analyse.margin import margin_set_aside
from crct_app.ui.analyse.missing_tab import missing_tab
from crct_app.ui.analyse.notices import Notices, threats_to
from crct_app.ui.analyse.offers import offers
from crct_app.ui.analyse.overview import overview
from crct_app.ui.analyse.questions import analysis_remedies, remedies, settled_run
from crct_app.ui.analyse.session import Session
from crct_core import InputError
from crct_core.analysis import Member


def results(session: Session, columns: Columns | None) -> Callable[[], None]:
    """Show the analysis, or the one thing that stops it.

    Returns what remains to be drawn. That is slow, and is left until all else is on the page.
    """
    slow, file_at_fault = _nothing, False
    with st.container(key="results"):
        try:
            session.upload.table()
            assert columns is not None
            run = settled_run(session, columns)
        except InputError as error:
            show.message(st.error, str(error))
            file_at_fault = columns is None or not analysis_remedies(session, columns)
            if file_at_fault and columns is not None:
                remedies(session, columns, error)
        else:
            if run is None:
                file_rows(columns)
            else:
                slow = _finished(session, run, columns)
    with session.fold("How the file was read", needed=file_at_fault):
        session.upload.controls()
    return slow


def _nothing() -> None:
    pass


def _finished(session: Session, run: Run, columns: Columns) -> Callable[[], None]:
    notices, (member, result) = Notices(session, run, columns), run.analysed[0]
    # Each part that comes and goes has a container, so that the charts keep their places and are reused.
    with st.container(gap="xsmall"):
        if run.spec.several:
            shown = family_answer(run, notices)
        else:
            answer(run, member)
            notices.threats(result, shown := threats_to(result))
        margin_set_aside(session)
        offers(session, run, columns)
    if run.spec.several:
        with st.container():
            with show.input_errors():
                report_buttons(session, run)
            member = family_results(run, notices, shown)
        assert member.result is not None
        result = member.result
    overview(session, run, result)
    fill_in_checks = _check_lines(session, run, member)
    with st.container(gap="xxsmall", key="small-print"):
        about_the_method(result)
        notices.advice(result)
        notices.bookkeeping(result)
    tabs.tabs(
        {
            tabs.DESIGN_TAB: lambda: design_tab(run, result),
            tabs.AGREEMENT_TAB: lambda: agreement_tab(session, run, member),
            tabs.MISSING_TAB: lambda: missing_tab(session, run, member),
            tabs.BOUND_TAB: lambda: bound_tab(run, result),
            tabs.DATA_TAB: lambda: data_tab(run, result, columns),
            tabs.REPORT_TAB: lambda: report_tab(session, run, member, columns),
        }
    )
    return fill_in_checks


def _check_lines(session: Session, run: Run, member: Member) -> Callable[[], None]:
    """A line for each of two tabs. Their sentences for an earlier result are cleared at once."""
    places = []
    with st.container(gap="xxsmall", key="checks"):
        for index, tab in enumerate((tabs.AGREEMENT_TAB, tabs.MISSING_TAB)):
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                tabs.tab_button(
                    tab,
                    tab,
                    f"check-{index}",
                    size="small",
                    icon=":material/arrow_downward:",
                    icon_position="right",
                )
                places.append(st.container().empty())
                places[-1].caption("Checking…")
        warning = st.empty()

    def fill_in() -> None:
        with places[0].container():  # Any progress is shown here.
            try:
                *sentences, threats = check_lines(session, run, member)
            except InputError as error:
                sentences, threats = [str(error), "They could not be checked."], []
        for place, sentence in zip(places, sentences, strict=True):
            show.message(place.markdown, sentence)
        if threats:
            show.message(warning.warning, " ".join(threats))

    return fill_in
