"""A proposal is right or absent."""

import numpy as np
import pandas as pd
import pytest

from crct_app.reading import read_bytes
from crct_app.trials.offers import baseline_round, other_factor
from crct_app.trials.profile import Profile
from crct_app.trials.propose import propose
from crct_core.options import keywords_of

ROW = np.arange(240)
SCHOOL = ROW // 20
NOISE = np.random.default_rng(0).normal(size=(2, 240)).round(2)
BASE = {"school": SCHOOL, "arm": SCHOOL % 2}


def table(**columns):
    return read_bytes(pd.DataFrame(columns).to_csv(index=False).encode(), "trial.csv")


@pytest.mark.parametrize(
    ("names", "outcome"),
    [
        (("age", "height"), ("height",)),
        (("baseline_height", "height"), ("height",)),
        (("income", "outcome"), ("outcome",)),
        (("parity", "birthweight"), ()),
        (("wealth_score", "height"), ()),
        (("outcome_1", "outcome_2"), ()),
        (("outcome_date", "height"), ("height",)),
    ],
)
def test_the_outcome_is_proposed_only_where_it_is_clear(names, outcome):
    assert propose(table(**BASE, **dict(zip(names, NOISE, strict=True)))).outcome == outcome


def test_a_serial_number_is_no_outcome():
    assert propose(table(**BASE, serial=ROW + 1001, age=NOISE[0])).outcome == ()


def test_the_cluster_is_the_largest_group_with_one_arm():
    found = propose(table(hhid=ROW // 2, area=SCHOOL // 4, vid=SCHOOL, group=SCHOOL % 2, y=NOISE[0]))
    assert (found.treatment, found.cluster) == ("group", ("vid",))


def test_the_arm_is_what_was_assigned_and_is_not_guessed_among_equals():
    took = SCHOOL % 2 * (ROW % 3 > 0)
    assert propose(table(school=SCHOOL, treated=took, assigned=SCHOOL % 2)).treatment == "assigned"
    dummies = {f"treat{arm}": (arm == SCHOOL % 3) * 1 for arm in (1, 2)}
    assert propose(table(school=SCHOOL, **dummies, y=NOISE[0])).treatment is None


def test_a_table_of_clusters_has_its_counts_and_strata_within_countries():
    cid = np.arange(16)
    counts = table(cid=cid, country=cid // 8, strata=cid // 4 % 2, arm=cid % 2, d=cid + 3, n=100 + cid)
    assert keywords_of(propose(counts)) == {
        "outcome": "d",
        "treatment": "arm",
        "cluster": "cid",
        "block": ["country", "strata"],
        "out_of": "n",
    }


def test_a_place_or_an_uneven_column_is_no_second_factor():
    data = table(**BASE, y=NOISE[0], urban=SCHOOL // 6, library=(SCHOOL > 3) * 1)
    assert other_factor(Profile(data), propose(data)) is None


def test_a_first_round_without_the_outcome_is_no_baseline():
    data = Profile(table(**BASE, svy=ROW % 3, y=NOISE[0], later=np.where(ROW % 3, NOISE[1], np.nan)))
    assert [baseline_round(data, "svy", name) for name in ("y", "later")] == ["0", None]


def test_a_word_inside_another_gives_no_role():
    found = propose(table(**BASE, retreat=SCHOOL // 6, repair=SCHOOL // 4, paid=(NOISE[0] * 50).round()))
    assert (found.treatment, found.block, found.outcome) == ("arm", (), ("paid",))


@pytest.mark.parametrize("first", ["Baseline", "pre-test", "BL", "enrolment_arm_1"])
def test_the_baseline_round_is_found_by_its_label(first):
    waves = np.array(["6 months from baseline", first])[ROW % 2]
    assert baseline_round(Profile(table(**BASE, wave=waves, y=NOISE[0])), "wave", "y") == first
