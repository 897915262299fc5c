"""Each document as the bytes of a file, and written to one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from crct_app.output.files import write_file
from crct_app.output.report.document import Document, Table
from crct_app.output.report.formats import check_document_name, check_report_name, check_table_name
from crct_app.output.report.html_file import as_html
from crct_app.output.report.latex_file import as_latex
from crct_app.output.report.manuscript import manuscript
from crct_app.output.report.plan_document import plan_document
from crct_app.output.report.spreadsheets import as_csv, as_excel
from crct_app.output.report.tables import balance_tables, results_tables
from crct_app.output.report.word_file import as_word
from crct_app.plans.lock import require_runnable
from crct_app.plans.plan import STYLES, Plan
from crct_app.plans.results import PlanResults
from crct_core import InputError
from crct_core.analysis import RandomizationTest, randomization_is_quick
from crct_core.wording import listed, quoted

Progress = Callable[[float], object]


def _unseen(share: float) -> None:
    pass


def report(
    results: PlanResults,
    format: Literal["html", "docx"] = "html",
    test: bool | Sequence[RandomizationTest] | None = None,
    progress: Progress = _unseen,
) -> bytes:
    """The manuscript. `progress` is told the share of the work that is done.

    `test` says whether to include the randomization test, or is what `randomization_tests` returned. None
    includes it where it is quick, unless there is a plan, which did not promise it.
    """
    quick = randomization_is_quick(*(each.result for each in results.results))
    start = 0.9 if test is True and not quick else 0.0
    if test is True or (test is None and quick and not results.from_plan):
        test = results.randomization_tests(lambda share: progress(start * share))
    write = as_word if format == "docx" else as_html
    return write(manuscript(results, test or (), format), lambda share: progress(start + (1 - start) * share))


def tables_file(tables: Sequence[Table], format: str) -> bytes:
    """As 'docx', 'tex', 'xlsx' or 'csv'."""
    if format == "docx":
        return as_word(Document("", "", tables), _unseen)
    return {"tex": as_latex, "xlsx": as_excel, "csv": as_csv}[format](tables)


def plan_document_file(plan: Plan) -> bytes:
    return as_word(plan_document(plan), _unseen)


def write_manuscript(
    results: PlanResults,
    path: Path,
    style: str | None = None,
    test: Sequence[RandomizationTest] | None = None,
    progress: Progress = _unseen,
) -> None:
    content = report(_in_style(results, style), check_report_name(path), test, progress)
    write_file(path, content, "the report")


def write_table(results: PlanResults, path: Path, style: str | None = None) -> None:
    format, styled = check_table_name(path), _in_style(results, style)
    write_file(path, tables_file([*results_tables(styled), *balance_tables(styled)], format), "the table")


def write_plan_document(plan: Plan, path: Path) -> None:
    check_document_name(path)
    if plan.lock is None:
        if not plan.analyses:
            raise InputError("The plan has no analyses to describe. Add one first (--add).")
        require_runnable(plan)
    write_file(path, plan_document_file(plan), "the analysis plan")


def _in_style(results: PlanResults, style: str | None) -> PlanResults:
    if style is not None and style not in STYLES:
        raise InputError(f"The style must be {listed(STYLES, last='or')}, not {quoted(style)}.")
    return results if style is None else replace(results, plan=replace(results.plan, table_style=style))
