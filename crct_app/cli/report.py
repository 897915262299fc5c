"""`crct analyze --report`."""

from pathlib import Path
from typing import Any

from crct_app.trials.run import Run
from crct_core import InputError

_INPUTS = ("file", "frame", "join", "allocation", "settings")


def write_report(finished: Run, given: dict[str, Any]) -> None:
    from crct_app.output.report import report

    path = Path(given["report"])
    if any(path.resolve() == Path(given[name]).resolve() for name in _INPUTS if name in given):
        raise InputError(f"The report would overwrite the input '{path}'. Give --report another name.")
    try:
        path.write_bytes(report(finished))
    except OSError as error:
        raise InputError(
            f"Cannot write the report to '{path}': {error.strerror}. Choose another path."
        ) from None
