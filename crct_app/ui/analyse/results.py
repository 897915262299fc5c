"""The Analyse page's results: the answer, then the comparison, then the detail."""

from collections import Counter
from collections.abc import Iterable

import streamlit as st

from crct_app.charts.effects import forest
from crct_app.output.family_tables import family_paper, family_recommended
from crct_app.output.index_table import index_weights
from crct_app.text.escape import markdown
from crct_app.text.labels import Labels
from crct_app.trials.columns import Columns
from crct_app.trials.keys import has_column
from crct_app.trials.offers import likely_person_time, other_factor
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.answer import about_the_method, answer
from crct_app.ui.analyse.data_tab import data_tab, file_rows
from crct_app.ui.analyse.export import report_buttons, report_tab
from crct_app.ui.analyse.margin import margin_set_aside
from crct_app.ui.analyse.methods_tab import clusters_tab, methods_tab, variance_tab
from crct_app.ui.analyse.questions import analysis_remedies, remedies, settled_run
from crct_app.ui.analyse.robustness import robustness_tab
from crct_app.ui.analyse.session import JOINING, Session
from crct_app.ui.state import remember
from crct_core import InputError
from crct_core.analysis import Analysis, Member, PreparationStep, non_inferiority_sentence
from crct_core.analysis import answer as in_sentences
from crct_core.measures import BINARY, ODDS_RATIO
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.wording import counted, listed, quoted

_MOST_FOREST_ROWS = 60
_MOST_STEPS = 3
_COUNTED_STEPS = {
    "join": "joined file",
    "compute": "new column",
    "where": "condition",
    "winsorize": "winsorized outcome",
}


def results(session: Session, columns: Columns | None) -> bool:
    """Show the analysis, or the one thing that stops it. Returns whether the file may be at fault."""
    try:
        session.upload.table()
        assert columns is not None
        run = settled_run(session, columns)
    except InputError as error:
        show.message(st.error, str(error))
        if columns is None:
            return True
        if analysis_remedies(session, columns):
            return False
        remedies(session, columns, error)
        return True
    if run is None:
        file_rows(columns)
        return False

    member, result = _family(session, run, columns) if run.spec.several else _single(session, run, columns)
    views = {
        "Methods compared": lambda: methods_tab(result),
        "Data": lambda: data_tab(run, result, columns),
        "Clusters": lambda: clusters_tab(result),
        "Variance": lambda: variance_tab(result),
        "Robustness": lambda: robustness_tab(result),
        "Report": lambda: report_tab(session, run, member, columns),
    }
    for tab, view in zip(
        st.tabs(list(views), key="analysis_tab", on_change="rerun"), views.values(), strict=True
    ):
        if tab.open:
            with tab, show.input_errors():
                view()
    return False


def _single(session: Session, run: Run, columns: Columns) -> tuple[Member, Analysis]:
    member, result = run.analysed[0]
    answer(result, run.scope(member))
    _small_print(session, result)
    _warnings(run, result.warnings)
    _index(run, result)
    _next_steps(session, run, columns)
    return member, result


def _small_print(session: Session, result: Analysis) -> None:
    """The steps and the assumptions that a reader of the answer needs."""
    steps, sentences = [each for each in result.preparation if each.severity != BOOKKEEPING], []
    counts = Counter(each.step for each in steps if each.step in _COUNTED_STEPS)
    if counts.total() > _MOST_STEPS:
        steps = [each for each in steps if each.step not in counts]
        parts = (counted(count, _COUNTED_STEPS[step]) for step, count in counts.items())
        sentences.append(
            f"The rows were prepared with {listed(parts, show=str)}: the Data tab has each step."
        )
    said: list[PreparationStep | Notice] = [*steps, *result.assumed]
    sentences += [each.message for each in said if each.severity != BOOKKEEPING]
    if session.score_proposed:
        by = "" if result.method == DESIGN else " in the design-based check"
        sentences.append(
            f"The covariates that vary within clusters enter as one score{by}: see “Baseline and covariates”."
        )
    about_the_method(result)
    if sentences:
        show.message(st.caption, " ".join(sentences))
    margin_set_aside(session)


def _warnings(run: Run, notices: Iterable[Notice]) -> None:
    def reading_of(notice: Notice) -> str:
        if "column" in notice.fields:
            table = run.sources.holder(notice.fields["column"])
        else:  # It is about a code that was declared for a whole file.
            declaring = (
                each.table
                for each in run.sources.files.values()
                if notice.fields["value"] in each.reading.missing
                and all(has_column(each.table, name) for name in notice.fields["columns"])
            )
            table = next(declaring, None)
        if table is None or table not in run.sources.tables[1:]:
            return ""
        return f" for {quoted(table.name)}, in the sidebar's “{JOINING}”"

    show.warnings(notices, reading_of)


def _index(run: Run, result: Analysis) -> None:
    if result.index is not None:
        show.table(index_weights(result, Labels(run)), "index-weights")


def _family(session: Session, run: Run, columns: Columns) -> tuple[Member, Analysis]:
    """The primary result, the table of them all, and the choice of one to see in full."""
    family, spec, name = run.family, run.family.spec, Labels(run).member
    first, leading = run.analysed[0]
    everyone = (*family.overall, *family.members)
    primary = first is everyone[0] and not spec.all_arms
    if primary:
        answer(leading, run.scope(first))
    elif spec.all_arms and first.outcome == spec.outcome[0]:
        arms, control = len({each.arm for each in everyone}), leading.sample["control"]["name"]
        by = "" if spec.method == DESIGN else f", by {HEADLINE_METHODS[spec.method].phrase}"
        title = f"{leading.title}{by}"
        verdicts = (
            f"{name(member)}. {non_inferiority_sentence(result)}"
            for member, result in run.analysed
            if result.non_inferiority and member.subgroup is None
        )
        start = f"{counted(arms, 'arm')} against {quoted(control)}: the effect of each on {title}."
        show.answer(start, *verdicts)
    _small_print(session, leading)
    if primary:
        _warnings(run, leading.warnings)
    _index(run, leading)
    for member in everyone:
        if member.reason:
            show.message(st.warning, f"{name(member)} is unavailable. {member.reason}")

    show.table(family_recommended(family, name), "recommended-intervals")
    st.caption(
        f"Each arm's figure is as observed. Holm's adjustment covers the {len(family.members)} comparisons; "
        "the intervals are not adjusted."
    )
    _next_steps(session, run, columns)
    if len(everyone) <= _MOST_FOREST_ROWS:
        show.chart(forest(family, name), "forest-plot")
    if family.interactions:
        st.markdown(
            "**Do the subgroups differ?** This test answers that, and their separate p-values do not."
        )
        show.bullets(map(family.interaction_sentence, family.interactions))
    shown = set(leading.warnings) if primary else set()
    shared = [each for each in leading.warnings if all(each in result.warnings for _, result in run.analysed)]
    _warnings(run, (each for each in shared if each not in shown))
    shown |= set(shared)
    if warned := [name(each) for each, result in run.analysed if set(result.warnings) - shown]:
        show.message(
            st.warning, f"There are warnings for {listed(warned, 8)}. Choose each below to read them."
        )
    with st.expander("Fang and Ridder's intervals for these results"):
        show.table(family_paper(family, name), "fang-ridder-intervals")

    names = [name(member) for member, _ in run.analysed]
    index = st.selectbox("One result in full", range(len(names)), format_func=names.__getitem__, width=420)
    member, result = run.analysed[index]
    if index or not primary:
        show.message(st.markdown, " ".join(in_sentences(result, run.scope(member))))
        _warnings(run, (each for each in result.warnings if each not in shared))
    return member, result


def _next_steps(session: Session, run: Run, columns: Columns) -> None:
    """The report, and the other views of the trial that its columns suggest."""
    spec, update, data = run.spec, session.request.update, columns.data
    factor, time = remember(
        "offers",
        (data, spec),
        lambda: (
            None if spec.subgroup else other_factor(data, spec),
            likely_person_time(data, spec),
        ),
    )
    if factor is not None:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            show.message(
                st.markdown,
                f"This looks like a factorial trial: {quoted(factor)} is evenly crossed with the arm.",
            )
            st.button(
                markdown(f"Show the effect at each level of {factor}"),
                on_click=update,
                kwargs={"subgroup": factor},
                key="offer.factor",
            )
    if time is not None:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            show.message(st.markdown, f"{quoted(time)} looks like time at risk.")
            st.button(
                "Analyse the outcome as a rate",
                on_click=update,
                kwargs={"person_time": time, "measure": ("ratio",)},
                key="offer.rate",
            )
    kind = run.analysed[0][1].kind
    if HEADLINE_METHODS[spec.method].fits_correlation and (kind, spec.measure) == (BINARY, ()):
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown("This is a linear model of the risk. A logistic one is more often registered.")
            st.button("Report the odds ratio", on_click=update, kwargs={"measure": (ODDS_RATIO,)})
    with show.input_errors():
        report_buttons(session, run)
