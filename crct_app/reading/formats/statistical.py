"""Read Stata, SPSS and SAS files."""

import codecs
import io
import re
import struct
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyreadstat

from crct_app.reading.cells.column import Column, number_column, text_column
from crct_app.reading.contents import Contents, observations
from crct_app.reading.formats.detect import SAS, SAS_TRANSPORT, SPSS, SPSS_PORTABLE, STATA, Format
from crct_app.reading.formats.isolation import damaged, too_large
from crct_app.reading.limits import MAX_ROWS, check_shape
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.tables import WITH_LEAP_SECONDS, Calendar
from crct_core.wording import listed, quoted

_READERS: dict[Format, Any] = {
    STATA: pyreadstat.read_dta,
    SPSS: pyreadstat.read_sav,
    SPSS_PORTABLE: pyreadstat.read_por,
    SAS: pyreadstat.read_sas7bdat,
    SAS_TRANSPORT: pyreadstat.read_xport,
}
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "iso8859-1": "ISO-8859-1", "utf-8-sig": "UTF-8"}
_TRANSPORT_RECORD = 80
_BINARY_STRING = 129
_DAY = 86_400_000
_SAS_DATETIMES = (
    "DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|MDYAMPM|(E|B|IS)8601(D[NTXZ]|LX)|NLDATM[A-Z]*|EURDFDT"
)
_SAS_DATES = (
    "DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(E|B|IS)8601DA|DOWNAME|JULDAY|JULIAN|MONNAME|"
    "MONTH|MONYY|QTRR?|WEEKDAT[EX]|WEEKDAY|(YY)?WEEK[UVW]|WORDDAT[EX]|YEAR|YYMON|NLDATE[A-Z]*|"
    "EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO|H(EB)?DATE"
)
_CALENDARS: tuple[tuple[tuple[Format, ...], str, Calendar], ...] = (
    ((STATA,), r"%-?t?d.*", ("1960-01-01", _DAY)),
    ((STATA,), r"%-?tc.*", ("1960-01-01", 1)),
    ((STATA,), r"%-?tC.*", ("1960-01-01", WITH_LEAP_SECONDS)),
    *(((STATA,), rf"%-?t{unit[0]}.*", ("1960-01-01", unit)) for unit in ("week", "month", "quarter", "half")),
    ((STATA,), r"%-?ty.*", ("0000-01-01", "year")),
    ((SPSS, SPSS_PORTABLE), r"([AEJS]?DATE|DATETIME|YMDHMS|(Q|MO|WK)YR)[\d.]*", ("1582-10-14", 1000)),
    ((SAS, SAS_TRANSPORT), rf"(?i)({_SAS_DATETIMES})[\d.]*", ("1960-01-01", 1000)),
    ((SAS, SAS_TRANSPORT), rf"(?i)({_SAS_DATES})[\d.]*", ("1960-01-01", _DAY)),
)
"""The display formats that mark dates, with how each program counts them."""
_SET_ENCODING = "set the encoding (--encoding) that it was saved in"


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The file's codes, with their value labels beside them. The missing values it declares are missing."""
    options = replace(options, sheet=None, separator=None, header_row=None)
    if kind == SPSS_PORTABLE:  # It carries its own table of characters, and ends in a row of Zs.
        if not content.rstrip(b"\r\n \x1a\x00").endswith(b"Z"):
            raise damaged(kind)
        return _read(content, kind, replace(options, encoding=None))
    # Older files declare no encoding, or the wrong one.
    for encoding in [options.encoding] if options.encoding else [None, "utf-8", "cp1252"]:
        try:
            contents = _read(content, kind, replace(options, encoding=encoding))
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if "allocate memory" in str(error):
                raise too_large(kind) from None
            if "character set" in str(error) and options.encoding:
                raise _lacking(kind, options.encoding) from None
            if not (isinstance(error, UnicodeDecodeError) or re.search("character set|encoding", str(error))):
                raise
        else:
            if encoding != options.encoding:
                message = f"The file's text was read as {encoding}. If names look wrong, {_SET_ENCODING}."
                contents.notes.append(Notice("encoding", message, BOOKKEEPING, encoding=encoding))
            return contents
    tried = options.encoding or "UTF-8 or Western European (cp1252)"
    raise InputError(
        f"The text in the file ({kind.name}) is not valid as {tried}. To read it, {_SET_ENCODING}."
    )


def _lacking(kind: Format, encoding: str) -> InputError:
    return InputError(
        f"The reader of {kind.name} files lacks the encoding (--encoding) {quoted(encoding)}. "
        "Leave it to be detected, choose another such as cp1250, or save the file in UTF-8."
    )


def _binary_strings(content: bytes) -> set[int]:
    """The positions of the variables of a Stata file whose long strings (strL) hold binary data."""
    header = re.match(rb"<stata_dta><header><release>(\d+)</release><byteorder>([LM])", content)
    start = content.find(b"</data><strls>GSO") if header else -1
    if header is None or start < 0:
        return set()
    # Each string opens with GSO, its variable and observation, its type, and its length.
    opening = struct.Struct(("<" if header[2] == b"L" else ">") + f"3xI{4 if header[1] == b'117' else 8}xBI")
    place, found = start + len(b"</data><strls>"), set()
    while content.startswith(b"GSO", place):
        variable, string_type, length = opening.unpack_from(content, place)
        if string_type == _BINARY_STRING:
            found.add(variable - 1)
        place += opening.size + length
    return found


def _check_transport(content: bytes, row_bytes: int) -> None:
    """A transport file does not count its rows, so pyreadstat reads whatever follows its header as data."""
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS transport file holds several data sets. Export the trial's data set alone.")
    start = content.index(b"HEADER RECORD*******OBS") + _TRANSPORT_RECORD
    after_last_row = content[len(content) - (len(content) - start) % row_bytes :]
    if len(content) % _TRANSPORT_RECORD or after_last_row.strip(b" \x00"):
        raise damaged(SAS_TRANSPORT)


def _read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    settings: dict[str, Any] = {"disable_datetime_conversion": True}
    if options.encoding is not None:
        codec = codecs.lookup(options.encoding).name
        settings["encoding"] = _ICONV_NAMES.get(codec, codec.upper().replace("_", "-"))
        if codec.startswith(("utf-16", "utf-32")):
            raise _lacking(kind, options.encoding)
    _, declared = _READERS[kind](io.BytesIO(content), metadataonly=True, **settings)
    check_shape(declared.number_rows or 0, declared.number_columns)
    if kind == SAS_TRANSPORT:
        _check_transport(content, sum(declared.variable_storage_width.values()))
    if not declared.number_rows:
        settings["row_limit"] = MAX_ROWS + 1
    if binary := [declared.column_names[position] for position in sorted(_binary_strings(content))]:
        settings["usecols"] = [name for name in declared.column_names if name not in binary]
    data, metadata = _READERS[kind](io.BytesIO(content), **settings)
    columns = [
        replace(
            _column(
                data.pop(name),
                metadata.readstat_variable_types[name],
                metadata.variable_value_labels.get(name, {}),
            ),
            description=(metadata.column_names_to_labels.get(name) or "").strip(),
            calendar=None
            if metadata.readstat_variable_types[name] == "string"
            else _calendar(kind, metadata.original_variable_types.get(name) or ""),
        )
        for name in metadata.column_names
    ]
    contents = observations([name or "" for name in metadata.column_names], columns, options)
    if declared.number_rows and declared.number_rows != len(contents.row_numbers):
        raise damaged(kind)
    if binary:
        message = f"Left out {listed(binary)}: long strings (strL) of binary data, which are not text."
        contents.notes.append(Notice("columns_skipped", message, BOOKKEEPING, columns=tuple(binary)))
    return contents


def _calendar(kind: Format, shown_as: str) -> Calendar | None:
    found = (each for kinds, pattern, each in _CALENDARS if kind in kinds and re.fullmatch(pattern, shown_as))
    return next(found, None)


def _column(cells: Any, storage: str, value_labels: dict[Any, str]) -> Column:
    if storage == "string":
        labels = {str(code): label for code, label in value_labels.items()}
        return text_column(pa.array(cells, pa.string(), from_pandas=True), labels)
    numbers = pa.array(cells, pa.float64(), from_pandas=True)
    # Stata's .a to .z can be labelled too, under their letters.
    codes = {code: label for code, label in value_labels.items() if isinstance(code, int | float)}
    return number_column(numbers.cast(pa.float32()) if storage == "float" else numbers, codes)
