"""The format that a file's name asks for. A name that promises another is refused."""

from pathlib import Path
from typing import Literal

from crct_core import InputError

_OTHER_FORMATS = (
    "pdf doc docm dot dotx rtf odt pages tex md rmd qmd ppt pptx xls xlsx ods csv tsv json png jpg jpeg svg "
    "epub zip gz dta sav rds"
)


def check_report_name(path: Path) -> Literal["html", "docx"]:
    if path.suffix[1:].lower() in _OTHER_FORMATS.split():
        raise InputError(
            f"The report cannot be a {path.suffix} file. Give --report a name that ends in .docx for Word, "
            "or .html for a browser. Either can be printed to PDF."
        )
    return "docx" if path.suffix.lower() == ".docx" else "html"


def check_table_name(path: Path) -> str:
    if (format := path.suffix[1:].lower()) not in ("docx", "tex", "xlsx", "csv"):
        raise InputError("Give the table a name that ends in .docx, .tex, .xlsx or .csv (--table).")
    return format


def check_document_name(path: Path) -> None:
    if path.suffix.lower() != ".docx":
        raise InputError("The analysis plan is a Word file. Give it a name that ends in .docx (--document).")
