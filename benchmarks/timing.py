"""The data and the stopwatch that the benchmarks share."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd


class Check(NamedTuple):
    """A measurement against its target."""

    name: str
    measured: str
    target: str
    met: bool


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The median time, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def times_as_long(work: Callable[[], object], other: Callable[[], object], repeats: int = 15) -> float:
    """The median ratio of two times, taken by turns so that a slow spell of the machine falls on both."""
    return statistics.median(seconds(work, 1) / seconds(other, 1) for _ in range(repeats))


def shown(time_taken: float) -> str:
    return f"{time_taken:.2f} s" if time_taken >= 1 else f"{1000 * time_taken:.3g} ms"


def simulated_trial(rows: int, clusters: int) -> pd.DataFrame:
    """Rows in no order, so that nothing gains from sorted ids."""
    rng = np.random.default_rng(0)
    school = rng.integers(clusters, size=rows)
    score = rng.normal(0, 0.3, clusters)[school] + 0.2 * (school % 2) + rng.standard_normal(rows)
    return pd.DataFrame(
        {
            "school": school + 1,
            "arm": school % 2,
            "score": score,
            "enrolment": 2 * np.bincount(school)[school],
        }
    )
