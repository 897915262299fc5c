"""A table or a diagram as HTML, for the manuscript and the page alike."""

from crct_app.output.report.document import Box, Diagram, Figures, Table
from crct_app.text.escape import html_text


def table_html(table: Table) -> str:
    def cell(tag: str, column: int, text: str, attributes: str = "") -> str:
        words = ' class="words"' if column in table.words else ""
        if isinstance(text, Figures) and len(text.lines) > 1:
            parts = " ".join(f"<span>{html_text(each)}</span>" for each in text.lines)
            return f'<{tag} class="interval"{attributes}>{parts}</{tag}>'
        return f"<{tag}{words}{attributes}>{html_text(text)}</{tag}>"

    head = "".join(cell("th", column, name, ' scope="col"') for column, name in enumerate(table.columns))
    rows = []
    for number, row in enumerate(table.rows):
        cells = [f'<th colspan="{len(table.columns)}">{html_text(row.cells[0])}</th>']
        if row.kind != "heading":
            cells = [
                cell("td", column, text, f' rowspan="{down}"' if down > 1 else "")
                for column, text, down in table.cells(number)
            ]
        rows.append(f'<tr class="{row.kind}">\n' + "\n".join(cells) + "\n</tr>\n")
    centred = ' class="centred"' if table.centred else ""
    return f"<table{centred}>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{''.join(rows)}</tbody>\n</table>"


def diagram_html(diagram: Diagram) -> str:
    def box(each: Box) -> str:
        lines = "".join(f"<span>{html_text(line)}</span> " for line in each.lines)
        kind = "box unknown" if each.unknown else "box"
        return f'<div class="{kind}"><strong>{html_text(each.title)}</strong>\n{lines}</div>\n'

    return "".join(
        f'<div class="flow" style="min-width: {8.6 * len(part[-1]):.1f}rem">\n'
        + "".join(f'<div class="stage">\n{"".join(map(box, boxes))}</div>\n' for boxes in part)
        + "</div>\n"
        for part in diagram.parts
    )
