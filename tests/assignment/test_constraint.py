import numpy as np
import pandas as pd
import pytest

from tests.assignment.lists import assign, clinics, codes
from tests.helpers import SHARED, needs_shared

COLUMNS = ["size", "rate", "kind"]


@needs_shared
def test_dickinson_from_the_command(printed):
    columns = ["location", "inciis", "uptodateonimmunizations", "hispanic", "incomecat"]
    file = SHARED / "trials" / "Dickinson_design.rda"
    found = printed("assign", file, "--cluster", "county", "--seed", 1, "--balance", *columns, "--keep", 0.1)
    assert (found["allocations"], round(found["cutoff"], 3)) == (12_870, 7.638)
    assert [row["arm"] for row in found["assignment"]].count("treated") == 8 and not found["warnings"]


# In R, with x <- scale(model.matrix(~ size + rate + kind, d)[, -1]):
# s <- apply(combn(12, k), 2, function(i) sum(colSums(x[i, ])^2)); q <- quantile(s, 0.1); sum(s <= q + 1e-9)
@pytest.mark.parametrize(
    ("levels", "shares", "scored", "kept", "cutoff"),
    [
        (None, "1:1", 924, 94, 4.24725274929),
        (None, "2:1", 495, 50, 3.81966285922),
        (["village", "town", "city"], "1:1", 924, 94, 4.11708301223),
    ],
)
def test_against_r(levels, shares, scored, kept, cutoff):
    data = clinics()
    if levels:
        data["kind"] = pd.Categorical(data["kind"], levels)
    found = assign(data, balance=COLUMNS, shares=shares)
    assert (found.allocations, found.kept, found.cutoff) == (scored, kept, pytest.approx(cutoff, rel=1e-9))


def test_codes_can_be_categories():
    coded = clinics().assign(kind=lambda d: d["kind"].map({"city": 2, "town": 10, "village": 11}))
    assert assign(coded, balance=COLUMNS, categorical="kind").cutoff == assign(balance=COLUMNS).cutoff
    assert assign(coded, balance=COLUMNS).cutoff != assign(balance=COLUMNS).cutoff


@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (0.1, 0.7), (1 / 3, 0), (-1e-9, 0), (1e40, 0), (1, 1e12)]
)
def test_ties_are_all_kept_whatever_the_units(scale, shift):
    found = assign(clinics().assign(x=np.arange(12) * scale + shift), balance="x")
    totals = found.kept_allocations() @ np.arange(12)
    # Of the ways to choose 6 of 0 to 11, 58 total 33, and 55 each total 32 and 34.
    assert np.unique(totals, return_counts=True)[1].tolist() == [55, 58, 55]


@pytest.mark.parametrize("options", [{}, {"candidates": 100}, {"match": "rate"}], ids=str)
def test_the_kept_allocations_respect_the_blocks(options):
    found = assign(clinics(17), balance="size", block="region", **options)
    kept, first = found.kept_allocations(), np.array(found.arms) == "treated"
    assert (kept == first).all(axis=1).sum() == 1 and found.score <= found.cutoff + 1e-9
    for block in set(found.blocks):
        inside = np.array(found.blocks) == block
        assert set(kept[:, inside].sum(axis=1)) == {first[inside].sum()}
        assert abs(2 * first[inside].sum() - inside.sum()) <= 1


def test_too_few_allocations_for_significance():
    assert "only 20 allocations" in assign(clinics(6)).warnings[0].message
    assert "is 1.000. Add clusters." in assign(clinics(6), balance="size").warnings[0].message
    assert "0.062" in assign(clinics(10), match="size").warnings[0].message
    assert not codes(assign(clinics(7))) and not codes(assign(match="size"))
    forty, more = (assign(balance=COLUMNS, keep=keep) for keep in (39 / 923, 41 / 923))
    assert (forty.kept, more.kept) == (40, 42)
    assert "few_allocations" in codes(forty) and "few_allocations" not in codes(more)


def test_clusters_that_are_tied_to_each_other_are_named():
    apart = assign(clinics().assign(x=[900, 900, *range(10)]), balance="x", keep=0.3)
    assert codes(apart) == ["clusters_apart"] and "'c0' with 'c1' (100%)" in apart.warnings[0].message
    together = assign(clinics().assign(x=[900, -900, *range(10)]), balance="x", keep=0.3)
    assert codes(together) == ["clusters_together"]


def test_a_pair_is_apart_by_design():
    assert not codes(assign(clinics(24), match="size", balance="rate", keep=0.5))
