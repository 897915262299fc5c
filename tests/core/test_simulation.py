import doctest
import inspect
from collections import Counter
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crct_core as crct
from crct_core import methods as m
from crct_core.formulas.estimators import Estimators
from crct_core.simulation import lessons
from crct_core.simulation.convergence import bound_convergence
from crct_core.simulation.custom import Description, Effects, Untreated, data_population, described_population
from crct_core.simulation.paper import PUBLISHED, paper_table
from crct_core.simulation.sampling import Scheme, draw_trials
from crct_core.simulation.study import METHODS, methods_for, run_study
from tests.helpers import SHARED, analyze, needs_shared, trial


def test_the_papers_table_is_reproduced_on_average():
    tables = [paper_table(seed) for seed in range(8)]
    for cell, published in PUBLISHED.items():
        upper, usual = (
            pd.DataFrame([vars(table[cell].methods[index]) for table in tables]) for index in (0, 1)
        )
        assert upper["sd_estimate"].mean() == pytest.approx(published.sd_estimate, rel=0.15)
        assert upper["mean_std_error"].mean() == pytest.approx(published.upper_std_error, rel=0.15)
        assert usual["mean_std_error"].mean() == pytest.approx(published.liang_zeger_std_error, rel=0.15)
        assert 0.95 <= upper["coverage"].mean() <= 0.99
        error = np.sqrt((upper["sd_estimate_error"] ** 2).sum()) / len(tables)
        assert abs((upper["sd_estimate"] - upper["exact_sd"]).mean()) < 3 * error


def test_read_as_variances_the_standard_errors_are_far_smaller():
    as_sd, as_variance = (
        crct.simulate(replications=50, reading=reading).exact_std_error for reading in ("sd", "variance")
    )
    assert as_sd / as_variance == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize("number", [1, 2, 4, 6])
def test_every_subset_of_units_is_equally_likely(number):
    """Outcomes are powers of two, so a sum names the subset."""
    values = np.tile(2.0 ** np.arange(6), 4)
    population = crct.Population(treated=values, control=values, cluster=np.repeat(range(4), 6))
    sample = draw_trials(population, Scheme(2, 2, number), 6000, np.random.default_rng(0))
    sums = np.rint(sample.mean * number).astype(int).ravel()
    counts = Counter(sums.tolist())
    assert set(counts) == {subset for subset in range(64) if subset.bit_count() == number}
    assert number == 6 or stats.chisquare(list(counts.values())).pvalue > 0.001
    if number > 1:
        chosen = [value for value in values[:6] if int(value) & sums[0]]
        assert sample.variance[0, 0] == pytest.approx(np.var(chosen, ddof=1))


def test_a_replication_gives_what_analyze_gives():
    population = described_population(Description(30, 12, size_cv=0.5), Effects(1, sd=0.5), seed=0)
    scheme = Scheme(5, 7, number=6)
    sample, layout = draw_trials(population, scheme, 3, np.random.default_rng(0)), scheme.layout(population)
    fitted = Estimators(sample, layout)
    for index in range(3):
        rows = pd.DataFrame(
            {
                "y": sample.mean[index],
                "n": sample.measured[index],
                "sd": sample.variance[index] ** 0.5,
                "size": sample.size[index],
                "arm": layout.treated,
            }
        )
        result = analyze(
            rows, cluster=None, units_measured="n", outcome_sd="sd", cluster_size="size",
            population_clusters=30, population_units=population._sizes.sum(),
        )  # fmt: skip
        for method in METHODS:
            fit = m.fit(method, fitted)
            assert result.interval(*method).high == pytest.approx(
                (fit.estimate + fit.half_width(0.95))[index]
            )


@pytest.mark.parametrize(
    ("description", "scheme", "replications"),
    [
        (Description(40, 15, 0.9, mean=2, skew=2), Scheme(6, 12, number=5), 20_000),
        (Description(24, 15, 0.5), Scheme(12, 12, fraction=0.7), 20_000),
        (Description(4, 5000, icc=0), Scheme(2, 2, number=2400), 1500),
    ],
)
def test_the_simulated_sd_is_the_exact_one(description, scheme, replications):
    population = described_population(description, Effects(0.5, by_size=0.3), seed=0)
    (row,) = run_study(population, scheme, replications, 0, [m.HT_CONSERVATIVE]).methods
    assert abs(row.sd_estimate - row.exact_sd) < 3 * row.sd_estimate_error
    assert abs(row.bias) < 3 * row.bias_error


def test_a_described_population_is_as_described():
    population = described_population(
        Description(5000, 40, 0.5, 0.2, 10, 3, skew=1.5), Effects(2, by_size=1), seed=0
    )
    control = population._deviations[0] + np.repeat(population._means[0], population._sizes)
    assert (control.mean(), control.std(), stats.variation(population._sizes)) == pytest.approx(
        (10, 3, 0.5), rel=0.03
    )
    assert stats.skew(control) == pytest.approx(1.5, rel=0.1)
    assert population.effect == pytest.approx(2)
    assert np.corrcoef(population._sizes, np.diff(population._means, axis=0))[0, 1] == pytest.approx(1)


@needs_shared
def test_a_real_population_with_clusters_of_one_to_hundreds():
    data = Untreated.of(pd.read_csv(SHARED / "trials" / "apipop.csv"), "api00", "dnum")
    study = run_study(data_population(data, Effects(20), 0), Scheme(20, 20, number=10), 2000, 0)
    assert study.true_effect == pytest.approx(20)
    assert study.performance(m.HAJEK_TIGHTENED).width < study.performance(m.SHARP_UPPER).width / 3


@pytest.mark.parametrize("public", [crct.simulate, crct.Population], ids=lambda each: each.__name__)
def test_help_lists_every_keyword_and_its_example_runs(public):
    assert all(f"    {name}: " in public.__doc__ for name in inspect.signature(public).parameters)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {}, public.__name__, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_results_show_themselves():
    population = crct.Population(treated=[4, 7, 6, 9], control=[2, 4, 5, 7], cluster=["<b>", "<b>", 1, 1])
    study = crct.simulate(dgp=3, replications=50)
    for result, kind, words in (
        (study, crct.Study, "The true effect is 47.9."),
        (population, crct.Population, "4 units in 2 clusters. The average effect is 2."),
        (population.exact_variance(treated_clusters=1, control_clusters=1), crct.ExactVariance, "is 6.25,"),
    ):
        assert isinstance(result, kind) and words in " ".join(repr(result).split())
        assert max(map(len, repr(result).splitlines())) <= 100
        assert words in result._repr_html_() and "<table" in result._repr_html_()
    assert "<b>" not in population._repr_html_()
    assert list(study.fits) == list(METHODS) and m.SIZE_ADJUSTED not in METHODS


@pytest.mark.parametrize("effect", [0.3, 0])
def test_the_true_effect_is_stated_as_it_was_set(effect):
    population = described_population(Description(40, 10, 1, mean=600, sd=130), Effects(effect, sd=9), 0)
    assert run_study(population, Scheme(5, 5), 10, 0).summary()[1] == f"The true effect is {effect}."


def test_the_answer_leads_with_power_and_coverage_with_the_bound_and_without():
    study = crct.simulate(dgp=3, replications=200)
    own, without = (study.performance(each) for each in (m.HAJEK_TIGHTENED, m.HAJEK_CONSERVATIVE))
    first, second, _ = study.summary()
    assert first.endswith(
        f"had {own.power:.1%} power and {own.coverage:.1%} coverage. Without the variance bound, it had "
        f"{without.power:.1%} power and {without.coverage:.1%} coverage."
    )
    assert f"was {1 - own.width / without.width:.1%} narrower than without it" in second


def test_the_answer_says_when_the_bound_loses_or_buys_nothing():
    study = crct.simulate(dgp=1, replications=200)
    own, usual = (study.performance(each).width for each in (m.SHARP_UPPER, m.HT_LIANG_ZEGER))
    assert f"It was {own / usual - 1:.1%} wider than the usual" in study.summary()[2]
    no_effect = described_population(Description(40, 10), Effects(), 0)
    first = run_study(no_effect, Scheme(5, 5), 50, 0).summary()[0]
    assert "bought nothing" in first and "false positives" in first and "power" not in first


def test_the_size_adjusted_row_joins_where_an_analysis_has_it():
    unequal, equal = (
        described_population(Description(200, 30, size_cv), Effects(0.3, by_size=1), 0)
        for size_cv in (0.6, 0)
    )
    for population, scheme in (
        (equal, Scheme(100, 100)),
        (unequal, Scheme(90, 90)),
        (unequal, Scheme(3, 197)),
    ):
        assert methods_for(population, scheme) == METHODS
    scheme = Scheme(50, 150)
    study = run_study(unequal, scheme, 2000, 0, methods_for(unequal, scheme))
    adjusted, recommended = map(study.performance, (m.SIZE_ADJUSTED, m.HAJEK_TIGHTENED))
    assert adjusted.coverage > 0.935 and adjusted.width < recommended.width / 2
    assert adjusted.sd_estimate == pytest.approx(adjusted.exact_sd, rel=0.1)


@pytest.mark.parametrize("effects", [Effects(), Effects(10), Effects(-15, sd=40), Effects(50, by_size=30)])
def test_a_yes_or_no_outcome_stays_one_and_is_in_percentage_points(effects):
    rows = trial(clusters=40).assign(y=lambda d: d["y"] > d["y"].quantile(0.7))
    population = data_population(Untreated.of(rows, "y", "id"), effects, 0)
    outcomes = population._deviations + np.repeat(population._means, population._sizes, axis=1)
    assert set(outcomes.round(9).ravel()) == {0, 100}
    assert outcomes[0].mean() == pytest.approx(100 * rows["y"].mean())
    assert abs(population.effect - effects.mean) <= 100 / len(rows)
    if effects in (Effects(), Effects(10)):
        assert (np.diff(outcomes.round(9), axis=0) >= 0).all()


def test_an_effect_that_a_yes_or_no_outcome_has_no_room_for():
    data = Untreated.of(pd.DataFrame({"id": np.arange(100) % 5, "y": np.arange(100) >= 5}), "y", "id")
    with pytest.raises(crct.InputError, match="between -95 and 5 percentage points"):
        data_population(data, Effects(6), 0)
    assert data_population(data, Effects(5), 0).effect == pytest.approx(5)
    assert data.modest_effect == -6.5


def test_progress_runs_to_the_end_in_batches():
    seen = []
    run_study(
        described_population(Description(100, 200), Effects(), 0),
        Scheme(40, 40),
        500,
        0,
        progress=seen.append,
    )
    assert len(seen) > 2 and seen == sorted(seen) and seen[-1] == 1


def test_the_estimated_bounds_converge_around_the_exact_error():
    population = described_population(Description(60, 20), Effects(sd=0.5), 0)
    table = bound_convergence(population, Scheme(20, 20), 0).set_index(["bound", "clusters"])
    spread = table["high"] - table["low"]
    assert spread["sharp_upper", 640] < spread["sharp_upper", 10] / 4
    assert table["high"]["sharp_lower", 640] < 1 < table["low"]["sharp_upper", 640]


def test_the_unclustered_test_is_students():
    data = trial()
    found = analyze(data)._trial
    expected = stats.ttest_ind(*(data["y"][data["arm"] == arm] for arm in (1, 0)))
    assert Estimators(found.sample, found.layout).unclustered().p_value == pytest.approx(expected.pvalue)


def test_the_pairing_lesson_runs_from_the_least_variance_to_the_most():
    found = lessons.pairings()
    conservative = (found.treated.var() + found.control.var()) * 10 / 9 / 5
    every = [conservative - np.var(found.treated - order) / 9 for order in permutations(found.control)]
    assert (found.variances[0], found.variances[-1], found.conservative) == pytest.approx(
        (min(every), max(every), conservative)
    )
    assert (np.diff(found.variances) > 0).all()


def test_redrawing_adds_to_the_pile_which_has_the_exact_variance():
    few, many = lessons.sources_of_chance(5), lessons.sources_of_chance(lessons.MOST_DRAWS)
    np.testing.assert_allclose(many.estimates[:5], few.estimates)
    assert many.estimates.var() == pytest.approx(many.variance.total, rel=0.08)


def test_the_lessons_show_what_their_takeaways_say():
    naive, proper = lessons.ignoring_clusters(0.1, 30).methods
    assert naive.power > 0.25 > 0.07 > proper.power
    assert (
        lessons.bound_against_liang_zeger(1, 0.1)["sharp_upper"].iloc[0]
        > 0
        > lessons.bound_against_liang_zeger(1, 1)["sharp_upper"].iloc[-1]
    )
    before, after = (lessons.shifted_outcome(shift, 0.3).methods for shift in (0, 100))
    assert after[0].sd_estimate > 5 * before[0].sd_estimate
    assert after[1].sd_estimate == pytest.approx(before[1].sd_estimate)
    smallest = lessons.few_clusters(0).iloc[0]
    assert smallest["t"] > 0.94 > 0.9 > smallest["sharp_upper"]


def test_the_bound_is_fooled_by_a_few_cases_and_the_conditions_stop_the_worst():
    table = lessons.fooled_bound().set_index("affected")
    assert table["sharp_upper"][2] == pytest.approx(20 / 39, abs=0.03)  # It misses if both share an arm.
    assert table["sharp_upper"][3] < 0.8 < 0.95 < table["conservative"][3]
    assert (table["credit"] > 0).all() and (table["recommended"] > table["sharp_upper"]).all()
    assert table["recommended"].loc[:8].min() > 0.94
