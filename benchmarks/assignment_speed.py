"""Constrained randomization and matching of a long list."""

import threading
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import crct_core as crct
from benchmarks.timing import Check, seconds, shown
from crct_app.output.allocation_matching import match_in_child
from crct_app.output.allocation_record import dump_record, load_record
from crct_core.assignment import Scheme, allocate


def constrained_randomization() -> list[Check]:
    """From the table to the JSON, with the warnings and the record, on five simulated columns."""
    columns = list("abcde")
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 5)), columns=columns).assign(id=range(200))

    def work() -> None:
        allocation = crct.assign(data, cluster="id", seed=1, balance=columns, candidates=100_000)
        assert allocation.to_dict()["allocations"] == 100_000

    taken = seconds(work, 3)
    return [Check("Scoring 100,000 allocations of 200 clusters", shown(taken), "under 2 s", taken < 2)]


def matching_stall() -> list[Check]:
    """How long another thread, as another user of the server is, waits while 1,000 clusters are paired."""
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(1_000, 2)), columns=["a", "b"])
    data, scheme = data.assign(id=range(1_000)), Scheme(("id",), 1, match=("a", "b"))
    apart = partial(match_in_child, progress=lambda _: None)
    records: list[bytes] = []
    inside = _longest_stall(lambda: records.append(dump_record(allocate(data, scheme))))
    pairing = _longest_stall(lambda: records.append(dump_record(allocate(data, scheme, apart))))
    checking = _longest_stall(lambda: load_record(records[0]))
    assert records[0] == records[1]
    return [
        Check(
            "Longest wait of another user while 1,000 clusters are paired",
            f"{shown(pairing)}, against {shown(inside)} with no child process",
            "under 0.2 s",
            pairing < 0.2,
        ),
        Check("The same while their record is checked", shown(checking), "under 0.2 s", checking < 0.2),
    ]


def _longest_stall(work: Callable[[], object]) -> float:
    worker, longest, last = threading.Thread(target=work), 0.0, time.perf_counter()
    worker.start()
    while True:
        worker.join(0.001)
        now = time.perf_counter()
        longest, last = max(longest, now - last), now
        if not worker.is_alive():
            return longest
