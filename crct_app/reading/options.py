"""The choices a user can make about how a file is read."""

import codecs
from dataclasses import dataclass, replace

from crct_core import InputError
from crct_core.options import option
from crct_core.wording import listed, quoted

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is `None` is detected."""

    sheet: str | None = option(
        None, "Sheet", "A workbook's sheet or an R file's object, by name or by number from 1."
    )
    encoding: str | None = option(None, "Encoding", "The encoding of the file's text, such as cp1252.")
    separator: str | None = option(
        None, "Separator", "What parts the cells of a text file: comma, semicolon, tab, pipe or space."
    )
    decimal: str | None = option(None, "Decimal mark", "The decimal mark: a point (.) or a comma (,).")
    header_row: int | None = option(None, "Header row", "The row of column names, counted from 1.")
    missing: tuple[str, ...] = option(
        (),
        "Values that mean missing",
        "Values that mean missing, such as -99. For one column alone, write COLUMN=VALUE, as in age=99.",
    )
    match_case: bool = option(
        False,
        "Keep apart ids that differ only in letter case",
        "Keep apart ids that differ only in letter case or inner spacing.",
    )
    keep_totals: bool = option(
        False, "Keep a row that looks like totals", "Keep a row that looks like totals."
    )


def checked(options: ReadOptions) -> ReadOptions:
    """The options with the separator as a character, once each is known to be valid."""
    separator = options.separator
    if separator is not None:
        separator = {**SEPARATORS, "\\t": "\t"}.get(separator.lower(), separator)
        if separator not in SEPARATORS.values():
            raise InputError(
                f"The separator (--separator) cannot be {quoted(separator)}. "
                f"Use {listed(SEPARATORS, last='or')}."
            )
    if options.decimal not in (None, ".", ","):
        raise InputError("The decimal mark (--decimal) must be '.' or ','.")
    if options.header_row is not None and options.header_row < 1:
        raise InputError("The header row (--header-row) is counted from 1.")
    if options.encoding is not None:
        try:
            "a".encode(codecs.lookup(options.encoding).name)
        except (LookupError, ValueError):
            raise InputError(
                f"The encoding (--encoding) {quoted(options.encoding)} is not known. "
                "Usual ones are utf-8, utf-16, cp1252 and mac-roman."
            ) from None
    return replace(options, separator=separator, missing=tuple(map(str, options.missing)))
