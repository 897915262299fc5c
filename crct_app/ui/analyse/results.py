"""The Analyse page's results: the answer, then the charts, then the detail."""

import streamlit as st

from crct_app.charts import analysis as charts
from crct_app.output import analysis_tables as tables
from crct_app.text import analysis as words
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.export import export_tab
from crct_app.ui.analyse.robustness import robustness_tab
from crct_app.ui.analyse.session import Session
from crct_core import InputError
from crct_core import methods as m
from crct_core.analysis import Analysis, cluster_table, comparison, headline
from crct_core.errors import AmbiguousClustersError, UnnamedArmsError


def results(session: Session) -> bool:
    """Show the analysis, or the one thing that stops it. Returns whether there is one."""
    try:
        run = session.run()
    except InputError as error:
        asking = isinstance(error, UnnamedArmsError)
        show.message(st.info if asking else st.error, f"{error}{' Choose in the sidebar.' * asking}")
        if isinstance(error, AmbiguousClustersError):
            st.button(
                "Identify clusters by those columns together",
                on_click=session.request.update,
                kwargs={"cluster": error.columns},
            )
        return False

    index = _overview(run) if run.spec.several else 0
    member, result = run.analysed[index]
    show.answer(headline(result, run.scope(member)), comparison(result), words.paper_sentence(result))
    show.warnings(result.warnings)
    for note in result.notes:
        if note.code == "estimators_differ":
            show.message(st.caption, note.message)
    tabs = st.tabs(
        ["Intervals", "Variance", "Clusters", "Robustness", "Report"], key="analysis_tab", on_change="rerun"
    )
    views = (
        lambda: _intervals(result),
        lambda: _variance(result),
        lambda: _clusters(result),
        lambda: robustness_tab(session, run, member, result),
        lambda: export_tab(session, run, result, run.scope(member)),
    )
    for tab, view in zip(tabs, views, strict=True):
        if tab.open:
            with tab, show.input_errors():
                view()
    return True


def _overview(run: Run) -> int:
    """The table of all results, and the choice of one to see in full."""
    show.table(tables.family_recommended(run.family), "recommended-intervals")
    note = "Holm's adjustment covers every row; the intervals are not adjusted."
    if run.spec.subgroup is not None:
        note += (
            " An effect that is significant in one subgroup and not in another need not differ between them."
        )
    st.caption(note)
    for member in run.family.members:
        if member.reason:
            show.message(st.warning, f"{member.name} is unavailable. {member.reason}")
    if warned := [member.name for member, result in run.analysed if result.warnings]:
        show.message(
            st.warning, f"There are warnings for {'; '.join(warned)}. Choose each below to read them."
        )
    show.chart(charts.forest(run.family), "forest-plot")
    st.subheader("As the paper reports them", anchor=False)
    show.table(tables.family_paper(run.family), "paper-intervals")
    names = [member.name for member, _ in run.analysed]
    return names.index(st.selectbox("One result in full", names))


def _intervals(result: Analysis) -> None:
    chart, design = st.columns([3, 2])
    with chart:
        show.chart(charts.intervals(result), "intervals", charts.INTERVALS_CAPTION)
    with design:
        st.markdown("**The design, as analysed**")
        show.bullets(result.assumptions)
    for note in result.notes:
        if note.code != "estimators_differ":
            show.message(st.info, note.message)
    show.table(tables.intervals(result), "intervals")
    for sentence in tables.unavailable(result):
        show.message(st.caption, sentence)
    if result.recommended.variance == "tightened":
        st.caption(
            "The recommended interval extends the paper's method. It has been checked by simulation, not "
            "proved."
        )


def _variance(result: Analysis) -> None:
    estimators = [name for name in (m.HORVITZ_THOMPSON, m.HAJEK) if name in result.decomposition]
    whose = {m.HORVITZ_THOMPSON: "the paper's", m.HAJEK: "recommended"}
    estimator = st.radio(
        "Estimator",
        estimators,
        format_func=lambda name: f"{m.ESTIMATOR_NAMES[name]} ({whose[name]})",
        horizontal=True,
    )
    show.chart(
        charts.decomposition(result, estimator),
        "variance-decomposition",
        charts.decomposition_caption(result, estimator),
    )
    if (figure := charts.quantiles(result, estimator)) is None:
        st.caption(
            "With blocks or unequal sampling probabilities, no single pair of quantile functions gives the "
            "bound."
        )
    else:
        show.chart(figure, "quantile-functions", charts.QUANTILES_CAPTION)


def _clusters(result: Analysis) -> None:
    show.chart(charts.cluster_means(result, cluster_table(result)), "cluster-means", charts.MEANS_CAPTION)
    st.subheader("Diagnostics", anchor=False)
    show.table(tables.diagnostics(result), "diagnostics")
