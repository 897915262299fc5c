"""Matching in a process of its own."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from crct_app.output import allocation_matching
from crct_app.output.allocation_matching import MOST_WITHOUT_PROCESS, match_in_child
from crct_core import InputError
from crct_core.assignment import Scheme, allocate

SLOW = [np.random.default_rng(0).normal(size=(1_000, 2))]


@pytest.fixture
def children(monkeypatch):
    started, start = [], allocation_matching._start
    monkeypatch.setattr(allocation_matching, "_start", lambda: started.append(start()) or started[-1])
    return started


def test_the_child_gives_the_same_pairs_and_this_process_never_pairs(monkeypatch, children):
    rows = np.arange(MOST_WITHOUT_PROCESS + 32)
    data = pd.DataFrame({"id": rows, "x": rows * 7 % 13, "y": rows * rows % 17, "half": rows < 31})  # Ties.
    scheme, shares = Scheme(("id",), 1, ("half",), ("x", "y")), []
    expected = allocate(data, scheme).record()
    monkeypatch.setattr("rustworkx.max_weight_matching", None)
    assert allocate(data, scheme, partial(match_in_child, progress=shares.append)).record() == expected
    assert len(children) == 1 and shares == sorted(shares) and shares[0] < shares[-1] < 1


def test_a_short_list_starts_no_process(children):
    assert match_in_child([np.array([[0.0], [9], [1], [8]])], 2, pytest.fail) == [[[0, 2], [1, 3]]]
    assert not children


def test_stopping_the_run_ends_the_child(children):
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        match_in_child(SLOW, 2, stop)
    assert children[0].returncode not in (None, 0)


def test_a_child_that_dies_gets_a_message(children):
    with pytest.raises(InputError, match="stopped before it was done"):
        match_in_child(SLOW, 2, lambda _: children[0].kill())
