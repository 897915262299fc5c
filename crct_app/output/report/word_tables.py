"""Tables and diagrams as Word's XML. python-docx's cell-by-cell calls take minutes for a long report."""

from collections.abc import Sequence

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.xmlchemy import BaseOxmlElement

from crct_app.output.report.document import Box, Table
from crct_app.output.report.widths import column_widths
from crct_app.output.report.word_runs import runs_xml

WIDTH, SIDEWAYS_WIDTH = 9638, 14570  # of the text, in twentieths of a point
_GAP = 200
_PADDING = 70
_DIGIT, _SMALL_DIGIT = 112, 100  # in 9 and 8 points, with room for the wider font that may stand in for Arial


def table_element(table: Table) -> BaseOxmlElement:
    widths, small = column_widths(
        table, SIDEWAYS_WIDTH if table.sideways else WIDTH, 2 * _PADDING, (_DIGIT, _SMALL_DIGIT)
    )
    style = "TableSmall" if small else "TableText"

    def text(index: int, content: str, keep: bool, bold: bool = False, indent: bool = False) -> str:
        side = "left" if index in table.words else "center" if table.centred else "right"
        return _paragraph(content, style, keep, side, bold, indent)

    rule = f'<w:tcBorders>{_borders("bottom")}</w:tcBorders><w:vAlign w:val="bottom"/>'
    header = (
        _cell(widths[index], text(index, name, True, True), rule) for index, name in enumerate(table.columns)
    )
    rows = [_row("".join(header), "<w:tblHeader/>")]
    for number, row in enumerate(table.rows):
        following = table.rows[number + 1].kind if number + 1 < len(table.rows) else None
        keep = table.is_short or row.kind == "heading" or following in (None, "continued", "indented")
        if row.kind == "heading":
            shade = (
                f'<w:gridSpan w:val="{len(widths)}"/><w:shd w:val="clear" w:color="auto" w:fill="F2F2F2"/>'
            )
            rows.append(_row(_cell(sum(widths), _paragraph(row.cells[0], style, True, "left", True), shade)))
            continue
        above = (
            ""
            if row.kind in ("continued", "indented") or not number
            else f"<w:tcBorders>{_borders('top', colour='D0D0D0')}</w:tcBorders>"
        )
        own = {index: down for index, _, down in table.cells(number)}
        cells = []
        for index, content in enumerate(row.cells):
            merge = "<w:vMerge/>" if index not in own else '<w:vMerge w:val="restart"/>' * (own[index] > 1)
            body = text(index, content, keep, row.kind == "strong", row.kind == "indented" and not index)
            cells.append(_cell(widths[index], body, merge + above))
        rows.append(_row("".join(cells)))
    return _table(widths, rows, f"<w:tblBorders>{_borders('top', 'bottom', size=8)}</w:tblBorders>")


def diagram_element(stages: Sequence[Sequence[Box]]) -> BaseOxmlElement:
    """Boxes are cells with borders, parted by empty columns and by rows of arrows."""
    arms = len(stages[-1])
    each = (WIDTH - _GAP * (arms - 1)) // arms
    widths = [each, _GAP] * (arms - 1) + [each]

    def row(contents: list[tuple[str, str]]) -> str:
        if len(contents) < arms:
            body, borders = contents[0]
            return _row(_cell(sum(widths), body, f'<w:gridSpan w:val="{len(widths)}"/>{borders}'))
        gap = _cell(_GAP, _paragraph("", "TableText", True, "center"))
        return _row(gap.join(_cell(each, body, borders) for body, borders in contents))

    rows: list[str] = []
    for boxes in stages:
        if rows:
            rows.append(row([(_paragraph("↓", "TableText", True, "center", True), "")] * len(boxes)))
        rows.append(row([_box(box) for box in boxes]))
    return _table(widths, rows)


def _box(box: Box) -> tuple[str, str]:
    lines = (
        _paragraph(line, "TableText", True, "center", not index)
        for index, line in enumerate((box.title, *box.lines))
    )
    borders = _borders("top", "left", "bottom", "right", line="dashed" if box.unknown else "single", size=6)
    return "".join(lines), f"<w:tcBorders>{borders}</w:tcBorders>"


def _paragraph(text: str, style: str, keep: bool, side: str, bold: bool = False, indent: bool = False) -> str:
    layout = "<w:keepNext/>" * keep + '<w:ind w:left="220"/>' * indent + f'<w:jc w:val="{side}"/>'
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{layout}</w:pPr>{runs_xml(text, bold)}</w:p>'


def _borders(*sides: str, line: str = "single", size: int = 4, colour: str = "333333") -> str:
    return "".join(
        f'<w:{side} w:val="{line}" w:sz="{size}" w:space="0" w:color="{colour}"/>' for side in sides
    )


def _cell(width: int, paragraphs: str, properties: str = "") -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{properties}</w:tcPr>{paragraphs}</w:tc>'


def _row(cells: str, properties: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{properties}</w:trPr>{cells}</w:tr>"


def _table(widths: list[int], rows: list[str], borders: str = "") -> BaseOxmlElement:
    margins = "".join(f'<w:{side} w:w="{_PADDING}" w:type="dxa"/>' for side in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>{borders}'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
