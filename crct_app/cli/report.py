"""`crct analyze --report`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from crct_app.trials.run import Run
from crct_core import InputError, RandomizationTest

_INPUTS = ("file", "frame", "allocation", "settings")
_OTHER_FORMATS = (
    "pdf doc docm dot dotx rtf odt pages tex md rmd qmd ppt pptx xls xlsx ods csv tsv json png jpg jpeg svg "
    "epub zip gz dta sav rds"
)


def check_report(given: dict[str, Any]) -> None:
    """Refuse a report that cannot be made, before the analysis is run."""
    if "report" not in given:
        if "baseline_table" in given:
            raise InputError("--baseline-table is for the report. Name its file with --report.")
        return
    path = Path(given["report"])
    inputs = [*(given[name] for name in _INPUTS if name in given), *given.get("join", ())]
    if any(path.resolve() == Path(each).resolve() for each in inputs):
        raise InputError(f"The report would overwrite the input '{path}'. Give --report another name.")
    if path.suffix[1:].lower() in _OTHER_FORMATS.split():
        raise InputError(
            f"The report cannot be a {path.suffix} file. Give --report a name that ends in .docx for Word, "
            "or .html for a browser. Either can be printed to PDF."
        )


def write_report(
    finished: Run,
    given: dict[str, Any],
    baseline: Sequence[str],
    tests: Sequence[RandomizationTest],
    progress: Callable[[float], object],
) -> None:
    from crct_app.output.report import report

    path = Path(given["report"])
    content = report(
        finished, "docx" if path.suffix.lower() == ".docx" else "html", baseline, tests or None, progress
    )
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write the report to '{path}': {error.strerror}. Choose another path."
        ) from None
