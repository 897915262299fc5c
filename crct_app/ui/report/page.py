"""The Report page: the plan's answer and manuscript, its analyses, and the tabs."""

from functools import partial

import streamlit as st

from crct_app.charts.rounds import over_time_chart
from crct_app.output.report.files import report
from crct_app.output.report.further_tests import interactions_table
from crct_app.output.report.limitations import limitations
from crct_app.output.report.tables import marked
from crct_app.output.reproduce import files_command, plan_python
from crct_app.plans.lock import departures
from crct_app.plans.plan import PRIMARY, Plan
from crct_app.plans.results import PLAN_FILE, PlanResults
from crct_app.plans.series import SERIES_NOTE, over_time
from crct_app.text import numbers
from crct_app.text.escape import markdown
from crct_app.text.plan import result_sentence
from crct_app.trials.sources import Sources
from crct_app.ui import show
from crct_app.ui.blind import blind_banner, blind_switch
from crct_app.ui.navigation import link
from crct_app.ui.report import files, tables
from crct_app.ui.report.analyses import analysis_list, checks_picker
from crct_app.ui.report.flow_tab import flow_tab
from crct_app.ui.report.keeping import last_change, plan_loader, save_button
from crct_app.ui.report.lock_tab import lock_tab
from crct_app.ui.report.running import files_of, plan_results
from crct_app.ui.report.session import PlanSession
from crct_app.ui.report.trial_tab import trial_tab
from crct_app.ui.state import remember
from crct_core.analysis import MULTIPLICITY

_MOST_ANSWERS = 4


def sidebar(planning: PlanSession) -> None:
    """Drawn last, so that what is saved has all that this run changed."""
    save_button(planning)
    if planning.own and planning.unsaved:
        st.caption("It has changes that are not saved.")
    plan_loader()
    st.selectbox(
        "Adjust the p-values by",
        MULTIPLICITY,
        format_func=lambda name: MULTIPLICITY[name].title,
        help="Within the primary analyses, and within the secondary ones.",
        **planning.link(
            "multiplicity", planning.plan.multiplicity, lambda new: planning.update(multiplicity=new)
        ),
    )
    tables.style_picker(
        planning.link("table_style", planning.plan.table_style, lambda new: planning.update(table_style=new))
    )
    checks_picker(planning)
    blind_switch()


def main(planning: PlanSession) -> None:
    sources, results = None, None
    planning.held.update(reopened=None)
    with st.container(gap="xsmall"):
        _origin(planning)
        blind_banner()
    with st.container(gap="xsmall"), show.input_errors():
        sources = files_of(planning)
        if sources is not None and planning.plan.analyses and files.read_as_planned(planning, sources):
            files.lacking(planning, sources)
            results = plan_results(planning, sources)
            _answer(results)
    st.subheader("Analyses", anchor=False)
    with st.container(gap="xsmall"):
        last_change(planning)
    found = departures(planning.plan) if results is None else results.departures
    analysis_list(planning, results, found)
    if planning.own:
        link("analyse", f"Add {'another' if planning.plan.analyses else 'the first'} on the Analyse page")
    ran = results if results and results.results else None
    views = {
        "Results": partial(_results, ran),
        "Trial": partial(trial_tab, planning, sources, ran),
        "Flow diagram": partial(flow_tab, planning, ran),
        "Lock": partial(lock_tab, planning, found),
        "Reproduce": partial(_reproduce, None if results is None else results.sources),
    }
    for tab, view in zip(
        st.tabs(list(views), key="report_tab", on_change="rerun"), views.values(), strict=True
    ):
        if tab.open:
            with tab, show.input_errors():
                view()


def _origin(planning: PlanSession) -> None:
    if planning.own:
        files.data_choice(planning)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "**An example, on simulated data.** A plan holds all of a paper's analyses. Build yours with "
            "“Add to the plan” on the Design, Randomize and Analyse pages."
        )
        st.button("Start my own plan", on_click=PlanSession().put, args=(Plan(),), size="small")


def _answer(results: PlanResults) -> None:
    if not results.results:
        st.info("No analysis could be run on these data. Each one's reason is below.")
        return
    primary = [each for each in results.overall if each.analysis.planned.role == PRIMARY]
    if primary:
        more = ["The table below has the other primary results."] if len(primary) > _MOST_ANSWERS else []
        show.answer(*(result_sentence(results, each) for each in primary[:_MOST_ANSWERS]), *more)
    # A download cannot show an error, so whatever would stop the manuscript is found now.
    if threats := remember("plan.limitations", results, lambda: limitations(results)):
        listed = "\n".join(f"- {markdown(each)}" for each in threats)
        st.warning(
            f"The manuscript lists these limitations. Open an analysis for what can be done.\n{listed}"
        )
    tables.baseline(results, results)
    with st.container(horizontal=True, gap="xsmall"):
        help = "A draft, with a checklist and a technical appendix. It holds no participant's own row."
        word, html = partial(report, results, "docx"), partial(report, results, "html")
        show.download("Manuscript in Word", word, "manuscript.docx", show.WORD, type="primary", help=help)
        show.download("Manuscript in HTML", html, "manuscript.html", "text/html", help=help)


def _results(results: PlanResults | None) -> None:
    if results is None:
        st.caption("The tables appear once the plan has an analysis, and data to run it on.")
        return
    for number, series in enumerate(over_time(results), 1):
        st.markdown(f"**{markdown(series.name)}**, in each round")
        caption = f"With {numbers.level(series.level)} confidence intervals. {SERIES_NOTE}"
        show.chart(over_time_chart(series), f"effect-over-time-{number}", caption)
    tables.results_and_baseline(results, results)
    if (interactions := interactions_table(results)) is not None:
        tables.tables(marked(results, [interactions]), "interactions")


def _reproduce(sources: Sources | None) -> None:
    if sources is None:
        st.caption("The code appears once the plan has its data.")
        return
    st.caption("Save the plan in the folder that holds your data, and run this there.")
    show.code(
        plan_python(sources, PLAN_FILE),
        files_command(sources, {"settings": PLAN_FILE}, {"report": "manuscript.docx"}),
    )
