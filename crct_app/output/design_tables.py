"""The tables of a power calculation. A yes/no outcome is in percentage points."""

import pandas as pd

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text import numbers
from crct_app.text.names import tagged_name
from crct_core import methods as m
from crct_core.measures import BINARY
from crct_core.planning import Design, PowerResult, PowerRow

_FAMILIAR = {
    m.TEXTBOOK_T: "Textbook formula, t",
    m.TEXTBOOK_Z: "Textbook formula, normal (as Stata)",
    m.SHARP_UPPER: "Fang and Ridder's upper bound",
}


def compared(design: Design, methods: list[m.Method]) -> dict[m.Method, str]:
    """The few of `methods` that a trialist compares, with their names. The recommended one is first."""
    return {
        design.recommended: "Recommended",
        **{each: name for each, name in _FAMILIAR.items() if each in methods},
    }


def _scale(design: Design) -> tuple[int, str]:
    return (100, ", points") if design.kind == BINARY else (1, "")


def _answers(result: PowerResult, rows: list[PowerRow]) -> dict[str, list[Entry]]:
    """The columns of what was solved for, the power and the coverage."""
    design, solve, (factor, unit) = result.design, result.question.solve, _scale(result.design)
    field = {"clusters": "clusters", "units": design.exposure_field}.get(solve or "")
    if solve == "effect":
        field = "ratio" if design.ratio else "effect"
    found = "Detectable" if design.margin is None else "Least favourable"
    solved = {
        "clusters": ("Clusters", 1, numbers.whole),
        "units_per_cluster": ("Participants per cluster", 1, numbers.as_typed),
        "person_time": ("Person-time per cluster", 1, numbers.as_typed),
        "effect": (f"{found} effect{unit}", factor, numbers.significant),
        "ratio": (f"{found} ratio", 1, numbers.significant),
    }
    columns: dict[str, list[Entry]] = {}
    if field:
        name, times, style = solved[field]
        columns[name] = [
            Cell(None if row.reason else times * getattr(row, field), style, "not reached") for row in rows
        ]
    return columns | {
        "Power": [
            Cell(row.power, "at most {:.1%}".format if row.reason else numbers.percent) for row in rows
        ],
        "Interval covers": [Cell(row.coverage, numbers.percent) for row in rows],
    }


def _sheet(title: str, rows: list[PowerRow], columns: dict[str, list[Entry]]) -> Sheet:
    best = next((index for index, row in enumerate(rows) if row.recommended), None)
    return Sheet(title, list(columns), list(zip(*columns.values(), strict=True)), best)


def _names(rows: list[PowerRow]) -> list[Entry]:
    return [tagged_name(row.estimator, row.variance, row.recommended) for row in rows]


def comparison(result: PowerResult) -> Sheet:
    by_method = {row.method: row for row in result.methods}
    names = compared(result.design, list(by_method))
    rows = [by_method[method] for method in names]
    return _sheet("Other methods", rows, {"Method": list(names.values()), **_answers(result, rows)})


def methods(result: PowerResult) -> Sheet:
    rows, (factor, unit) = list(result.methods), _scale(result.design)
    show = numbers.format_for(factor * result.recommended.std_error)
    errors: dict[str, list[Entry]] = {
        f"Reported std. error{unit}": [Cell(factor * row.std_error, show) for row in rows],
        f"True std. error{unit}": [Cell(factor * row.true_std_error, show) for row in rows],
    }
    return _sheet("Power by method", rows, {"Method": _names(rows), **_answers(result, rows), **errors})


def simulated(result: PowerResult) -> Sheet:
    rows = [row for row in result.methods if row.simulated_power is not None]
    shares = {
        "Power by formula": "power",
        "Simulated power": "simulated_power",
        "Std. error of power": "simulated_power_error",
        "Simulated coverage": "simulated_coverage",
        "Std. error of coverage": "simulated_coverage_error",
    }
    columns: dict[str, list[Entry]] = {
        "Method": _names(rows),
        "Clusters": [Cell(row.clusters, numbers.whole) for row in rows],
    }
    for name, field in shares.items():
        columns[name] = [Cell(getattr(row, field), numbers.percent) for row in rows]
    return _sheet("Power by simulation", rows, columns)


def curves(table: pd.DataFrame, label: str, names: dict[m.Method, str]) -> Sheet:
    bands = {"icc_low": "Recommended, at the low ICC", "icc_high": "Recommended, at the high ICC"}
    columns = [bands[column] if isinstance(column, str) else names[column] for column in table.columns]
    rows: list[list[Entry]] = [
        [Cell(value, numbers.significant), *(Cell(power, numbers.percent) for power in powers)]
        for value, *powers in table.itertuples()
    ]
    return Sheet("Power curves", [label, *columns], rows)
