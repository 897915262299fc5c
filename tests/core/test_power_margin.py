"""Planning a trial of non-inferiority."""

from itertools import count

import numpy as np
import pytest
from scipy import stats

import crct_core as crct
from crct_core.planning.curves import curve_ranges, power_curves, power_surface
from tests.helpers import codes

CONTINUOUS = {"clusters": 40, "units_per_cluster": 25, "icc": 0.05}
BINARY = {"clusters": 60, "units_per_cluster": 50, "icc": 0.02, "control_rate": 0.2}
RATE = {"clusters": 60, "control_incidence": 0.05, "person_time": 400, "between_cv": 0.2}
COSTS = {"cost_treated": 1000, "cost_control": 500, "cost_unit": 20}


def row(plan, variance):
    return next(each for each in plan.methods if each.variance == variance)


def without_horvitz_thompson(plan):
    return [each for each in plan.methods if each.estimator != "horvitz_thompson"]


@pytest.mark.parametrize(
    ("design", "distance", "variances"),
    [
        (CONTINUOUS | {"margin": -0.2}, 0.2, 2 * 2.2 / 25),
        (CONTINUOUS | {"margin": 3, "effect": 1, "sd": 10}, 2, 200 * 2.2 / 25),
        (BINARY | {"margin": 0.05}, 0.05, 2 * 0.16 * 1.98 / 50),
        (BINARY | {"margin": 1.25, "ratio": 0.9}, 0.07, (0.16 + 0.18 * 0.82) * 1.98 / 50),
        (RATE | {"margin": 0.8, "ratio": 1}, 0.01, 2 * (0.05 / 400 + 0.01**2)),
    ],
)
@pytest.mark.parametrize("sides", [1, 2])
def test_the_textbook_sample_size(design, distance, variances, sides):
    def power(arm):
        df = 2 * arm - 2
        return stats.nct.sf(stats.t.isf(0.05 / sides, df), df, distance / np.sqrt(variances / arm))

    arm = next(arm for arm in count(2) if power(arm) >= 0.9)
    plan = crct.power(**design, sides=sides, solve="clusters", power=0.9)
    textbook = row(plan, "design_effect_t")
    assert (textbook.clusters, textbook.power) == (2 * arm, pytest.approx(power(arm)))
    normal = (stats.norm.isf(0.05 / sides) + stats.norm.ppf(0.9)) ** 2 * variances / distance**2
    assert row(plan, "design_effect_z").clusters == 2 * np.ceil(normal)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"solve": "clusters", "size_cv": 0.5, "unit_loss": 0.1, "cluster_loss": 0.1},
        {"solve": "units", "effect_sd": 0.4, "population_clusters": 60},
        {"solve": "clusters", "block_size": 2, "r2_block": 0.5},
        {"clusters": 60, "arms": 3, "r2_cluster": 0.3, "covariate_count": 2},
        {"solve": "budget", **COSTS},
        {"solve": "budget", "budget": 30_000, **COSTS},
    ],
)
@pytest.mark.parametrize(("margin", "effect"), [(-0.25, 0), (0.5, 0.125), (0.25, -0.125)])
def test_a_margin_is_the_one_sided_design_with_the_effect_moved(more, margin, effect):
    plan = crct.power(**CONTINUOUS | more, margin=margin, effect=effect)
    moved = crct.power(**CONTINUOUS | more, effect=effect - margin, sides=1, alpha=0.025)
    for ours, theirs in zip(*map(without_horvitz_thompson, (plan, moved)), strict=True):
        assert (ours.clusters, ours.units_per_cluster) == (theirs.clusters, theirs.units_per_cluster)
        assert ours.power == pytest.approx(theirs.power)
    assert (plan.cost, plan.blocking) == (moved.cost, moved.blocking)


@pytest.mark.parametrize("margin", [-0.2, 0.5])
def test_the_effect_solved_for_is_the_detectable_one_from_the_margin(margin):
    detectable = crct.power(**CONTINUOUS, solve="effect", sides=1, alpha=0.025).recommended.effect
    for hint in (None, -1, 1):
        found = crct.power(**CONTINUOUS, solve="effect", margin=margin, effect=hint).recommended
        assert found.effect == pytest.approx(margin - np.sign(margin) * detectable)


@pytest.mark.parametrize("design", [BINARY, RATE, BINARY | {"clusters": 8, "units_per_cluster": 12}])
@pytest.mark.parametrize("margin", [0.8, 1.9])
def test_a_ratio_solved_for_has_the_power(design, margin):
    found = crct.power(**design, solve="effect", ratio=1, margin=margin).recommended
    assert (found.ratio > margin) == (margin < 1)
    assert crct.power(**design, ratio=found.ratio, margin=margin).recommended.power == pytest.approx(0.8)


def test_no_effect_is_favourable_enough_for_a_tiny_trial():
    plan = crct.power(**BINARY | {"clusters": 4, "units_per_cluster": 5}, solve="effect", margin=0.02)
    assert plan.recommended.effect is None and "however favourable" in plan.recommended.reason


@pytest.mark.parametrize("sides", [1, 2])
def test_only_the_good_direction_counts(sides):
    at, beyond = (
        crct.power(**CONTINUOUS, margin=-0.2, effect=effect, sides=sides, simulate=4000)
        for effect in (-0.2, -0.6)
    )
    assert at.recommended.power == pytest.approx(0.05 / sides)
    assert at.recommended.simulated_power == pytest.approx(0.05 / sides, abs=0.011)
    assert at.recommended.simulated_coverage == pytest.approx(0.95, abs=0.011)
    assert all(each.power < 1e-6 and each.simulated_power == 0 for each in beyond.methods)
    assert codes(at.warnings) == codes(beyond.warnings) == ["effect_beyond_margin"]


@pytest.mark.parametrize(
    "ask", [{"solve": "clusters"}, {"solve": "units"}, {"solve": "budget", **COSTS}, COSTS]
)
@pytest.mark.parametrize("effect", [{"effect": 0.05, "margin": 0.05}, {"ratio": 0.7, "margin": 0.8}])
def test_no_size_is_found_for_an_inferior_treatment(ask, effect):
    with pytest.raises(crct.InputError, match="at or beyond the margin"):
        crct.power(**BINARY, **ask, **effect)


@pytest.mark.parametrize(
    "design",
    [
        BINARY | {"margin": 0.04},
        BINARY | {"margin": 0.75, "ratio": 0.95, "block_size": 2, "r2_block": 0.4, "sides": 1},
        RATE | {"margin": 1.25, "ratio": 1, "cluster_loss": 0.1},
        RATE | {"margin": -0.008, "effect": 0.002, "arms": 3},
    ],
)
def test_the_formula_agrees_with_simulation(design):
    found = crct.power(**design, simulate=4000).recommended
    assert 0.4 < found.power < 0.9
    assert found.simulated_power == pytest.approx(found.power, abs=0.03)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (CONTINUOUS | {"margin": 0}, "A margin of 0 is no effect"),
        (BINARY | {"margin": 1, "ratio": 1}, "A margin of 1 is no effect"),
        (BINARY | {"margin": -0.05, "ratio": 1}, "must be above 0, not -0.05"),
        (BINARY | {"margin": -0.3}, "lies at -10%"),
        (BINARY | {"margin": 1.25}, "lies at 145%.*--ratio"),
        (BINARY | {"margin": 6, "ratio": 1}, "lies at 120%"),
        (RATE | {"margin": -0.05}, "cannot fall by the margin"),
        (CONTINUOUS | {"margin": 0.9, "ratio": 1}, "needs a control mean"),
        (CONTINUOUS | {"margin": np.nan}, "margin must be a finite number"),
        (CONTINUOUS | {"margin": "wide"}, "margin must be a finite number"),
    ],
)
@pytest.mark.parametrize("solve", [None, "clusters", "effect"])
def test_an_impossible_margin_is_refused(design, message, solve):
    with pytest.raises(crct.InputError, match=message):
        crct.power(**design, solve=solve)


def test_a_margin_that_seems_meant_for_the_other_scale_draws_a_warning():
    for design in (RATE | {"margin": 1.3}, BINARY | {"margin": 0.75}, BINARY | {"margin": 0.05, "ratio": 1}):
        assert "margin_very_wide" in codes(crct.power(**design).warnings)
    for design in (
        RATE | {"margin": 0.01},
        CONTINUOUS | {"margin": 1.3},
        BINARY | {"margin": 0.8, "ratio": 1},
    ):
        assert not crct.power(**design).warnings


@pytest.mark.parametrize("ratio", [1, 0.8])
def test_the_warning_gives_the_power_of_a_test_of_the_ratio(ratio):
    plan = crct.power(**RATE | {"clusters": 30, "person_time": 100}, ratio=ratio, margin=1.5)
    (warning,) = plan.warnings
    std_error = np.sqrt(sum(1 / (rate * 100) + 0.2**2 for rate in (0.05, 0.05 * ratio)) / 15)
    on_logs = stats.nct.sf(stats.t.isf(0.025, 28), 28, np.log(1.5 / ratio) / std_error)
    assert warning.code == "ratio_margin_weaker"
    assert warning.fields["power"] == pytest.approx(on_logs, abs=0.005)
    more = (std_error / np.log(1.5 / ratio) / (plan.recommended.std_error / (0.05 * (1.5 - ratio)))) ** 2 - 1
    assert warning.fields["more_clusters"] == pytest.approx(more, abs=0.01)


@pytest.mark.parametrize(
    "design", [CONTINUOUS | {"margin": -0.3}, BINARY | {"margin": 1.3, "ratio": 1}, RATE | {"margin": 0.01}]
)
def test_every_curve_is_of_the_power_to_show_non_inferiority(design):
    plan = crct.power(**design)
    method = plan.recommended.method
    for name in curve_ranges(plan.design):
        curve = power_curves(plan.design, name, [method]).iloc[:, 0]
        for value in curve.index[[0, -1]].tolist():
            assert curve[value] == pytest.approx(crct.power(**design | {name: value}).recommended.power), name
    effects = power_curves(plan.design, "ratio" if "ratio" in design else "effect", [method])
    assert effects.index.min() < design["margin"] < effects.index.max()
    surface = power_surface(plan.design)
    assert surface.loc[plan.design.exposure, design["clusters"]] == pytest.approx(plan.recommended.power)


def test_the_answer_states_the_margin_its_direction_and_the_test():
    answer = " ".join(crct.power(**BINARY, margin=0.05, arms=3).answer())
    assert "power to show non-inferiority if the arms do not truly differ" in answer
    assert "The margin is a change from 20% to 25%" in answer and "so higher is worse" in answer
    assert "one-sided at the 1.25% level" in answer
