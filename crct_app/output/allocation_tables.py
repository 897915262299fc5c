"""An allocation's list, and its balance by arm."""

import math
from collections.abc import Sequence

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text import escape
from crct_app.text.numbers import format_for, significant
from crct_core import Allocation
from crct_core.assignment import BalanceRow


def allocation_list(allocation: Allocation, most: int | None = None) -> Sheet:
    table = allocation.table.iloc[:most]
    return Sheet("Allocation", [str(name) for name in table.columns], table.to_numpy().tolist())


def fits_csv(sheet: Sheet) -> bool:
    """Whether a CSV file can hold every cell unchanged. One that looks like a formula would gain a quote."""
    return all(escape.spreadsheet(cell) == cell for row in sheet.values() for cell in row)


def balance(allocation: Allocation, rows: Sequence[BalanceRow]) -> Sheet:
    sizes = [allocation.arms.count(arm) for arm in allocation.arm_names]
    lines: list[list[Entry]] = [["Clusters", *(f"{size:,}" for size in sizes), ""]]
    for row in rows:
        name = f"{row.column}, mean (SD)" if row.level is None else f"{row.column}: {row.level}"
        if missing := sum(sizes) - sum(row.clusters):
            name += f" ({missing:,} missing)"
        cells = [_described(row, arm) for arm in range(len(sizes))]
        lines.append([name, *cells, Cell(row.difference, "{:.2f}".format)])
    last = "Difference in SDs" if len(sizes) == 2 else "Largest difference in SDs"
    return Sheet("Balance by arm", ["Characteristic", *allocation.arm_names, last], lines)


def _described(row: BalanceRow, arm: int) -> str:
    mean, sd = row.means[arm], row.sds[arm]
    if math.isnan(mean):
        return ""
    if row.level is not None:
        return f"{mean * row.clusters[arm]:,.0f} ({mean:.0%})"
    spread = max((each for each in row.sds if each > 0), default=0)
    show = format_for(spread) if spread else significant
    return show(mean) if math.isnan(sd) else f"{show(mean)} ({show(sd)})"
