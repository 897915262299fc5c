"""Part of `make coverage`: the power formula against simulation, for docs/power-check.md.

The tests run some of these designs too.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from benchmarks.documents import markdown_table, publish
from crct_core import InputError
from crct_core.planning.cautions import cautions
from crct_core.planning.check import simulate_power
from crct_core.planning.design import Design
from crct_core.planning.limits import check
from crct_core.planning.solve import solve

_REPLICATIONS = 10_000


class Shape(NamedTuple):
    """The clusters in a treated arm and in the control arm, their sizes' CV, and the blocks or strata."""

    treated: int
    control: int
    size_cv: float = 0.0
    block_size: int | None = None
    strata: int | None = None

    @property
    def blocks(self) -> str:
        if self.strata:
            return f"{self.strata} strata"
        return f"of {self.block_size}" if self.block_size else "none"


CHECKED = [
    *(Shape(*arms) for arms in ((6, 6), (10, 10), (6, 12), (20, 20))),
    *(Shape(*arms, 0.6) for arms in ((12, 12), (20, 20), (13, 26))),
    *(Shape(*each) for each in ((6, 6, 0, 2), (20, 20, 0, 2), (12, 12, 0.6, 2), (24, 24, 0.6, 2))),
    *(Shape(*each) for each in ((6, 12, 0, 3), (12, 24, 0.6, 3), (8, 8, 0, 4), (16, 16, 0.6, 4))),
    *(Shape(*each) for each in ((15, 15, 0.6, 10), (20, 20, 0, 20), (20, 20, 0.6, 20))),
    *(Shape(7, 7, strata=2), Shape(13, 13, strata=5), Shape(7, 14, strata=3)),
    *(Shape(arm, arm, 0.6, strata=count) for arm, count in ((13, 2), (17, 4), (32, 3))),
]
BEYOND = [
    Shape(4, 4),
    Shape(4, 8),
    Shape(6, 6, 0.6),
    Shape(8, 16, 0.6),
    Shape(20, 20, 1),
    Shape(6, 6, 0.6, 2),
]

VARIANTS: dict[str, dict[str, Any]] = {
    "plain": {},
    "effects that vary": {"effect_sd": 0.3, "effect_correlation": 0.5},
    "sampled population": {"cluster_size": 100, "population_clusters": 240, "effect_sd": 0.2},
    "yes/no outcome": {"control_rate": 0.2},
    "event rate, as a ratio": {"control_incidence": 0.015, "person_time": 800, "ratio": 0.5},
    "covariates": {"r2_cluster": 0.5, "r2_unit": 0.3, "covariate_count": 2},
    "three arms": {"arms": 3},
    "participants lost, one-sided": {"unit_loss": 0.2, "sides": 1},
    "clusters lost": {"cluster_loss": 0.1},
}
_CLUSTERING = ((0.0, 0.0), (0.05, 0.25), (0.2, 0.4))
"""An ICC, and for a rate a between-cluster CV."""


def designs(shape: Shape) -> Iterator[tuple[str, Design, float]]:
    """Designs whose effect gives 50% or 80% power by formula: the variant, the design and that power."""
    for (name, variant), (icc, between_cv), target in product(VARIANTS.items(), _CLUSTERING, (0.5, 0.8)):
        clusters = (variant.get("arms", 2) - 1) * shape.treated + shape.control
        inputs: dict[str, Any] = {
            "clusters": clusters,
            "treated_share": shape.treated / (shape.treated + shape.control),
            "size_cv": shape.size_cv,
        }
        inputs |= (
            {"between_cv": between_cv} if "person_time" in variant else {"icc": icc, "units_per_cluster": 20}
        )
        if shape.block_size:
            inputs["block_size"] = shape.block_size * clusters // (shape.treated + shape.control)
        if shape.block_size or shape.strata:
            inputs["r2_block"] = 0.7 if target == 0.5 else 0.3
        design = Design(**inputs, **variant, strata=shape.strata)
        try:
            check(design)
        except InputError:
            continue
        solution = solve(design, design.recommended, "effect", target)
        if solution.reason is None:
            yield name, solution.design, target


def gap(design: Design, target: float, replications: int) -> tuple[float, float]:
    """Simulated less formula power, and its Monte Carlo error."""
    simulated = simulate_power(design, [design.recommended], replications, seed=0)[design.recommended][0]
    return simulated.value - target, simulated.error


def _gaps(shape: Shape) -> list[tuple[str, float]]:
    """In points. Of a checked shape, the few designs that draw a warning for another reason are left out."""
    return [
        (name, 100 * gap(design, target, _REPLICATIONS)[0])
        for name, design, target in designs(shape)
        if shape in BEYOND or not cautions(design)
    ]


def _summary(gaps: list[float]) -> list[object]:
    return [len(gaps), *(f"{value:+z.1f}" for value in (min(gaps), np.mean(gaps), max(gaps)))]


def main() -> None:
    with ProcessPoolExecutor() as pool:
        found = dict(zip(CHECKED + BEYOND, pool.map(_gaps, CHECKED + BEYOND), strict=True))
    figures = ["Designs", "Lowest", "Mean", "Highest"]
    for name, shapes in (("checked", CHECKED), ("beyond", BEYOND)):
        rows = [
            [
                f"{shape.treated} + {shape.control}",
                shape.blocks,
                f"{shape.size_cv:g}",
                *_summary([each for _, each in found[shape]]),
            ]
            for shape in shapes
        ]
        publish("power-check.md", name, markdown_table(["Clusters", "Blocks", "Size CV", *figures], rows))
    rows = [
        [variant, *_summary([each for shape in CHECKED for name, each in found[shape] if name == variant])]
        for variant in VARIANTS
    ]
    publish("power-check.md", "variants", markdown_table(["Design", *figures], rows))


if __name__ == "__main__":
    main()
