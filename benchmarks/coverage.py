"""`make coverage`: remake the tables of docs/coverage.md. Everything is simulated and seeded."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

from benchmarks import designs, power_grid
from benchmarks.documents import markdown_table, publish
from crct_core import methods as m
from crct_core.simulation.custom import Description, Effects, described_population
from crct_core.simulation.paper import PUBLISHED, paper_table
from crct_core.simulation.sampling import Scheme
from crct_core.simulation.study import run_study

_PAGE = "coverage.md"
_METHODS = {"Paper": m.SHARP_UPPER, "CR2": m.CR2, "Recommended": m.HAJEK_TIGHTENED}
_SAMPLING = {
    "everyone": (1, 1.0),
    "a quarter of units": (1, 0.25),
    "a quarter of clusters and of units": (4, 0.25),
}
_EFFECTS = {
    "constant": Effects(0.3),
    "random": Effects(0.3, sd=0.3),
    "grows with level": Effects(0.3, by_level=0.3),
    "grows with size": Effects(0.3, by_size=0.3),
}
_FACTORS = {
    "Clusters": (8, 12, 20, 40, 80),
    "Size CV": (0.0, 0.4, 0.8),
    "Treated share": (0.5, 0.25),
    "Sampled": tuple(_SAMPLING),
    "Effect": tuple(_EFFECTS),
}
_COLUMNS = [(0.0, "constant"), (0.0, "random"), *((0.6, effects) for effects in designs.EFFECTS)]


def _cell(cell: tuple) -> list[float]:
    clusters, size_cv, share, sampling, effects = cell
    wider, fraction = _SAMPLING[sampling]
    scheme = Scheme(int(clusters * share), clusters - int(clusters * share), fraction=fraction)
    covered = []
    for seed in range(20):
        population = described_population(
            Description(clusters * wider, 60, size_cv, mean=1), _EFFECTS[effects], seed
        )
        study = run_study(population, scheme, 250, seed, list(_METHODS.values()))
        # The paper's bound is undefined in the rare population where an arm can have only lone units.
        covered.append(
            [study.performance(each).coverage if each in study.fits else np.nan for each in _METHODS.values()]
        )
    return np.nanmean(covered, axis=0).tolist()


def _design(name: str) -> list[str]:
    rates = [
        designs.coverage(designs.CASES[name], size_cv, effects, 50, 100) for size_cv, effects in _COLUMNS
    ]
    return [name, *(f"**{100 * rate:.1f}**" if rate < 0.93 else f"{100 * rate:.1f}" for rate in rates)]


def _power(sizes: tuple[int, float, float]) -> list[object]:
    gaps = [100 * power_grid.gap(*each, 20_000)[0] for each in power_grid.designs(*sizes)]
    treated = round(sizes[0] * sizes[2])
    checked = "yes" if sizes in power_grid.SIZES else "no"
    return [
        f"{treated} + {sizes[0] - treated}",
        sizes[1],
        checked,
        *(f"{value:+.1f}" for value in (min(gaps), np.mean(gaps), max(gaps))),
    ]


def _intervals(pool: ProcessPoolExecutor) -> None:
    cells = list(product(*_FACTORS.values()))
    table = pd.DataFrame(cells, columns=list(_FACTORS))
    table[list(_METHODS)] = 100 * np.array(list(pool.map(_cell, cells)))

    def summary(rows: pd.DataFrame) -> list[str]:
        return [f"{rows[name].mean():.1f} ({rows[name].min():.1f})" for name in _METHODS]

    by_factor = [
        [factor, level, *summary(table[table[factor] == level])]
        for factor in _FACTORS
        for level in _FACTORS[factor]
    ]
    publish(_PAGE, "factors", markdown_table(["Factor", "Level", *_METHODS], by_factor))
    usual = table[(table["Treated share"] == 0.5) & (table["Size CV"] < 0.8)]
    by_count = [[count, *summary(rows)] for count, rows in usual.groupby("Clusters")]
    publish(_PAGE, "usual", markdown_table(["Clusters", *_METHODS], by_count))
    worst = (
        pd.concat(table.nsmallest(2, name) for name in _METHODS)
        .drop_duplicates()
        .round(dict.fromkeys(_METHODS, 1))
    )
    publish(_PAGE, "worst", markdown_table(list(worst.columns), worst.itertuples(index=False)))


def _paper() -> None:
    tables = [paper_table(seed) for seed in range(20)]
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
    with ProcessPoolExecutor() as pool:
        _intervals(pool)
        columns = ["Design", *(f"CV {size_cv:g}, {effects}" for size_cv, effects in _COLUMNS)]
        publish(_PAGE, "designs", markdown_table(columns, pool.map(_design, designs.CASES)))
        columns = ["Clusters", "Size CV", "In the checked range", "Lowest", "Mean", "Highest"]
        publish(
            _PAGE, "power", markdown_table(columns, pool.map(_power, power_grid.SIZES + power_grid.BEYOND))
        )
    _paper()


if __name__ == "__main__":
    main()
