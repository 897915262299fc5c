"""Which columns the user's missing codes are meant for, and which they hit."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import pyarrow.compute as pc

from crct_app.reading.cells.column import Column
from crct_app.reading.names import no_such_column
from crct_core import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.wording import counted, listed, quoted


class MissingCodes:
    """The entries of `ReadOptions.missing`: a code for every column, or `COLUMN=CODE` for one."""

    def __init__(
        self, entries: Iterable[str], columns: Mapping[str, Column], find: Callable[[str], str | None]
    ) -> None:
        self._shared: list[str] = []
        self._own: dict[str, list[str]] = {}
        for entry in entries:
            # A name can hold an equals sign, and so can a code.
            splits = [(entry[:at].strip(), entry[at + 1 :].strip()) for at, c in enumerate(entry) if c == "="]
            name, code = next(((name, code) for asked, code in splits if (name := find(asked))), (None, ""))
            if name is not None and not code:
                raise InputError(f"{quoted(entry)} gives no missing code (--missing). Add it after the '='.")
            if name is not None:
                self._own.setdefault(name, []).append(code)
            elif splits and any(map(str.isalpha, splits[0][0])) and not _is_a_cell(entry, columns.values()):
                raise InputError(
                    f"The missing code {quoted(entry)} (--missing) is meant for one column. "
                    + no_such_column(splits[0][0], list(columns))
                )
            else:
                self._shared.append(entry)

    def of(self, name: str) -> tuple[str, ...]:
        """The codes that mean missing in a column."""
        return (*self._shared, *self._own.get(name, ()))

    def warnings(self, hits: Mapping[str, Mapping[str, int]], ids: Sequence[str]) -> list[Notice]:
        """Warn of a code that hit an id, the arm or several columns. `hits` counts by column and code."""
        warnings: list[Notice] = []
        for code in self._shared:
            names = [name for name in hits if code in hits[name] and code not in self._own.get(name, ())]
            if len(names) > 1 or any(name in ids for name in names):
                places = [f"{quoted(name)} ({counted(hits[name][code], 'row')})" for name in names]
                example = next((name for name in names if name not in ids), "COLUMN")
                message = (
                    f"The code {quoted(code)} was read as missing in {listed(places, 12, show=str)}. "
                    "If it is a real value in any column, declare it missing (--missing) only where it is "
                    f"meant, as in {quoted(f'{example}={code}')}."
                )
                warnings.append(Notice("missing_code", message, ADVICE, value=code, columns=tuple(names)))
        for name, found in hits.items():
            if unused := [code for code in self._own.get(name, ()) if code not in found]:
                message = (
                    f"Declaring {listed(unused)} missing (--missing) changed no cell of {quoted(name)}. "
                    "Check the code, and give several codes one by one."
                )
                warnings.append(
                    Notice("missing_code_unused", message, ADVICE, column=name, values=tuple(unused))
                )
        return warnings


def _is_a_cell(text: str, columns: Iterable[Column]) -> bool:
    return any(
        pc.any(pc.equal(pc.utf8_lower(column.text), text.strip().lower())).as_py()
        for column in columns
        if column.text is not None
    )
