"""Find the cells of an xlsx sheet that calamine reports as empty although they are not."""

import io
import re
import zipfile
from xml.etree import ElementTree

from crct_app.reading.limits import MAX_BYTES

_ERROR = re.compile(
    rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</[\w:]+>)?)?<[\w:]*v>([^<]+)'
)
_UNCALCULATED = re.compile(
    rb'<(?:\w+:)?c ((?![^>]*\bt="str")[^>]*)><(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)'
    rb"(?:<[\w:]*v ?/>|<[\w:]*v></[\w:]*v>)?</(?:\w+:)?c>"
)


def cells_without_values(content: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """Errors such as `#DIV/0!`, and formulas saved without a result, by row and column counted from 0."""
    try:
        cells = _sheet_xml(content, sheet)
    except (KeyError, StopIteration):  # The parts are not where Excel and its imitators put them.
        return {}
    found = []
    if b't="e"' in cells:
        found += [(cell[1], cell[2].decode()) for cell in _ERROR.finditer(cells)]
    if b"<f" in cells or b":f>" in cells:
        found += [(cell[1], "formula without a result") for cell in _UNCALCULATED.finditer(cells)]
    places = ((re.search(rb'\br="([A-Z]+)(\d+)"', attributes), text) for attributes, text in found)
    return {(int(place[2]) - 1, _column_position(place[1])): text for place, text in places if place}


def _sheet_xml(content: bytes, sheet: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        entry = next(entry for entry in book.iterfind("{*}sheets/{*}sheet") if entry.get("name") == sheet)
        link_id = next(value for key, value in entry.items() if key.endswith("}id"))
        return linked_part(archive, "workbook.xml", link_id)


def linked_part(archive: zipfile.ZipFile, book: str, link_id: str) -> bytes:
    """The part of a workbook, such as a sheet, that its main part links to."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as stream:
        return stream.read(MAX_BYTES)


def _column_position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
