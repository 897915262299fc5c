"""`crct analyze --rows`."""

from pathlib import Path

from crct_app.output.other_programs import has_commands, rows_csv
from crct_app.trials.run import Run
from crct_core import InputError


def check_rows_name(path: Path) -> None:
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
