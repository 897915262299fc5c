"""The choices a user can make about how a file is read."""

import codecs
from dataclasses import dataclass, replace

from crct_app.reading.notes import quoted
from crct_core import InputError

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is `None` is detected."""

    sheet: str | None = None
    """A sheet's name or its number from 1, or the name of an object in an R file."""
    encoding: str | None = None
    separator: str | None = None
    """One of `SEPARATORS`, by name or as the character. A space stands for any run of blanks."""
    decimal: str | None = None
    header_row: int | None = None
    """The row that holds the column names, counted from 1."""
    missing: tuple[str, ...] = ()
    """Values that mean missing, beyond the usual spellings."""
    match_case: bool = False
    """Keep apart labels that differ only in letter case or inner spacing."""
    keep_totals: bool = False
    """Keep a row that was taken for a totals row."""


def checked(options: ReadOptions) -> ReadOptions:
    """The options with the separator as a character, once each is known to be valid."""
    separator = options.separator
    if separator is not None:
        separator = {**SEPARATORS, "\\t": "\t"}.get(separator.lower(), separator)
        if separator not in SEPARATORS.values():
            raise InputError(
                f"The separator (--separator) cannot be {quoted(separator)}. "
                'Use ",", ";", "|", "tab" or "space".'
            )
    if options.decimal not in (None, ".", ","):
        raise InputError('The decimal mark (--decimal) must be "." or ",".')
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
