"""Remake the tables of docs/coverage.md on the other methods, the score and the adjusted ratio."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from benchmarks.adjusted import AdjustedRatio
from benchmarks.designs import SCORED, Case, arms
from benchmarks.documents import markdown_table, publish
from benchmarks.scenarios import SCENARIOS, Scenario
from benchmarks.trials import TARGET, Coverage, Limits, Trials, batches, coverage
from crct_core.arrays import Array
from crct_core.formulas.adjustment import SPARE_DF
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import THREAT

_PAGE = "coverage.md"
_TRIALS = 2000
_ANALYSED = 50
"""The trials of a cell that go through `analyze` for their warnings, and as many of a short cell's misses."""
_QUICK_TRIALS = 4000
_METHODS = [name for name in HEADLINE_METHODS if name != DESIGN]
_MODELS = [name for name in _METHODS if HEADLINE_METHODS[name].model is not None]
_OF_PARTICIPANTS = "{} against the participant average"


@dataclass(frozen=True)
class Cell:
    """One method in one scenario. Shares are of the trials that it does not refuse."""

    coverage: float
    refused: float
    warned: float
    silent: float | None
    """The share that miss with no warning, where the coverage falls short."""

    def __str__(self) -> str:
        return f"{_percent(self.coverage)} ({100 * self.warned:.0f})"


def _short(rate: float) -> bool:
    """As it is printed."""
    return round(rate, 3) < TARGET


def _percent(rate: float) -> str:
    shown = f"{100 * round(rate, 3):.1f}"
    return f"**{shown}**" if _short(rate) else shown


def cells(scenario: Scenario, method: str, count: int, analysed: int) -> dict[str, Cell]:
    """By column: the method against its own effect, and against the participant average if that differs."""
    drawn = list(batches(scenario, count))
    limits, own = zip(*(scenario.fitted(trials, method) for trials in drawn), strict=True)
    targets = {} if np.isnan(own[0]).all() else {method: list(own)}
    if scenario.by_size and HEADLINE_METHODS[method].fits_correlation:
        targets[_OF_PARTICIPANTS.format(method)] = [trials.truth for trials in drawn]

    def warned(among: list[Array]) -> float:
        chosen: Iterator[tuple[Trials, int]] = (
            (trials, int(index))
            for trials, marked in zip(drawn, among, strict=True)
            for index in np.flatnonzero(marked)
        )
        results = (scenario.analysis(*each, method) for each in islice(chosen, analysed))
        return float(np.mean([any(each.severity == THREAT for each in one.warnings) for one in results]))

    found, share = {}, warned([~np.isnan(each.low) for each in limits])
    for column, truths in targets.items():
        pairs: list[tuple[Limits, Array]] = list(zip(limits, truths, strict=True))
        covered, silent = Coverage.of(pairs), None
        if _short(covered.rate):
            silent = (1 - covered.rate) * (1 - warned([each.miss(truth) for each, truth in pairs]))
        found[column] = Cell(covered.rate, 1 - covered.given / count, share, silent)
    return found


def _heading(column: str) -> str:
    method, *rest = column.split(" ", 1)
    return " ".join([f"`{method}`", *rest])


def _methods() -> None:
    columns = [*_METHODS, *map(_OF_PARTICIPANTS.format, _METHODS)]
    every: dict[str, list[Cell]] = {column: [] for column in columns}
    refusals = []
    for table, scenarios in SCENARIOS.items():
        rows: dict[str, dict[str, Cell]] = {name: {} for name in scenarios}
        for name, scenario in scenarios.items():
            for method in scenario.methods:
                rows[name] |= cells(scenario, method, _TRIALS, _ANALYSED)
            for column, cell in rows[name].items():
                every[column].append(cell)
            if any(cell.refused >= 0.01 for cell in rows[name].values()):
                shares = (rows[name].get(method) for method in _MODELS)
                label = f"{table.capitalize()}: {name}"
                refusals.append([label, *(f"{100 * each.refused:.1f}" if each else "" for each in shares)])
        used = [column for column in columns if any(column in row for row in rows.values())]
        body = [[name, *(row.get(column, "") for column in used)] for name, row in rows.items()]
        publish(_PAGE, table, markdown_table(["Design", *map(_heading, used)], body))
    publish(_PAGE, "refused", markdown_table(["Setting", *map(_heading, _MODELS)], refusals))
    publish(_PAGE, "warned", _warnings({column: found for column, found in every.items() if found}))


def _warnings(every: dict[str, list[Cell]]) -> str:
    def mean_warned(found: list[Cell]) -> str:
        return f"{100 * np.mean([each.warned for each in found]):.0f}" if found else ""

    rows = []
    for column, found in every.items():
        short = [each for each in found if each.silent is not None]
        rows.append(
            [
                _heading(column),
                f"{len(short)} of {len(found)}",
                _percent(min(each.coverage for each in found)).strip("*"),
                mean_warned(short),
                f"{100 * max(each.silent or 0 for each in short):.1f}" if short else "",
                mean_warned([each for each in found if each.silent is None]),
            ]
        )
    return markdown_table(
        [
            "Method",
            "Cells under 93.5",
            "Lowest coverage",
            "Warned in those",
            "Misses with no warning, at most",
            "Warned in the other cells",
        ],
        rows,
    )


def _score() -> None:
    def cell(case: Case) -> str:
        if case.slopes == "between" and np.sum(case.blocks) - 2 - case.covariates < SPARE_DF:
            return "Too many to fit"
        width = np.nanmedian(case.relative_widths(next(batches(case, _QUICK_TRIALS)), 100))
        return f"{_percent(coverage(case, _QUICK_TRIALS).rate)} ×{width:.2f}"

    fittings = ("between", "within", "score")
    rows = [
        [name, *(cell(replace(case, slopes=slopes)) for slopes in fittings)] for name, case in SCORED.items()
    ]
    publish(_PAGE, "score", markdown_table(["Design", *(f"`{each}`" for each in fittings)], rows))


def _adjusted_ratio() -> None:
    def cell(setting: AdjustedRatio) -> str:
        drawn = list(batches(setting, _QUICK_TRIALS))
        ours, without = (
            Coverage.of([(setting.limits(trials, corrected), trials.truth) for trials in drawn]).rate
            for corrected in (True, False)
        )
        return f"{_percent(ours)} ({100 * without:.1f})"

    effects = {"Ratio 0.6": -1.6, "Ratio 1.25": 1.0, "Ratio 2": 4.0}
    rows = [
        [
            f"{n} + {n} of {2 * n * wider}",
            *(cell(AdjustedRatio(arms(n, n), wider, each)) for each in effects.values()),
        ]
        for n, wider in ((4, 10), (10, 2), (10, 10), (20, 10), (40, 10))
    ]
    publish(_PAGE, "adjusted ratio", markdown_table(["Clusters", *effects], rows))


def main() -> None:
    _methods()
    _score()
    _adjusted_ratio()


if __name__ == "__main__":
    main()
