"""`crct analyze --rows`."""

from pathlib import Path
from typing import Any

from crct_app.output.other_programs import has_commands, rows_csv
from crct_app.trials.run import Run
from crct_core import InputError

_OTHER_FILES = ("file", "frame", "allocation", "settings", "report", "table")


def check_rows(given: dict[str, Any]) -> None:
    """Refuse a file that cannot be written, before the analysis is run."""
    if "rows" not in given:
        return
    path = Path(given["rows"])
    others = [*(given[name] for name in _OTHER_FILES if name in given), *given.get("join", ())]
    if any(path.resolve() == Path(each).resolve() for each in others):
        raise InputError(f"The rows would overwrite '{path}'. Give --rows another name.")
    if path.suffix.lower() != ".csv":
        raise InputError("The rows are written as CSV. Give --rows a name that ends in .csv.")


def write_rows(finished: Run, name: str) -> None:
    if not has_commands(finished):
        reason = finished.analysed[0][1].commands.note
        raise InputError(f"There are no rows to write (--rows), since no result has a command. {reason}")
    try:
        with Path(name).open("wb") as file:
            file.writelines(rows_csv(finished))
    except OSError as error:
        raise InputError(
            f"Cannot write the rows to '{name}': {error.strerror}. Choose another path."
        ) from None
