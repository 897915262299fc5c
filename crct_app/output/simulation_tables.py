"""The tables of a simulation."""

from collections.abc import Sequence

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text import numbers
from crct_app.text.simulation import method_name
from crct_core import methods as m
from crct_core.simulation import MIXED, PROCESSES, PUBLISHED, REGIMES, Performance, Study

_LEADING = (
    *(m.HAJEK_TIGHTENED, m.HAJEK_CONSERVATIVE, m.SIZE_ADJUSTED),
    *(m.SHARP_UPPER, m.HT_LIANG_ZEGER, m.STATA, m.CR2, MIXED),
)
_FIELDS = {
    "Bias": "bias",
    "SD of estimate": "sd_estimate",
    "Exact (or large-sample) SD": "exact_sd",
    "Mean std. error": "mean_std_error",
    "Coverage": "coverage",
    "Width": "width",
    "Power": "power",
}


def intervals(study: Study, every: bool = True) -> list[m.Method]:
    """The study's methods that give an interval: all, or only those that most people weigh up, which lead."""
    leading = [method for method in _LEADING if method in study.fits]
    return leading + [method for method in study.fits if every and method not in (*leading, m.SHARP_LOWER)]


def main_methods(study: Study) -> Sheet:
    columns = ("Power", "Coverage", "Width", "Bias")
    return _sheet("Simulation results", study, intervals(study, every=False), columns)


def methods(study: Study, errors: bool = False) -> Sheet:
    """Every method's performance, or with `errors` the Monte Carlo error of each figure."""
    columns = [name for name, field in _FIELDS.items() if not errors or field != "exact_sd"]
    title = "Monte Carlo errors" if errors else "Simulation results"
    return _sheet(title, study, intervals(study), columns, errors)


def _sheet(
    title: str, study: Study, shown: list[m.Method], columns: Sequence[str], errors: bool = False
) -> Sheet:
    smallest = min(row.bias_error if errors else row.sd_estimate for row in study.methods)
    show = numbers.format_for(smallest)

    def cell(row: Performance, field: str) -> Cell:
        if field == "exact_sd" and row.estimator != m.HORVITZ_THOMPSON:
            return Cell(row.exact_sd, lambda value: f"({show(value)})")
        style = numbers.percent if field in ("coverage", "power") else show
        return Cell(getattr(row, field + "_error" * errors), style)

    rows: list[list[Entry]] = [
        [method_name(method), *(cell(study.performance(method), _FIELDS[name]) for name in columns)]
        for method in shown
    ]
    return Sheet(title, ["Method", *columns], rows, shown.index(m.HAJEK_TIGHTENED))


def paper_table(studies: dict[tuple[int, str], Study]) -> Sheet:
    """Each cell of Fang and Ridder's table, with the published row beneath ours."""
    rows: list[list[Entry]] = []
    for (dgp, regime), study in studies.items():
        upper, usual = study.performance(m.SHARP_UPPER), study.performance(m.HT_LIANG_ZEGER)
        ours = [upper.mean_estimate, upper.sd_estimate]
        ours += [value for row in (upper, usual) for value in (row.mean_std_error, row.coverage, row.power)]
        show = numbers.format_for(upper.sd_estimate)
        styles = [show, show, *(show, numbers.percent, numbers.percent) * 2]
        cell = f"{PROCESSES[dgp].capitalize()}; {REGIMES[regime]} (their {dgp}, {regime})"
        for source, values in (("Here", ours), ("Published", PUBLISHED[dgp, regime])):
            rows.append([cell, source, *map(Cell, values, styles)])
    columns = ["Population and units measured", "Source", "Mean estimate", "SD of estimate"]
    columns += [
        f"{name} {figure}"
        for name in ("Upper-bound", "Liang-Zeger")
        for figure in ("std. error", "coverage", "power")
    ]
    return Sheet("Fang and Ridder's table", columns, rows)
