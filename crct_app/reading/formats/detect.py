"""Tell a file's format from its content."""

import re
from dataclasses import dataclass

from crct_app.reading.formats.archives import zip_members
from crct_core import InputError


@dataclass(frozen=True)
class Format:
    """A format, with the module of this package whose `read` function reads it."""

    name: str
    extensions: tuple[str, ...]
    module: str


TEXT = Format("Delimited text", ("csv", "tsv", "txt", "tab", "dat", "psv"), "delimited")
XLSX = Format("Excel workbook", ("xlsx", "xlsm"), "workbook")
XLSB = Format("Excel binary workbook", ("xlsb",), "workbook")
XLS = Format("Excel 97-2003 workbook", ("xls",), "workbook")
ODS = Format("OpenDocument spreadsheet", ("ods",), "workbook")
STATA = Format("Stata", ("dta",), "statistical")
SPSS = Format("SPSS", ("sav", "zsav"), "statistical")
SPSS_PORTABLE = Format("SPSS portable", ("por",), "statistical")
SAS = Format("SAS", ("sas7bdat",), "statistical")
SAS_TRANSPORT = Format("SAS transport", ("xpt",), "statistical")
R_DATA = Format("R data", ("rds", "rda", "rdata"), "r_data")
PARQUET = Format("Parquet", ("parquet", "pq"), "arrow")
FEATHER = Format("Feather", ("feather", "arrow", "ipc"), "arrow")
FORMATS = (
    TEXT,
    XLSX,
    XLSB,
    XLS,
    ODS,
    STATA,
    SPSS,
    SPSS_PORTABLE,
    SAS,
    SAS_TRANSPORT,
    R_DATA,
    PARQUET,
    FEATHER,
)

EXTENSIONS = (*(extension for kind in FORMATS for extension in kind.extensions), "zip", "gz", "bz2", "xz")
"""File name endings, without the dot."""

_SIGNATURES = (
    (rb"\xd0\xcf\x11\xe0", XLS),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00-\x08]", STATA),
    (rb"\$FL[23]", SPSS),
    (rb"(?s).{456,480}SPSSPORT", SPSS_PORTABLE),
    (rb"\x00{12}\xc2\xea\x81\x60", SAS),
    (rb"HEADER RECORD\*{7}LIB", SAS_TRANSPORT),
    (rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n\d{6}", R_DATA),
    (rb"PAR1[\x00-\x1f]", PARQUET),
    (rb"ARROW1\x00|FEA1\x00", FEATHER),
)
_NOT_TABLES = (
    (rb"%PDF-", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image"),
    (rb"\{\\rtf", "a word processor's document"),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|meta|table|\?xml)\b", "a web page or XML"),
    (rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', "JSON"),
    (rb"SQLite format 3", "a database"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|(?s:.{257})ustar[\x00 ]",
        "an archive of a kind that is not read",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer to a file"),
)
_ZIPPED_WORKBOOKS = {"xl/workbook.xml": XLSX, "xl/workbook.bin": XLSB, "content.xml": ODS}


def workbook_format(content: bytes) -> Format | None:
    """The kind of workbook that a zip file is, if it is one."""
    members = {member.filename.replace("\\", "/").lower() for member in zip_members(content)}
    if "[content_types].xml" in members and not members & _ZIPPED_WORKBOOKS.keys():
        raise _not_a_table("an Office document other than a workbook")
    return next((kind for member, kind in _ZIPPED_WORKBOOKS.items() if member in members), None)


def detect_format(content: bytes) -> Format:
    """The format of a file that is not zipped or compressed. Whatever has no signature is taken for text."""
    start = content[:1024]
    for signature, kind in _SIGNATURES:
        if re.match(signature, start):
            return kind
    for signature, description in _NOT_TABLES:
        if re.match(signature, start):
            raise _not_a_table(description)
    return TEXT


def _not_a_table(description: str) -> InputError:
    return InputError(
        f"The file is {description}, not a table in a format that can be read. "
        "Save the data as CSV or as an Excel workbook (.xlsx)."
    )
