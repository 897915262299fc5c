"""The files that `crct analyze` writes: the check of their names, and the report and the table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from crct_app.cli.progress import Progress
from crct_app.cli.rows_file import check_rows_name
from crct_app.output.report.formats import check_report_name, check_table_name
from crct_app.plans.plan import ECONOMICS
from crct_app.plans.results import PlanResults
from crct_core import InputError, RandomizationTest

_INPUTS = ("file", "frame", "allocation", "settings")


def check_written(given: dict[str, Any]) -> None:
    """Refuse a file that cannot be made, before the analysis is run."""
    for flag in ("baseline_table", "table_style"):
        if flag in given and "report" not in given and "table" not in given:
            raise InputError(
                f"--{flag.replace('_', '-')} is for the report or the table. Name a file with --report or "
                "--table."
            )
    taken = [*(given[name] for name in _INPUTS if name in given), *given.get("join", ())]
    for flag, check in (
        ("report", check_report_name),
        ("table", check_table_name),
        ("rows", check_rows_name),
    ):
        if flag in given:
            path = Path(given[flag])
            if any(path.resolve() == Path(each).resolve() for each in taken):
                raise InputError(f"The {flag} would overwrite '{path}'. Give --{flag} another name.")
            check(path)
            taken.append(path)


def write_files(
    results: PlanResults, given: dict[str, Any], tests: Sequence[RandomizationTest], progress: Progress
) -> None:
    if "report" not in given and "table" not in given:
        return
    from crct_app.output.report.files import write_manuscript, write_table

    if "baseline_table" in given and "report" not in given and results.plan.table_style != ECONOMICS:
        raise InputError(
            "A medical table of results has no baseline columns (--baseline-table). Ask for the report "
            "(--report), or the economics style (--table-style)."
        )
    if "report" in given:
        write_manuscript(
            results, Path(given["report"]), None, tests or None, progress.stage("Writing the report")
        )
    if "table" in given:
        progress.stage("Writing the table")
        write_table(results, Path(given["table"]))
