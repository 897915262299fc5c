"""Find the cells of a sheet that are merged down several rows, where calamine does not report them."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from crct_app.reading.formats.xlsx_cells import linked_part

Range = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell, each by row and column counted from 0."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# Records 177 to 178 of a binary sheet enclose its merged ranges, each a record 176 of four numbers.
_MERGED_RECORDS = re.compile(rb"(?s)\xb1\x01\x04.{4}((?:\xb0\x01\x10.{16})+)\xb2\x01\x00")


def merged_in_xlsb(content: bytes, sheet: str) -> list[Range]:
    """The merged ranges of a sheet in Excel's binary format."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        name = sheet.encode("utf-16-le")
        entry = re.search(
            rb"\x00\x00\x00((?:[!-~]\x00)+)" + re.escape(struct.pack("<I", len(name) // 2) + name),
            archive.read("xl/workbook.bin"),
        )
        cells = linked_part(archive, "workbook.bin", entry[1].decode("utf-16-le")) if entry else b""
    return [
        ((top, left), (bottom, right))
        for records in _MERGED_RECORDS.findall(cells)
        for top, bottom, left, right in struct.iter_unpack("<3x4I", records)
    ]


def merged_in_ods(content: bytes, sheet: str) -> list[Range]:
    """The ranges of an OpenDocument sheet that span several rows."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml")
    if b"number-rows-spanned" not in xml:
        return []
    ranges, top = [], 0
    for row in _ods_rows(xml, sheet):
        left = 0
        for cell in row:
            if (height := _count(cell, "rows-spanned")) > 1:
                ranges.append(((top, left), (top + height - 1, left + _count(cell, "columns-spanned") - 1)))
            left += _count(cell, "columns-repeated")
        top += _count(row, "rows-repeated")
    return ranges


def _ods_rows(xml: bytes, sheet: str) -> Iterator[ElementTree.Element]:
    current = None
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            current = element.get(f"{_TABLE}name")
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if current == sheet:
                yield element
            element.clear()


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
