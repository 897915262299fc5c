"""The files that the plan is run on, and its results."""

from dataclasses import replace

import streamlit as st

from crct_app.plans.example import EXAMPLE_TRIAL
from crct_app.plans.results import PlanResults
from crct_app.plans.running import results_of, run_and_check
from crct_app.trials.run import Run
from crct_app.trials.sources import Source, Sources
from crct_app.ui import show
from crct_app.ui.analyse.session import Session, showing_own
from crct_app.ui.blind import shuffle_seed
from crct_app.ui.report.session import PlanSession
from crct_app.ui.state import remember
from crct_core import InputError
from crct_core.analysis import AnalysisSpec


def data_session() -> Session:
    """The Analyse page's: that of the user's own file, if there is or was one."""
    return Session(own=showing_own().value or Session(own=True).upload.name is not None)


def files_of(planning: PlanSession) -> Sources | None:
    if not planning.own:
        return Sources(
            Source(remember("example.plan.table", True, EXAMPLE_TRIAL.table)), shuffle=shuffle_seed()
        )
    if (sources := data_session().files()) is None:
        return None
    held, planned = planning.held.value.record, planning.plan.allocation
    if planned is not None and held is not None and held.allocation.record()["checksum"] == planned.checksum:
        return replace(sources, record=held)
    return sources if planned is not None else replace(sources, record=None)


def plan_results(planning: PlanSession, sources: Sources) -> PlanResults:
    """An analysis is run again only when its own options or files have changed."""
    earlier: list[tuple[object, Run | str]] = st.session_state.get("plan.runs", [])
    now: list[tuple[object, Run | str]] = []

    def runner(own: Sources, spec: AnalysisSpec) -> Run:
        found = next((run for inputs, run in (*earlier, *now) if inputs == (own, spec)), None)
        if found is None:
            try:
                found = run_and_check(own, spec)
            except InputError as error:
                found = str(error)
        now.append(((own, spec), found))
        if isinstance(found, str):
            raise InputError(found)
        return found

    def run() -> PlanResults:
        with show.progress("Running the plan") as progress:
            results = results_of(plan, sources, progress, runner)
        st.session_state["plan.runs"] = now
        return results

    plan = planning.plan
    return remember("plan.results", (plan, sources), run)
