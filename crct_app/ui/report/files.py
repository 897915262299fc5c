"""The Report page's data: which file the plan is run on, and what it still lacks."""

from functools import partial

import streamlit as st

from crct_app.plans.editing import with_arms_named, with_readings
from crct_app.plans.lock import reading_changes
from crct_app.plans.running import files_in_use
from crct_app.reading import ReadOptions
from crct_app.settings.analysis import AnalysisSettings
from crct_app.text.escape import markdown
from crct_app.trials.sources import RecordFile, Sources
from crct_app.ui import show
from crct_app.ui.analyse.session import MOST_ARMS, Session, showing_own
from crct_app.ui.navigation import link
from crct_app.ui.report.running import data_session
from crct_app.ui.report.session import PlanSession
from crct_app.ui.upload import small_file_loader
from crct_core import InputError
from crct_core.wording import quoted


def data_choice(planning: PlanSession) -> None:
    session, own, plan = data_session(), Session(own=True), planning.plan
    name = session.upload.name

    def uploaded() -> None:
        showing_own().put(True)
        own.uploaded()

    label = "**No data yet.** Upload them to run the plan"
    if name is not None:
        simulated = "" if session.view.value.example is None else " · simulated"
        label = f"Data: **{markdown(name)}**{simulated} :primary[Change the data]"
    with st.expander(
        label, expanded=name is None and bool(plan.analyses), key=f"plan-data.{own.upload.version}"
    ):
        own.upload.widget("Your data: CSV, Excel, Stata, SPSS, SAS, R or Parquet", uploaded)
        link("analyse", "Joined files, a frame, and how a file is read are on the Analyse page")


def read_as_planned(planning: PlanSession, sources: Sources) -> bool:
    """Whether the files are read as the plan says. If not, it asks which way is right."""
    plan = planning.plan
    as_read = with_readings(plan, AnalysisSettings.reading_of(files_in_use(plan, sources)))
    if not (changes := reading_changes(as_read, plan)):
        return True

    def as_planned() -> None:
        session = data_session()
        session.upload.options.put(plan.reading)
        session.frame.options.put(plan.frame_reading or ReadOptions())
        for file, reading in zip(session.joins.all, plan.join_readings, strict=False):
            file.upload.options.put(reading)

    with st.container(border=True, key="reading-question"):
        st.subheader("How should the data be read?", anchor=False)
        show.message(
            st.markdown,
            "The Analyse page reads them otherwise than the plan does "
            f"({'; '.join(text for _, text in changes)}).",
        )
        with st.container(horizontal=True):
            st.button("As in the plan", on_click=as_planned, type="primary")
            st.button(
                "Change the plan", on_click=planning.put, args=(as_read, "The plan's reading was changed.")
            )
    return False


def lacking(planning: PlanSession, sources: Sources) -> None:
    """The means to give the record or the arms, if the plan cannot be run without."""
    plan = planning.plan
    if plan.allocation is not None and not plan.blind:
        if (
            sources.record is None
            or sources.record.allocation.record()["checksum"] != plan.allocation.checksum
        ):
            small_file_loader("plan_record", "The record from the Randomize page", _take_record, megabytes=50)
    elif not plan.blind and any(each.spec.treatment is None for each in plan.analyses):
        _ask_for_arms(planning, sources)


def _take_record(name: str, content: bytes) -> None:
    planning, record = PlanSession(), RecordFile.read(name, content)
    assert planning.plan.allocation is not None
    if record.allocation.record()["checksum"] != (wanted := planning.plan.allocation.checksum):
        raise InputError(
            f"{quoted(name)} is not the plan's record, whose checksum starts {wanted[:12]}. Use that one."
        )
    planning.held.update(record=record)


def _ask_for_arms(planning: PlanSession, sources: Sources) -> None:
    values = {name: table.values_of(name, MOST_ARMS) for table in sources.tables for name in table.columns}
    with st.container(border=True, key="question"):
        st.subheader("Which column is the treatment arm?", anchor=False)
        st.caption("The plan was made before the data had one. Naming it now is no change of plan.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            column = st.selectbox(
                "Treatment arm", [name for name, few in values.items() if few and len(few) > 1], None
            )
            arms = values.get(column or "") or {}
            treated = st.selectbox("Treated arm", arms, None, format_func=arms.__getitem__)
            others = [code for code in arms if code != treated]
            control = st.selectbox(
                "Control arm", others, 0 if len(others) == 1 else None, format_func=arms.__getitem__
            )

            named = partial(with_arms_named, treatment=column, treated=treated, control=control)
            st.button(
                "Run the plan",
                type="primary",
                disabled=None in (treated, control),
                on_click=planning.change,
                args=(named, "The arms were named."),
            )
