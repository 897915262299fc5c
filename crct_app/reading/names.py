"""Name columns, and find the column or sheet that the user means."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Sequence

from crct_app.reading.cells.column import BLANKS
from crct_core import InputError
from crct_core.wording import listed, quoted


def unique_names(written: dict[int, str]) -> list[str]:
    """A distinct name for each column, given its number in the file and its name as written."""
    tidy = {number: _tidy(name) for number, name in written.items()}
    counts = Counter(tidy.values())
    taken = set(counts)
    names = []
    for number, name in tidy.items():
        if not name or counts[name] > 1:
            name = f"{name} (column {number})" if name else f"column {number}"
            while name in taken:
                name += "_"
            taken.add(name)
        names.append(name)
    return names


def shared_names(written: Sequence[str]) -> list[int]:
    """The positions of the columns whose name another column has too."""
    counts = Counter(map(_tidy, written))
    return [position for position, name in enumerate(written) if name and counts[_tidy(name)] > 1]


def find_column(asked: str, names: Sequence[str], written: Sequence[str]) -> int | None:
    """The position of the one column that has this name, exactly or apart from letter case and spaces."""
    if asked in names:
        return names.index(asked)
    found = [position for position, name in enumerate(written) if name and _tidy(name) == _tidy(asked)] or [
        position
        for position, spellings in enumerate(zip(names, written, strict=True))
        if _key(asked) and _key(asked) in map(_key, spellings)
    ]
    if len(found) > 1:
        choices = listed((names[position] for position in found), last="or")
        raise InputError(f"More than one column is called {quoted(asked)}. Say which is meant: {choices}.")
    return found[0] if found else None


def no_such_column(asked: str, names: Sequence[str]) -> str:
    """What to say of a name that no column has."""
    by_key = {_key(name): name for name in names}
    if close := difflib.get_close_matches(_key(asked), by_key):
        return f"There is no column {quoted(asked)}. The closest are {listed(by_key[k] for k in close)}."
    return f"There is no column {quoted(asked)}. Choose from {listed(names, 12, 'or')}."


def find_sheet(asked: str, sheets: Sequence[str]) -> str:
    """The sheet that has this name or, failing that, this number."""
    if asked in sheets:
        return asked
    found = [sheet for sheet in sheets if _key(sheet) == _key(asked)] or [
        sheet for number, sheet in enumerate(sheets, 1) if str(number) == asked.strip()
    ]
    if len(found) != 1:
        raise InputError(
            f"There is no sheet {quoted(asked)}. Set the sheet (--sheet) to {listed(sheets, 12, 'or')}."
        )
    return found[0]


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).strip(BLANKS).split())


def _key(name: str) -> str:
    return _tidy(name).replace(" ", "").casefold()
