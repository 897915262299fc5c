"""`make coverage`: remake the tables of docs/coverage.md. Everything is simulated and seeded."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import saving
from benchmarks.designs import CASES, UNAFFECTED, Case, arms
from benchmarks.documents import markdown_table, publish
from benchmarks.effects import EFFECTS
from benchmarks.trials import TARGET, Coverage, Limits, Setting, batches, coverage, unwarned_share
from crct_core import methods as m
from crct_core.simulation import PUBLISHED, paper_table

_PAGE = "coverage.md"
_TRIALS = 4000
_ANALYSED = 100
"""The trials of a cell that go through `analyze`, where the formulas alone will not do."""

_METHODS = {"Fang and Ridder": m.SHARP_UPPER, "CR2": m.CR2, "Recommended": m.HAJEK_TIGHTENED}
_WIDTH = "Width over CR2's"
_SAMPLING = {
    "everyone": (1.0, 1),
    "a quarter of units": (0.25, 1),
    "a quarter of clusters and of units": (0.25, 4),
}
_FACTORS: dict[str, tuple[Any, ...]] = {
    "Clusters": (8, 12, 20, 40, 80),
    "Treated share": (0.5, 0.25),
    "Size CV": (0.0, 0.4, 0.8),
    "Effect": ("constant", "random", "grows with level", "grows with size"),
    "Sampled": tuple(_SAMPLING),
}
_VARIATIONS = [
    (0.0, "constant"),
    *product([0.6], ("constant", "random", "grows with size", "grows steeply with size")),
]
_EQUAL = {"10 + 10": arms(10, 10), "20 + 20": arms(20, 20), "40 + 40": arms(40, 40)}
_UNAFFECTED_IN = _EQUAL | {"20 pairs": arms(1, 1, 20), "10 + 30": arms(10, 30), "20 + 60": arms(20, 60)}
_EFFECTS_IN = {"5 + 5": arms(5, 5), **_EQUAL, "10 pairs": arms(1, 1, 10), "40 pairs": arms(1, 1, 40)}


class _Shortfalls:
    """Every cell under the target, and how often its interval misses with no warning shown."""

    def __init__(self) -> None:
        self._found: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def cell(self, name: str, setting: Setting, found: Coverage) -> str:
        """A coverage as the tables show it. One that falls short is bold, and is noted under `name`."""
        if found.rate >= TARGET:
            return f"{100 * found.rate:.1f}"
        self._found[name].append((found.rate, (1 - found.rate) * unwarned_share(setting, _TRIALS, _ANALYSED)))
        return f"**{100 * found.rate:.1f}**"

    def table(self) -> str:
        rows = [
            [
                name,
                len(cells),
                f"{100 * min(cells)[0]:.1f}",
                f"{100 * max(silent for _, silent in cells):.1f}",
            ]
            for name, cells in self._found.items()
        ]
        return markdown_table(
            ["Setting", "Cells under 93.5", "Lowest coverage", "Misses with no warning, at most"], rows
        )


def _three_intervals(short: _Shortfalls) -> None:
    rows = []
    for levels in product(*_FACTORS.values()):
        clusters, share, size_cv, effects, sampled = levels
        if not size_cv and effects == "grows with size":
            continue
        fraction, wider = _SAMPLING[sampled]
        case = Case(
            arms(int(clusters * share), int(clusters * (1 - share))), size_cv, effects, fraction, wider=wider
        )
        limits, widths = defaultdict(list), []
        for trials in batches(case, _TRIALS):
            fitted = case.estimators(trials)
            found = {name: Limits.of(m.fit(method, fitted)) for name, method in _METHODS.items()}
            widths.append(np.subtract(*found["Recommended"]) / np.subtract(*found["CR2"]))
            for name, each in found.items():
                limits[name].append((each, trials.truth))
        covered = {name: Coverage.of(each) for name, each in limits.items()}
        short.cell(
            f"{'Equal' if share == 0.5 else 'Unequal'} arms, effect {effects}", case, covered["Recommended"]
        )
        rows.append(
            [*levels, *(100 * each.rate for each in covered.values()), np.median(np.concatenate(widths))]
        )
    table = pd.DataFrame(rows, columns=[*_FACTORS, *_METHODS, _WIDTH])

    def summary(rows: pd.DataFrame) -> list[str]:
        return [
            *(f"{rows[name].mean():.1f} ({rows[name].min():.1f})" for name in _METHODS),
            f"{rows[_WIDTH].mean():.2f}",
        ]

    usual = table[(table["Treated share"] == 0.5) & (table["Size CV"] < 0.8)]
    by_count = [[count, *summary(rows)] for count, rows in usual.groupby("Clusters")]
    publish(_PAGE, "usual", markdown_table(["Clusters", *_METHODS, _WIDTH], by_count))
    by_factor = [
        [factor, level, *summary(table[table[factor] == level])]
        for factor in _FACTORS
        for level in _FACTORS[factor]
    ]
    publish(_PAGE, "factors", markdown_table(["Factor", "Level", *_METHODS, _WIDTH], by_factor))


def _with_width(short: _Shortfalls, name: str, case: Case) -> str:
    width = np.nanmedian(case.relative_widths(next(batches(case, _TRIALS)), _ANALYSED))
    return short.cell(name, case, coverage(case, _TRIALS)) + (f" ×{width:.2f}" if width else "")


def _designs(short: _Shortfalls) -> None:
    def cell(name: str, case: Case) -> str:
        steep = "steeply" in case.effects and not case.tracking
        return _with_width(short, "Other designs, effect grows steeply with size" if steep else name, case)

    rows = [
        [name, *(cell(name, replace(case, size_cv=cv, effects=effects)) for cv, effects in _VARIATIONS)]
        for name, case in CASES.items()
    ]
    columns = [f"CV {size_cv:g}, {effects}" for size_cv, effects in _VARIATIONS]
    publish(_PAGE, "designs", markdown_table(["Design", *columns], rows))
    rows = [
        [name, *(_with_width(short, name, replace(case, blocks=each)) for each in _UNAFFECTED_IN.values())]
        for name, case in UNAFFECTED.items()
    ]
    publish(_PAGE, "unaffected", markdown_table(["Outcome", *_UNAFFECTED_IN], rows))


def _effects(short: _Shortfalls) -> None:
    def cell(name: str, setting: Setting) -> str:
        found = coverage(setting, _TRIALS)
        usable = round(100 * found.bounded / _TRIALS)
        return short.cell(name, setting, found) + (f" ({usable})" if usable < 100 else "")

    rows = [
        [name, *(cell(name, replace(effect, blocks=each)) for each in _EFFECTS_IN.values())]
        for name, effect in EFFECTS.items()
    ]
    publish(_PAGE, "effects", markdown_table(["Effect", *_EFFECTS_IN], rows))


def _saving() -> None:
    rows = []
    for dgp, regime in product((3, 4), ("R1", "R2")):
        mean = saving.Widths(*np.mean([saving.widths(dgp, regime, seed, 200) for seed in range(10)], axis=0))
        saved = (100 * (1 - width / mean.conservative) for width in (mean.unconditional, mean.recommended))
        rows.append([f"{dgp}, {regime}", *(f"{each:.1f}" for each in (*saved, 100 * mean.kept))])
    columns = [
        "Process, regime",
        "Width saved with no conditions",
        "Width saved by the recommended",
        "Share kept",
    ]
    publish(_PAGE, "saving", markdown_table(columns, rows))


def _paper() -> None:
    tables = [paper_table(seed) for seed in range(10)]
    rows = []
    for cell, published in PUBLISHED.items():
        upper, usual = (
            pd.DataFrame([vars(table[cell].methods[i]) for table in tables]).mean(numeric_only=True)
            for i in (0, 1)
        )
        pairs = [
            (upper["sd_estimate"], published.sd_estimate),
            (upper["mean_std_error"], published.upper_std_error),
            (usual["mean_std_error"], published.liang_zeger_std_error),
            (100 * upper["coverage"], 100 * published.upper_coverage),
        ]
        rows.append(
            [
                f"{cell[0]}, {cell[1]}",
                f"{upper['exact_sd']:#.3g}",
                *(f"{ours:#.3g} ({theirs:#.3g})" for ours, theirs in pairs),
            ]
        )
    columns = [
        "Process, regime",
        "Exact SD",
        "SD of estimate",
        "Upper-bound SE",
        "Liang-Zeger SE",
        "Upper-bound coverage",
    ]
    publish(_PAGE, "paper", markdown_table(columns, rows))


def main() -> None:
    short = _Shortfalls()
    for part in (_three_intervals, _designs, _effects):
        part(short)
    publish(_PAGE, "short", short.table())
    _saving()
    _paper()


if __name__ == "__main__":
    main()
