"""The tables of a simulation."""

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text import numbers
from crct_app.text.names import tagged_name
from crct_core import methods as m
from crct_core.simulation.paper import PUBLISHED
from crct_core.simulation.study import Performance, Study, performance


def methods(study: Study, errors: bool = False) -> Sheet:
    """Each method's performance, or with `errors` the Monte Carlo error of each figure."""
    show = numbers.format_for(min(row.sd_estimate for row in study.methods))
    fields = {
        "Bias": ("bias", show),
        "SD of estimate": ("sd_estimate", show),
        **({} if errors else {"Exact (or large-sample) SD": ("exact_sd", show)}),
        "Mean std. error": ("mean_std_error", show),
        "Coverage": ("coverage", numbers.percent),
        "Width": ("width", show),
        "Power": ("power", numbers.percent),
    }

    def cell(row: Performance, field: str, style: numbers.Format) -> Cell:
        if field == "exact_sd" and row.estimator != m.HORVITZ_THOMPSON:
            return Cell(row.exact_sd, lambda value: f"({style(value)})")
        return Cell(getattr(row, field + "_error" * errors), style)

    shown = [row for row in study.methods if row.variance != "sharp_lower"]
    rows: list[list[Entry]] = [
        [
            tagged_name(row.estimator, row.variance),
            *(cell(row, field, style) for field, style in fields.values()),
        ]
        for row in shown
    ]
    best = [(row.estimator, row.variance) for row in shown].index(m.HAJEK_TIGHTENED)
    return Sheet("Monte Carlo errors" if errors else "Simulation results", ["Method", *fields], rows, best)


def paper_table(studies: dict[tuple[int, str], Study]) -> Sheet:
    """Each cell of the paper's table, with the published row beneath ours."""
    rows: list[list[Entry]] = []
    for (dgp, regime), study in studies.items():
        upper, usual = performance(study, m.SHARP_UPPER), performance(study, m.HT_LIANG_ZEGER)
        ours = [upper.mean_estimate, upper.sd_estimate]
        ours += [value for row in (upper, usual) for value in (row.mean_std_error, row.coverage, row.power)]
        show = numbers.format_for(upper.sd_estimate)
        styles = [show, show, *(show, numbers.percent, numbers.percent) * 2]
        for source, values in (("Here", ours), ("Published", PUBLISHED[dgp, regime])):
            rows.append([f"Process {dgp}, {regime}", source, *map(Cell, values, styles)])
    columns = ["Cell", "Source", "Mean estimate", "SD of estimate"]
    columns += [
        f"{name} {figure}"
        for name in ("Upper-bound", "Liang-Zeger")
        for figure in ("std. error", "coverage", "power")
    ]
    return Sheet("The paper's table", columns, rows)
