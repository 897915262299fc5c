"""How wide a table's columns are on a page."""

import numpy as np

from crct_app.output.report.document import Table


def column_widths(table: Table, width: int, padding: int, digits: tuple[int, int]) -> tuple[list[int], bool]:
    """Room goes to whole words, then unbroken figures, then the rest. Also whether the type is small.

    `padding` is that of each column, and `digits` the width of one in ordinary and in small type.
    """
    tiers = []
    for index, name in enumerate(table.columns):
        lines = {line for row in table.rows if row.kind != "heading" for line in row.cells[index].split("\n")}
        word = max(_length(word) for line in (*lines, "00") for word in line.split() or [""])
        least = min(max([word, *(1.1 * _length(each) for each in name.split())]), 24)
        line = max(least, *map(_length, lines))
        unbroken = max(least, min(line, 15)) if index in table.words else line
        tiers.append((least, unbroken, max(min(line, 50), min(1.1 * _length(name), 18), unbroken) + 1))
    room = width - padding * len(tiers)
    totals = np.sum(tiers, axis=0)
    small = bool(totals[1] * digits[0] > room)
    fits = room / digits[small]
    sizes = np.array([np.interp(fits, totals, each) for each in tiers])
    return [round(padding + room * size / sizes.sum()) for size in sizes], small


def _length(text: str) -> float:
    """Roughly, in widths of a digit."""
    narrow, wide = (sum(map(text.count, each)) for each in (" .,()/-:'ijltfr", "%mwMWH"))
    return len(text) - 0.45 * narrow + 0.5 * wide + 0.4
