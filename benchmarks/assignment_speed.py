"""Constrained randomization of a long list."""

import numpy as np
import pandas as pd

import crct_core as crct
from benchmarks.timing import Check, seconds, shown


def constrained_randomization() -> list[Check]:
    """From the table to the JSON, with the warnings and the record, on five simulated columns."""
    columns = list("abcde")
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 5)), columns=columns).assign(id=range(200))

    def work() -> None:
        allocation = crct.assign(data, cluster="id", seed=1, balance=columns, candidates=100_000)
        assert allocation.to_dict()["allocations"] == 100_000

    taken = seconds(work, 3)
    return [Check("Scoring 100,000 allocations of 200 clusters", shown(taken), "under 2 s", taken < 2)]
