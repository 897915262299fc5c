"""Simulated trials of each design that `analyze` takes, for the coverage study and the tests."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crct_core import InputError, analyze
from crct_core.analysis import Analysis
from crct_core.simulation.sizes import gamma_sizes


@dataclass(frozen=True)
class Case:
    """`blocks` lists each block's (treated, control) clusters. The population has `wider` times as many."""

    blocks: tuple[tuple[int, int], ...]
    wider: int = 1
    proportional: bool = False  # clusters are sampled in proportion to size
    covariates: int = 0
    estimand: str = "participant"
    binary: bool = False


CASES = {
    "Completely randomized, 10 + 10": Case(((10, 10),)),
    "Unequal arms, 7 + 14": Case(((7, 14),)),
    "Very unequal arms, 5 + 15": Case(((5, 15),)),
    "Binary outcome, 10 + 10": Case(((10, 10),), binary=True),
    "Cluster-average effect, 10 + 10": Case(((10, 10),), estimand="cluster"),
    "10 pairs": Case(((1, 1),) * 10),
    "5 blocks of 2 + 2": Case(((2, 2),) * 5),
    "2 blocks of 10 + 10": Case(((10, 10),) * 2),
    "Pairs, triples and a block of 4 + 4": Case((*((1, 1),) * 3, *((1, 2),) * 2, (4, 4))),
    "2 covariates, 10 + 10": Case(((10, 10),), covariates=2),
    "10 pairs and a covariate": Case(((1, 1),) * 10, covariates=1),
    "Frame, 10 + 10 of 80": Case(((10, 10),), wider=4),
    "Frame, 2 blocks of 5 + 5 of 40": Case(((5, 5),) * 2, wider=4),
    "Sampled in proportion to size, 10 + 10 of 200": Case(((10, 10),), wider=10, proportional=True),
}
EFFECTS = {"constant": 0.0, "random": 0.2, "grows with size": 0.2, "grows steeply with size": 0.6}
"""Each kind of effect, and its SD across clusters."""
_MEASURED = 15


def trials(
    case: Case, size_cv: float, effects: str, populations: int, draws: int
) -> Iterator[tuple[Analysis | None, float]]:
    """Each trial's analysis (None if refused), through the public function, and its true effect."""
    rng = np.random.default_rng(0)
    for _ in range(populations):
        population = _Population(case, size_cv, effects, rng)
        for _ in range(draws):
            data, keywords = population.trial(rng)
            try:
                result = analyze(
                    data, outcome="y", treatment="arm", cluster="id", cluster_size="size", **keywords
                )
            except InputError:
                result = None
            yield result, population.effect


def coverage(case: Case, size_cv: float, effects: str, populations: int, draws: int) -> float:
    """How often the recommended 95% interval covers. A refusal counts as a miss."""
    found = trials(case, size_cv, effects, populations, draws)
    return float(
        np.mean(
            [
                each is not None and each.recommended.low <= effect <= each.recommended.high
                for each, effect in found
            ]
        )
    )


class _Population:
    """ICC 0.1 and SD 1. The effect averages about 0.3."""

    def __init__(self, case: Case, size_cv: float, effects: str, rng: np.random.Generator) -> None:
        self.case = case
        self.block = np.repeat(np.arange(len(case.blocks)), [case.wider * sum(arms) for arms in case.blocks])
        count = len(self.block)
        self.size = gamma_sizes(40, size_cv, (count,), rng).astype(int)
        self.starts = np.cumsum(self.size) - self.size
        cluster = np.repeat(np.arange(count), self.size)
        level = np.sqrt(0.05) * (
            rng.standard_normal(count) + rng.standard_normal(len(case.blocks))[self.block]
        )
        if len(case.blocks) == 1:
            level = np.sqrt(0.1) * rng.standard_normal(count)
        control = level[cluster] + np.sqrt(0.9) * rng.standard_normal(len(cluster))
        driver = rng.standard_normal(count)
        if effects.endswith("size"):
            driver = (self.size - self.size.mean()) / (self.size.std() or 1)
        self.outcomes = np.array([control, control + (0.3 + EFFECTS[effects] * driver)[cluster]])
        if case.binary:
            self.outcomes = (self.outcomes > 0.5).astype(float)
        self.baseline = [
            0.7 * control + rng.standard_normal(len(cluster)),
            rng.standard_normal(count)[cluster],
        ]
        by_cluster = np.bincount(cluster, self.outcomes[1] - self.outcomes[0]) / self.size
        self.effect = np.average(by_cluster, weights=None if case.estimand == "cluster" else self.size)
        self.frame = pd.DataFrame({"id": np.arange(count), "size": self.size, "block": self.block})

    def trial(self, rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, Any]]:
        case = self.case
        probability = self.size * sum(case.blocks[0]) / self.size.sum()
        chosen, arm = [], []
        for block, (treated, control) in enumerate(case.blocks):
            order = rng.permutation(np.flatnonzero(self.block == block))
            if case.proportional:  # Systematic sampling along the shuffled list.
                points = rng.random() + np.arange(treated + control)
                order = rng.permutation(order[np.searchsorted(np.cumsum(probability[order]), points)])
            chosen += order[: treated + control].tolist()
            arm += [1] * treated + [0] * control
        picks = [self.starts[each] + rng.permutation(self.size[each])[:_MEASURED] for each in chosen]
        units = np.concatenate(picks)
        ids, arms = (np.repeat(values, [len(each) for each in picks]) for values in (chosen, arm))
        columns = {
            "id": ids,
            "arm": arms,
            "y": self.outcomes[arms, units],
            "size": self.size[ids],
            "block": self.block[ids],
        }
        columns |= {"p": probability[ids], "x0": self.baseline[0][units], "x1": self.baseline[1][units]}
        return pd.DataFrame(columns), {
            "block": "block" if len(case.blocks) > 1 else None,
            "frame": self.frame if case.wider > 1 and not case.proportional else None,
            "sampling_probability": "p" if case.proportional else None,
            "covariates": ["x0", "x1"][: case.covariates],
            "estimand": case.estimand,
        }
