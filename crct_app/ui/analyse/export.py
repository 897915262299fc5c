"""The report's buttons, and the Report tab."""

from functools import partial
from typing import Any, Literal

import streamlit as st

from crct_app.output.effect_table import effects_sheet
from crct_app.output.other_programs import STATA_NOT_RUN, by_program, interaction_title, rows_csv
from crct_app.output.report.files import report
from crct_app.output.reproduce import analysis_command, analysis_python
from crct_app.plans.results import PlanResults
from crct_app.text.escape import markdown
from crct_app.text.methods import methods_paragraph
from crct_app.text.references import cited_in
from crct_app.trials.columns import Columns
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.checks import report_run
from crct_app.ui.analyse.planning import add_analysis
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick_several
from crct_app.ui.report.tables import results_and_baseline, style_picker
from crct_app.ui.state import recall, remember
from crct_core.analysis import ROWS_FILE, Commands, Member, randomization_is_quick
from crct_core.methods import DESIGN

_FORMATS: dict[Literal["docx", "html"], tuple[str, str]] = {
    "docx": ("Word report", show.WORD),
    "html": ("HTML report", "text/html"),
}
_QUICK_RESULTS, _QUICK_ROWS = 8, 300_000


def report_buttons(session: Session, run: Run) -> None:
    """A report that would be slow is made first, with its progress shown, and then offered."""
    view = session.view.value
    test = True if view.slow_test and not _test_is_quick(run) else None
    quick = not test and len(run.analysed) <= _QUICK_RESULTS and run.sources.data.table.rows <= _QUICK_ROWS
    row, inputs = (
        st.container(horizontal=True, vertical_alignment="center", gap="xsmall"),
        (run.prepared, view.baseline_table, view.table_style, test),
    )
    if view.baseline_table:
        # A download cannot show an error, so a column that would stop the report is found now.
        remember("baseline_rows", inputs, lambda: run.prepared_with(list(view.baseline_table)))
    for format, (label, mime) in _FORMATS.items():
        make = partial(_report, run, view.baseline_table, view.table_style, format, test)
        place, memo = row.container(width="content").empty(), f"report.{format}"
        if not quick:
            if recall(memo, inputs) is None and not place.button(f"Make the {label}", size="small"):
                continue
            with show.progress("Making the report") as progress:
                make = partial(bytes, remember(memo, inputs, partial(make, progress)))
        with place:
            show.download(
                label,
                make,
                f"crct-report.{format}",
                mime,
                type="primary" if format == "docx" else "secondary",
                size="small",
                help="A draft of the manuscript. It opens offline, and holds no participant's own row.",
            )
    with row:
        add_analysis(session, run)


def _report(run: Run, baseline: tuple[str, ...], style: str, *options: Any) -> bytes:
    return report(PlanResults.of(report_run(run), baseline, style), *options)


def _test_is_quick(run: Run) -> bool:
    return randomization_is_quick(*(result for _, result in run.analysed))


def report_tab(session: Session, run: Run, member: Member, columns: Columns) -> None:
    st.subheader("The manuscript's tables", anchor=False)
    style_picker(session.view.bind("table_style"))
    chosen, spec = session.view.value.baseline_table, run.spec
    taken = (*spec.outcome, spec.treatment, *spec.cluster)
    pick_several(
        session.view,
        "baseline_table",
        "Columns for the report's baseline table",
        {name: columns.title(name) for name in columns.names if name not in taken},
        "The covariates" if spec.covariates else "Those whose names or labels say baseline, age or sex",
        chosen,
        lambda new: {"baseline_table": new},
        help="Choose columns that were measured before assignment.",
    )
    results = PlanResults.of(run, chosen, session.view.value.table_style)
    with show.input_errors():
        results_and_baseline(results, (run.prepared, chosen, results.plan.table_style))
    if not _test_is_quick(run):
        st.checkbox(
            "Add the randomization test to the report, though it is slow here",
            **session.view.bind("slow_test"),
        )
    st.subheader("Every effect", anchor=False)
    show.table(effects_sheet(results), "effects")
    st.subheader("Methods paragraph", anchor=False)
    paragraph = methods_paragraph(run)
    st.code(paragraph, None, wrap_lines=True)
    if cited := cited_in(paragraph):
        st.caption("The works that it cites")
        st.code("\n\n".join(cited), None, wrap_lines=True)
    st.subheader("Reproduce it", anchor=False)
    st.caption("In Python or at the command line, from the folder that holds your file.")
    show.code(analysis_python(run), analysis_command(run))
    _other_programs(run, member)
    show.image_format_switch()


def _other_programs(run: Run, member: Member) -> None:
    assert member.result is not None
    st.subheader("Check it in R or Stata", anchor=False)
    own = member.result.commands
    interactions = {
        interaction_title(run, each): each.commands
        for each in run.family.interactions
        if (each.outcome, each.arm) == (member.outcome, member.arm) and each.commands.r
    }
    if own.r or interactions:
        row = st.container(horizontal=True, vertical_alignment="center")
        with row:
            show.download(
                "Rows for R and Stata", lambda: b"".join(rows_csv(run)), ROWS_FILE, "text/csv", False
            )
        if run.spec.method == DESIGN or run.spec.summarised:
            holds = "It holds a row for each cluster analysed"
        else:
            holds = "It holds participants' own rows, as they were analysed"
        row.caption(f"{holds}. Keep it as safe as your data.")
        st.caption(f"Put the file in the program's working folder, and paste the command. {STATA_NOT_RUN}")
    if run.spec.several:
        show.message(st.markdown, f"For {member.name}, the result chosen above.")
    _commands(own)
    for title, commands in interactions.items():
        with st.expander(markdown(f"The interaction for {title}")):
            _commands(commands)


def _commands(commands: Commands) -> None:
    if commands.note:
        show.message(st.markdown, commands.note)
    if given := by_program(commands):
        for tab, (name, code) in zip(st.tabs(list(given)), given.items(), strict=True):
            tab.code(code, "r" if name == "R" else None, wrap_lines=True)
