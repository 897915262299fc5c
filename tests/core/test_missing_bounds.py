"""Lee's bounds against trimming done directly, and their interval. The data are simulated."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from crct_core.analysis.comparison import Comparison
from crct_core.analysis.missing.account import lee_of
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.intervals import Fit
from crct_core.formulas.lee import interval_for_bounds, lee_bounds
from crct_core.options import specify
from tests.core.lossy import family, lossy_trial, whole_trial
from tests.helpers import ROLES, analyze


def lee(data, **options):
    prepared = prepare(data, specify(AnalysisSpec, ROLES | options), Attachments())
    return lee_of(Comparison(prepared, "y").everyone(None), None)


def trimmed(data, weight=1.0):
    """Keep the same share of each arm's weight, from the bottom or the top, splitting the row at the edge."""
    arms = [data.assign(weight=weight)[data["arm"] == code] for code in (1, 0)]
    arms = [rows.assign(weight=rows["weight"] / rows["weight"].sum()).dropna(subset="y") for rows in arms]
    share = min(rows["weight"].sum() for rows in arms)

    def mean(rows, from_bottom):
        rows = rows.sort_values("y", ascending=from_bottom)
        return np.diff(np.minimum(rows["weight"].cumsum(), share), prepend=0) @ rows["y"] / share

    return [mean(arms[0], lower) - mean(arms[1], not lower) for lower in (True, False)]


def test_a_case_small_enough_to_check_by_eye():
    """Of the treated's 1, 2, 2, 2, 3 and 8, the lowest four average 1.75 and the highest 3.75."""
    y = [1, 2, 2, 2, 3, 8, 0, 1, None, 1, 2, None]
    found = analyze(
        pd.DataFrame({"id": np.arange(12) // 3, "arm": [1] * 6 + [0] * 6, "y": y}), sensitivity=True
    )
    bounds = found.missing.lee
    assert (bounds.lower, bounds.upper, bounds.trimmed_share) == pytest.approx((0.75, 2.75, 1 / 3))
    assert bounds.trimmed_arm == "treated"


PERSON = st.tuples(st.sampled_from([np.nan, 0.0, 1.0, 1.0, 2.0, 7.5]), st.sampled_from([1.0, 1.0, 0.3, 4.0]))


@settings(max_examples=50)
@given(st.lists(st.lists(PERSON, min_size=1, max_size=4), min_size=4, max_size=7), st.booleans())
def test_the_bounds_equal_direct_trimming_with_ties(clusters, weighted):
    rows = [(number, number % 2, *person) for number, each in enumerate(clusters) for person in each]
    data = pd.DataFrame(rows, columns=["id", "arm", "y", "w"])
    assume(data["y"].isna().any() and data.groupby("arm")["y"].count().min() > 0)
    found = lee(data, weights="w" if weighted else None)
    assert [found.lower, found.upper] == pytest.approx(
        trimmed(data, data["w"] if weighted else 1.0), abs=1e-9
    )
    assert found.low <= found.lower + 1e-9 and found.upper <= found.high + 1e-9


def people(data, *columns):
    return data.groupby(list(columns))["id"].transform("size")


def clusters(data, *columns):
    return data.groupby(list(columns))["id"].transform("nunique")


DESIGNS = {
    "pairs": ({"block": "pair"}, lambda data: 1.0),
    "weights": ({"weights": "w"}, lambda data: data["w"]),
    "sizes": ({"cluster_size": "size"}, lambda data: data["size"] / people(data, "id")),
    "cluster average": ({"estimand": "cluster"}, lambda data: 1 / people(data, "id")),
    "covariates": ({"covariates": "x", "baseline": "y0"}, lambda data: 1.0),
    "uneven blocks": (
        {"block": "uneven"},
        lambda data: clusters(data, "uneven") / clusters(data, "uneven", "arm"),
    ),
    "large blocks": ({"block": "half"}, lambda data: people(data, "half") / people(data, "half", "arm")),
}


@pytest.mark.parametrize(("options", "weight"), DESIGNS.values(), ids=DESIGNS)
def test_rows_are_trimmed_as_they_are_weighted_and_in_either_arm(options, weight):
    data = lossy_trial(clusters=40, lost=[5]).round({"y": 0})
    data["uneven"] = data["id"].isin([0, 1, 3, 5, 7, 9, 2])
    found, turned = lee(data, **options), lee(data.assign(arm=1 - data["arm"]), **options)
    assert [found.lower, found.upper] == pytest.approx(trimmed(data, weight(data)))
    assert (found.trimmed_arm, turned.trimmed_arm) == ("control", "treated")
    assert astuple(turned)[:4] == pytest.approx([-found.upper, -found.lower, -found.high, -found.low])


@pytest.mark.parametrize("subgroup", ["girl", "half"])
def test_a_subgroup_is_trimmed_by_its_own_losses(subgroup):
    data = lossy_trial().round({"y": 0})
    for member in family(data, subgroup=subgroup, weights="w", sensitivity=True, imputations=5).members:
        own, found = data[data[subgroup] == int(member.subgroup)], member.result.missing.lee
        assert [found.lower, found.upper] == pytest.approx(trimmed(own, own["w"]))


def test_with_nothing_missing_the_bounds_are_a_point_with_the_usual_interval():
    data = whole_trial()
    result = analyze(data)
    trial, usual = result._trial, result.interval("hajek", "conservative")

    def means(values):
        mean = pd.Series(values).groupby(data["id"]).mean()[trial.cluster_names.astype(int)].values
        fitted = Hajek(replace(trial.sample, mean=mean), trial.layout)
        return fitted.treated, fitted.control

    found = lee_bounds(data["y"].values, data["arm"].values == 1, np.ones(len(data)), means, trial.layout)
    assert [found.lower, found.upper] == [pytest.approx((usual.estimate, usual.std_error**2, usual.df))] * 2
    assert interval_for_bounds(found.lower, found.upper, 0.95) == pytest.approx((usual.low, usual.high))


def test_the_interval_is_that_of_each_bounds_influence():
    """A cluster's influence is found by weighting it a little more, and trimming again."""
    data = lossy_trial()
    bounds, factor = np.array(trimmed(data)), 12 / 11
    shares = (people(data, "id") / people(data, "arm")).groupby(data["id"]).first()
    moves = [(trimmed(data, 1 + 1e-7 * (data["id"] == each)) - bounds) / 1e-7 for each in shares.index]
    errors = np.sqrt(factor / (1 - factor * (shares.values - 1 / 12)) @ np.square(moves))
    found = lee(data)
    critical = (bounds[0] - found.low) / errors[0]
    assert (found.high - bounds[1]) / errors[1] == pytest.approx(critical, rel=1e-4)
    gap = np.ptp(bounds) / errors.max()
    few, most = (stats.t.cdf(critical + gap, df) - stats.t.cdf(-critical, df) for df in (11, 22))
    assert few < 0.95 < most


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("gap", [0, 0.1, 1, 50])
def test_imbens_and_manskis_equation(level, gap):
    low, high = interval_for_bounds(Fit(1.0, 0.2**2, 30.0), Fit(1.0 + gap, 0.5**2, 6.0), level)
    t = stats.t(6)
    critical = optimize.brentq(lambda c: t.cdf(c + gap / 0.5) - t.cdf(-c) - level, 0, 20)
    assert (low, high) == pytest.approx((1 - 0.2 * critical, 1 + gap + 0.5 * critical))
