"""Over seeds, every chance is the stated one."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from crct_core.assignment.counts import draw_counts
from crct_core.assignment.draw import draw
from crct_core.assignment.stream import Stream
from tests.assignment.lists import assign, clinics, codes


def redrawn(allocation, seeds):
    return [
        draw(allocation.roster, allocation.blocks, replace(allocation.scheme, seed=seed))
        for seed in range(seeds)
    ]


class Scripted:
    """A stream that follows a script, and then stops the draw to ask for more."""

    def __init__(self, script):
        self.script = iter(script)

    def below(self, limit):
        for value in self.script:
            return value
        raise LookupError(limit)


def every_outcome(sizes, ratio, script=(), chance=Fraction(1)):
    try:
        yield np.array(draw_counts(sizes, ratio, Scripted(script))), chance
    except LookupError as error:
        (limit,) = error.args
        for value in range(limit):
            yield from every_outcome(sizes, ratio, (*script, value), chance / limit)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(st.integers(2, 9), min_size=1, max_size=3),
    st.sampled_from([(1, 1), (2, 1), (3, 2), (1, 1, 1), (2, 1, 1), (1, 1, 1, 1)]),
)
def test_remainders_have_exactly_the_stated_expectation_and_never_add_up(sizes, ratio):
    exact = np.outer(sizes, [Fraction(share, sum(ratio)) for share in ratio])
    outcomes = list(every_outcome(sizes, ratio))
    assert (sum(counts * chance for counts, chance in outcomes) == exact).all()
    for counts, _ in outcomes:
        assert counts.sum(axis=1).tolist() == sizes
        assert (abs(counts - exact) < 1).all() and (abs((counts - exact).sum(axis=0)) < 1).all()


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (7, {}),
        (11, {"block": "region", "arms": ["a", "b", "c"], "shares": "2:1:1"}),
        (9, {"match": "size"}),
        (10, {"match": "size", "shares": "2:1"}),
        (9, {"balance": ["size", "kind"]}),
        (11, {"balance": "size", "block": "region"}),
        (13, {"balance": "size", "candidates": 100}),
        (7, {"balance": "size", "keep": 1, "shares": "2:1"}),
    ],
    ids=str,
)
def test_every_cluster_has_the_stated_chance_of_each_arm(count, options):
    allocation, seeds = assign(clinics(count), **options), 1_000
    arms, ratio = np.array([each.arms for each in redrawn(allocation, seeds)]), allocation.scheme.ratio
    for arm, share in enumerate(ratio):
        low, high = stats.binom.interval(1 - 1e-4, seeds, share / sum(ratio))
        assert low <= (arms == arm).sum(axis=0).min() and (arms == arm).sum(axis=0).max() <= high


@pytest.mark.parametrize(("count", "options", "ways"), [(6, {}, 20), (10, {"balance": ["size", "rate"]}, 26)])
def test_the_allocations_to_draw_from_are_equally_likely(count, options, ways):
    allocation = assign(clinics(count), **options)
    seen = Counter(each.arms for each in redrawn(allocation, 1_500))
    assert len(seen) == ways and stats.chisquare(list(seen.values())).pvalue > 1e-3
    if options:
        assert set(seen) == {tuple(row) for row in (~allocation.kept_allocations()).astype(int).tolist()}


@pytest.mark.parametrize("shares", ["1:1", "2:1"])
def test_sampled_candidates_are_distinct_and_uniform(shares):
    allocation = assign(balance="size", keep=1, candidates=100, shares=shares)
    samples = [each.constraint.kept for each in redrawn(allocation, 200)]
    assert all(len(np.unique(sample, axis=0)) == 100 for sample in samples)
    _, counts = np.unique(np.concatenate(samples), axis=0, return_counts=True)
    assert len(counts) == allocation.constraint.possible and stats.chisquare(counts).pvalue > 1e-3


def test_sampled_candidates_leave_each_cluster_exactly_half_of_the_kept():
    assert (assign(clinics(30), balance="size", candidates=500).kept_allocations().mean(axis=0) == 0.5).all()


def test_a_constraint_on_unequal_shares_says_what_the_chances_became():
    data = clinics().assign(size=[900, *range(11)])
    allocation = assign(data, balance="size", shares="2:1")
    assert allocation.kept_allocations()[:, 0].all() and "unequal_chances" in codes(allocation)
    assert "100% for 'c0'" in allocation.warnings[-1].message


def test_the_stream_is_the_documented_one():
    # From `printf 'crct-allocation-1:7:arms:0' | openssl dgst -shake256 -xoflen 32`.
    digest = "214b3e30e3be53a153129f6353138ee69124c9609cd112d291c35f412f7980d3"
    assert Stream(7, "arms").below(1_000_003) == int(digest, 16) % 1_000_003
    word = int.from_bytes(bytes.fromhex(digest[8:16]), "little")
    assert Stream(7, "arms").many_below(1_000, 2)[1] == word * 1_000 // 2**32
