"""Files for the tests to read, and short ways to read them."""

import io
import struct
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import xlsxwriter

from crct_app.reading import ReadOptions, Table, read_bytes
from crct_app.reading.notices import warnings_among

FIXTURES = Path(__file__).parent / "fixtures"

TRIAL = pd.DataFrame(
    {
        "school": ["01", "01", "1", "1", "Århus", "Århus"],
        "arm": [0, 0, 1, 1, 1, 1],
        "score": [44.4, np.nan, 1.234, -99, 51, 47.5],
    }
)

HEADER = "school,arm,score,size\n"
ROWS = """\
Århus,0,44.4,20
Århus,0,47.7,20
Béziers,1,55.6,27
Béziers,1,51,27
Cádiz,0,39.5,34
Derby,1,50.1,41
"""
CLEAN = HEADER + ROWS


def read(content, name="trial", **options):
    return read_bytes(content.encode() if isinstance(content, str) else content, name, ReadOptions(**options))


def values(series):
    return [None if pd.isna(value) else value for value in series]


def records(table):
    """The four columns of `CLEAN`, converted."""
    frame, _ = table.select(labels=["school"], arm="arm", numbers=["score", "size"])
    return {name: values(frame[name]) for name in frame}


def codes(notices, *, warning=None):
    """The codes of a table's notices, or of those that `select` gave: all, the warnings, or the notes."""
    if isinstance(notices, Table):
        warnings, notices = notices.warnings, (*notices.warnings, *notices.notes)
    else:
        warnings = warnings_among(notices)
    return [each.code for each in notices if warning in (None, each in warnings)]


def one_column(cells, separator="\t", beside="7", **options):
    """A table whose column `x` holds these cells."""
    rows = [("id", "x", "other"), *((f"u{row}", f'"{cell}"', beside) for row, cell in enumerate(cells))]
    return read("".join(separator.join(row) + "\n" for row in rows), header_row=1, **options)


def xlsx(sheets, edit=None):
    """A workbook from lists of rows by sheet name. `edit` is given the workbook before it is closed."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": pd.Timestamp("2024-01-01")})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for position, row in enumerate(rows):
                sheet.write_row(position, 0, row)
        if edit:
            edit(book)
    return stream.getvalue()


def xlsb(sheets):
    """A binary workbook from (rows, merged ranges) by sheet name. A range is top, bottom, left and right."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(place, value):
        start = struct.pack("<2I", place, 0)
        return (
            record(6, start + text(value))
            if isinstance(value, str)
            else record(5, start + struct.pack("<d", value))
        )

    def links(kind, targets):
        space = "http://schemas.openxmlformats.org"
        entries = "".join(
            f'<Relationship Id="rId{n}" Type="{space}/officeDocument/2006/relationships/{kind}" '
            f'Target="{t}"/>'
            for n, t in enumerate(targets)
        )
        return f'<Relationships xmlns="{space}/package/2006/relationships">{entries}</Relationships>'

    parts, entries = {}, b""
    for number, (name, (rows, merged)) in enumerate(sheets.items()):
        entries += record(156, struct.pack("<2I", 0, number + 1) + text(f"rId{number}") + text(name))
        body = [
            record(129),
            record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)),
            record(145),
        ]
        for position, row in enumerate(rows):
            body.append(record(0, struct.pack("<2IH", position, 0, 300) + bytes(7)))
            body += [cell(place, value) for place, value in enumerate(row) if value is not None]
        body += [record(146), record(177, struct.pack("<I", len(merged)))]
        body += [*(record(176, struct.pack("<4I", *each)) for each in merged), record(178), record(130)]
        parts[f"xl/worksheets/sheet{number}.bin"] = b"".join(body)
    return zipped(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>'
            "</Types>",
            "_rels/.rels": links("officeDocument", ["xl/workbook.bin"]),
            "xl/_rels/workbook.bin.rels": links("worksheet", [part[3:] for part in parts]),
            "xl/workbook.bin": record(131) + record(143) + entries + record(144) + record(132),
            **parts,
        }
    )


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def rezipped(content, member, change):
    """A zip file with one member passed through `change`."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped({**members, member: change(members[member])})


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "xpt": pyreadstat.write_xport,
    "parquet": lambda frame, path, **settings: frame.to_parquet(path, **settings),
    "feather": lambda frame, path: frame.to_feather(path),
}


def written(frame, extension, **settings):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"trial.{extension}")
        WRITERS[extension](frame, str(path), **settings)
        return path.read_bytes()


@cache
def trial_file(name):
    """`TRIAL` in the format of a name's extension."""
    extension = name.rpartition(".")[2]
    return written(TRIAL, extension) if extension in WRITERS else (FIXTURES / name).read_bytes()


TRIAL_FILES = [
    *(f"trial.{extension}" for extension in (*WRITERS, "xls", "sas7bdat", "rds")),
    "trial_xz_version2.rds",
    "trial_ascii.rds",
]
