"""The tables of a power calculation."""

import pandas as pd

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text import numbers
from crct_app.text.names import tagged_name
from crct_core.planning import PowerResult


def methods(result: PowerResult) -> Sheet:
    unknown = result.question.solve
    solved = {
        "clusters": ("Clusters", "clusters", numbers.whole),
        "units": ("Units per cluster", "units_per_cluster", numbers.as_typed),
        "effect": ("Detectable effect", "effect", numbers.significant),
    }
    first = [solved[unknown]] if unknown else []
    show = numbers.format_for(result.recommended.std_error)
    rows: list[list[Entry]] = [
        [
            tagged_name(row.estimator, row.variance),
            *(Cell(getattr(row, field), style, "not reached") for _, field, style in first),
            Cell(row.power, "at most {:.1%}".format if row.reason else numbers.percent),
            Cell(row.std_error, show),
            Cell(row.true_std_error, show),
            Cell(row.coverage, numbers.percent),
        ]
        for row in result.methods
    ]
    columns = [
        "Method",
        *(name for name, *_ in first),
        "Power",
        "Reported std. error",
        "True std. error",
        "Approx. coverage",
    ]
    return Sheet("Power by method", columns, rows, result.methods.index(result.recommended))


def simulated(result: PowerResult) -> Sheet:
    checked = [row for row in result.methods if row.simulated_power is not None]
    rows: list[list[Entry]] = [
        [
            tagged_name(row.estimator, row.variance),
            Cell(row.clusters, numbers.whole),
            Cell(row.power, numbers.percent),
            Cell(row.simulated_power, numbers.percent),
            Cell(row.simulated_power_error, numbers.percent),
            Cell(row.simulated_coverage, numbers.percent),
            Cell(row.simulated_coverage_error, numbers.percent),
        ]
        for row in checked
    ]
    columns = [
        "Method",
        "Clusters",
        "Power by formula",
        "Simulated power",
        "MC error of power",
        "Simulated coverage",
        "MC error of coverage",
    ]
    return Sheet(
        "Power by simulation",
        columns,
        rows,
        next((i for i, row in enumerate(checked) if row.recommended), None),
    )


def curves(table: pd.DataFrame, label: str) -> Sheet:
    bands = {"icc_low": "Recommended, at the low ICC", "icc_high": "Recommended, at the high ICC"}
    names = [bands[column] if isinstance(column, str) else tagged_name(*column) for column in table.columns]
    rows: list[list[Entry]] = [
        [Cell(value, numbers.significant), *(Cell(power, numbers.percent) for power in powers)]
        for value, *powers in table.itertuples()
    ]
    return Sheet("Power curves", [label, *names], rows)
