"""The registered models. tests/fixtures/r/models.R made the data and R's answers."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, special

import crct_core as crct
from crct_core.formulas import models
from crct_core.formulas.models import FitFailure, ModelRows, exchangeable, gee, mixed, regression, stata
from crct_core.formulas.models.independent import fit_independent
from crct_core.formulas.models.quadrature import Quadrature
from tests.helpers import FIXTURES

CASES = json.loads((FIXTURES / "r" / "models.json").read_text())
DATA = pd.read_csv(FIXTURES / "r" / "models.csv")
OUTCOMES = {"identity": "y", "logit": "yes", "log": "count"}
INTERACTION = ("arm", "girl", "arm_girl", "x")

every_method = pytest.mark.parametrize("method", [regression, stata, gee, mixed])
every_link = pytest.mark.parametrize("link", OUTCOMES)


def rows_of(outcome, columns=("arm",), block=None, protected=1, data=DATA, **amounts):
    cluster, names = pd.factorize(data["id"])
    blocks = np.zeros(len(names), dtype=int)
    if block:
        blocks[cluster] = pd.factorize(data[block])[0]
    given = {name: data[column].to_numpy() for name, column in amounts.items()}
    return ModelRows(
        cluster, blocks, data[list(columns)].to_numpy(), data[outcome].to_numpy(), protected, **given
    )


def figures(fit):
    others = fit.between_variance, fit.within_variance, fit.correlation, fit.at_zero
    return [*np.ravel(fit.effects), *(float(each) for each in others if each is not None)]


def assert_same(one, other, tolerance=1e-8):
    assert figures(one) == pytest.approx(figures(other), rel=tolerance)


def cause(method, rows, link):
    with pytest.raises(FitFailure) as failure:
        method(rows, link)
    return failure.value.cause


def dense_design(rows):
    return np.column_stack([rows.columns, np.eye(rows.block.max() + 1)[rows.block[rows.cluster]]])


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(map(str, list(case.values())[:-1])))
def test_agrees_with_r(case):
    given = {
        name: value for name, value in case.items() if name not in ("source", "method", "link", "expect")
    }
    fit = getattr(models, case["method"])(rows_of(**given), case["link"])
    # lme4 searches without derivatives, and takes its Hessian by differences.
    tolerance = {"glmer": 1e-4, "lmerTest": 1e-6}.get(case["source"], 1e-7)
    for name, expected in case["expect"].items():
        found = getattr(fit, name) if hasattr(fit, name) else [getattr(each, name) for each in fit.effects]
        assert np.ravel(found) == pytest.approx(np.ravel(expected), rel=tolerance, abs=1e-12), name


@pytest.mark.parametrize("weights", [{}, {"weights": "weight"}])
@pytest.mark.parametrize(("method", "variance"), [(regression, "cr2"), (stata, "liang_zeger")])
def test_a_difference_is_the_regression_row(method, variance, weights):
    result = crct.analyze(
        DATA, outcome="y", treatment="arm", cluster="id", block="block", covariates=["x", "z"], **weights
    )
    row = result.interval("difference_in_means", variance)
    amounts = {"weight": "weight"} if weights else {}
    found = method(rows_of("y", ("arm", "x", "z"), "block", **amounts), "identity").effect()
    assert (found.estimate, found.std_error, found.df) == pytest.approx(
        (row.estimate, row.std_error, row.df), rel=1e-11
    )


@every_link
def test_gee_is_its_dense_formulas(link):
    rows = rows_of(OUTCOMES[link], INTERACTION, "block", 3)
    fit, x = gee(rows, link), dense_design(rows)
    members = [rows.cluster == each for each in range(len(rows.block))]
    whiten = np.zeros((len(x), len(x)))
    for member in members:
        correlation = (1 - fit.correlation) * np.eye(member.sum()) + fit.correlation
        whiten[np.ix_(member, member)] = linalg.inv(linalg.sqrtm(correlation))
    slopes = np.zeros(x.shape[1])
    for _ in range(40):
        mean = {"identity": np.positive, "logit": special.expit, "log": np.exp}[link](x @ slopes)
        root = np.sqrt({"identity": np.ones(len(x)), "logit": mean * (1 - mean), "log": mean}[link])
        working, residual = whiten @ (x * root[:, None]), whiten @ ((rows.outcome - mean) / root)
        slopes += np.linalg.lstsq(working, residual)[0]
    influence = np.linalg.pinv(working)
    spare = np.eye(len(x)) - working @ influence
    for column in range(3):
        loads = np.zeros((len(members), len(x)))
        for load, member in zip(loads, members, strict=True):
            load[member] = linalg.solve(
                linalg.sqrtm(spare[np.ix_(member, member)]), influence[column, member]
            )
        products = loads @ spare @ loads.T
        expected = (
            slopes[column],
            np.sum((loads @ residual) ** 2),
            products.trace() ** 2 / np.sum(products**2),
        )
        assert fit.effect(column) == pytest.approx(expected, rel=1e-8)


@every_method
@every_link
def test_order_and_the_units_of_a_covariate_change_nothing(method, link):
    given = OUTCOMES[link], INTERACTION, "block", 3
    other = DATA.sample(frac=1, random_state=0).assign(x=lambda data: 1e6 - 5e3 * data["x"])
    assert_same(method(rows_of(*given, data=other), link), method(rows_of(*given), link))


@every_method
@every_link
@pytest.mark.parametrize("columns", [["arm", "z"], ["arm", "girl"]])
def test_summaries_give_the_fit_of_their_rows(method, link, columns):
    groups = DATA.groupby(["id", "block", *columns])[OUTCOMES[link]]
    summaries = groups.agg(mean="mean", people="size", within=lambda y: y.var() * (len(y) - 1)).reset_index()
    rows = rows_of("mean", columns, "block", data=summaries, people="people", within="within")
    expected = method(rows_of(OUTCOMES[link], columns, "block"), link)
    assert_same(method(rows, link), expected)
    if link == "logit":
        assert_same(method(replace(rows, within=None), link), expected)


@pytest.mark.parametrize("method", [regression, stata, mixed])
def test_totals_of_events_and_time_give_the_fit_of_their_rows(method):
    totals = DATA.groupby(["id", "arm"])[["count", "time"]].sum().reset_index()
    assert_same(*(method(rows_of("count", data=each, time="time"), "log") for each in (totals, DATA)))


@every_method
def test_rows_with_no_time_add_nothing_and_its_unit_is_free(method):
    idle = DATA.head(30).assign(time=0.0, count=0, id=lambda data: data["id"].replace(1, 99))
    data = pd.concat([idle, DATA.assign(time=DATA["time"] * 3e7)])
    assert_same(
        *(method(rows_of("count", ("arm", "x"), data=each, time="time"), "log") for each in (data, DATA))
    )


@every_method
@pytest.mark.parametrize(
    ("shift", "scale", "effect"), [(2.0**45, 1, 0), (0, 1e-100, 0), (0, 1e100, 0), (0, 1, 1e8)]
)
def test_a_linear_fit_follows_the_outcomes_origin_and_scale(method, shift, scale, effect):
    rows = rows_of("y", ("arm", "x"), "block")
    rows = replace(rows, outcome=np.round(100 * rows.outcome))
    moved = replace(rows, outcome=shift + scale * rows.outcome + effect * rows.columns[:, 0])
    found, expected = (method(each, "identity").effect() for each in (moved, rows))
    assert ((found.estimate - effect) / scale, found.variance / scale**2, found.df) == pytest.approx(
        expected, rel=1e-8
    )


@every_method
@every_link
def test_collinear_columns_are_left_out(method, link):
    data = DATA.assign(copy=DATA["arm"], constant=0.1, twice=2 * DATA["x"] - DATA["arm"])
    columns = "arm", "copy", "girl", "constant", "x", "block", "twice"
    fit = method(rows_of(OUTCOMES[link], columns, "block", 3, data), link)
    expected = method(rows_of(OUTCOMES[link], ("arm", "girl", "x"), "block", 2), link)
    assert list(fit.used) == [0, 2, 4]
    assert np.isnan(fit.effect(1)).all()
    assert_same(replace(fit, effects=fit.effects[::2]), expected)


@pytest.mark.parametrize("spread", [1, 1e4])
def test_with_equal_clusters_the_linear_models_are_the_t_test_on_means(spread):
    rng = np.random.default_rng(0)
    y = spread * rng.standard_normal((10, 1)) + rng.standard_normal((10, 6))
    cluster, means = np.repeat(np.arange(10), 6), y.mean(axis=1)
    rows = ModelRows(cluster, np.zeros(10, dtype=int), (cluster % 2)[:, None], y.ravel())
    pooled, within = (means[::2].var(ddof=1) + means[1::2].var(ddof=1)) / 2, y.var(axis=1, ddof=1).mean()
    expected = means[1::2].mean() - means[::2].mean(), pooled * 2 / 5, 8
    fit = mixed(rows, "identity")
    assert (fit.between_variance, fit.within_variance) == pytest.approx((pooled - within / 6, within))
    for each in (fit, regression(rows, "identity")):
        assert each.effect() == pytest.approx(expected)


def test_reml_finds_the_higher_of_two_peaks():
    """Large clusters that agree make a peak at 0, and small ones that differ a higher one."""
    people = np.array([400] * 4 + [2] * 12)
    means = np.append(np.zeros(4), np.repeat([-2.0, 2.0], 6))
    arm = np.arange(16) % 2
    rows = ModelRows(np.arange(16), np.zeros(16, dtype=int), arm[:, None], means, 1, people, people - 1.0)

    def deviance(ratio):
        weights = people / (1 + people * ratio)
        squares = people.sum() - 16 + weights @ means**2
        return (people.sum() - 2) * np.log(squares) - np.log(weights).sum() + 2 * np.log(weights.sum())

    best = optimize.minimize_scalar(deviance, bounds=(0.5, 20), options={"xatol": 1e-9})
    assert best.fun < deviance(0) < deviance(1e-4)
    fit = mixed(rows, "identity")
    assert fit.between_variance / fit.within_variance == pytest.approx(best.x, rel=1e-5)


@pytest.mark.parametrize("link", ["logit", "log"])
def test_the_scores_are_the_likelihoods_slopes_where_quadrature_is_rough(link):
    start = fit_independent(rows_of("yes_apart", ("arm", "x")), link)
    point = Quadrature(start.design, start.family, start.intercepts, start.slopes, 5.0, np.zeros(24))

    def height(change):
        return point.moved(change[:1], change[1:-1], change[-1]).log_likelihood

    expected = [(height(nudge) - height(-nudge)) / 2e-4 for nudge in 1e-4 * np.eye(4)]
    assert point.derivatives().scores.sum(axis=1) == pytest.approx(expected, rel=1e-6)


def test_degrees_of_freedom():
    columns = "arm", "x", "z"
    assert mixed(rows_of("yes", columns, "block"), "logit").effect().df == 24 - 3 - 2
    flat = mixed(rows_of("y_flat", columns, "block"), "identity")
    assert (flat.at_zero, flat.between_variance, flat.effect().df) == (True, 0, 24 - 3 - 2)
    assert stata(rows_of("yes"), "logit").effect().df == np.inf


def test_clusters_of_one_have_no_variance_between_them():
    data = DATA.assign(id=np.arange(len(DATA)))
    rows = rows_of("y", ("arm", "x"), data=data)
    x, fit = dense_design(rows), mixed(rows, "identity")
    slopes, squares = np.linalg.lstsq(x, rows.outcome)[:2]
    df = len(x) - 3
    assert fit.effect() == pytest.approx((slopes[0], squares[0] / df * np.linalg.inv(x.T @ x)[0, 0], df))
    table = pd.crosstab(data["arm"], data["yes"]).to_numpy()
    odds = mixed(rows_of("yes", data=data), "logit")
    assert odds.effect()[:2] == pytest.approx((np.sum(np.log(table) * [[1, -1], [-1, 1]]), np.sum(1 / table)))
    assert fit.at_zero and odds.at_zero
    assert cause(gee, rows, "identity") == "correlation"


@pytest.mark.parametrize("link", ["logit", "log"])
def test_with_vast_clusters_the_mixed_model_is_normal_on_the_links_scale(link):
    predictor, arm = np.random.default_rng(0).normal(-1, 0.5, 12), np.arange(12) % 2
    mean = special.expit(predictor) if link == "logit" else np.exp(predictor)
    rows = ModelRows(np.arange(12), np.zeros(12, dtype=int), arm[:, None], mean, people=np.full(12, 1e8))
    variance = (predictor[::2].var() + predictor[1::2].var()) / 2
    expected = predictor[1::2].mean() - predictor[::2].mean(), variance / 3, 10
    assert mixed(rows, link).effect() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "link"),
    [(regression, "logit"), (regression, "log"), (stata, "logit"), (mixed, "logit"), (mixed, "log")],
)
@pytest.mark.parametrize("by", ["pairs", "category"])
def test_separated_nuisance_terms_leave_the_fit_of_the_other_units(method, link, by):
    if by == "pairs":
        given, gone = ("yes_rare", ("arm", "x"), "pair"), DATA["pair"].isin([1, 7])
    else:
        given, gone = ("yes", ("arm", "rare", "x"), "block"), DATA["rare"] == 1
    fit = method(rows_of(*given), link)
    assert (fit.separated_rows, fit.separated_clusters) == (gone.sum(), 4 if by == "pairs" else 0)
    assert_same(fit, method(rows_of(*given, data=DATA[~gone]), link))


@every_method
def test_events_and_their_absence_separate_alike(method):
    """With the separated category as the reference, so that no one column marks it."""
    data = DATA.assign(no=1 - DATA["yes"], common=1 - DATA["rare"])
    one = method(rows_of("yes", ("arm", "rare", "x")), "logit")
    other = method(rows_of("no", ("arm", "common", "x"), data=data), "logit")
    assert other.separated_rows == DATA["rare"].sum()
    assert other.effect() == pytest.approx(np.multiply(one.effect(), [-1, 1, 1]), rel=1e-8)


def test_gee_with_separated_units_is_the_limit_of_their_mean_going_to_zero():
    data = DATA.assign(
        time=np.where(DATA["rare"] | DATA["pair"].isin([1, 7]), 1e-24, 1), pair=DATA["pair"].replace(7, 1)
    )
    separated = gee(rows_of("yes_rare", ("arm", "x", "rare"), "pair", data=data), "log")
    merged = data.assign(pair=data["pair"].replace(1, 2))
    assert_same(separated, gee(rows_of("yes_rare", ("arm", "x"), "pair", data=merged, time="time"), "log"))


@every_method
@pytest.mark.parametrize(
    ("outcome", "columns", "protected"),
    [
        ("0 * yes", ["arm"], 1),
        ("yes * arm", ["arm", "x"], 1),
        ("1 - yes * arm", ["arm"], 1),
        ("1 * (x > 0)", ["arm", "x"], 1),
        ("yes * (1 - arm_girl)", INTERACTION, 3),
        ("yes", ["arm", "almost_arm"], 1),
    ],
)
def test_an_effect_with_no_finite_estimate_fails(method, outcome, columns, protected):
    data = DATA.assign(made=DATA.eval(outcome, engine="python"), almost_arm=DATA["arm"] + DATA["rare"])
    assert cause(method, rows_of("made", columns, None, protected, data), "logit") == "separation"


@every_method
def test_nothing_left_to_estimate_a_variance_from_fails(method):
    assert cause(method, rows_of("y", data=DATA[DATA["id"] <= 2]), "identity") == "no_df"
    for outcome in (0.1, 0.1 + 0.3 * DATA["arm"] + DATA["x"]):
        assert cause(method, rows_of("y", ("arm", "x"), data=DATA.assign(y=outcome)), "identity") == "no_df"


def test_a_correlation_too_negative_for_the_clusters_is_taken_as_zero():
    rows = rows_of("y_flat")
    found = gee(rows, "identity")
    assert (found.correlation, found.at_zero) == (0, True) and not gee(rows_of("y"), "identity").at_zero
    assert found.effect() == pytest.approx(regression(rows, "identity").effect())


def test_other_failures(monkeypatch):
    level = DATA.assign(y=DATA["y"] - DATA.groupby("id")["y"].transform("mean"), yes=1 * (DATA["z"] > 0))
    assert cause(regression, rows_of("y", data=level), "identity") == "no_df"
    assert cause(mixed, rows_of("z", ("arm", "x")), "identity") == "no_df"
    assert cause(mixed, rows_of("yes", data=level), "logit") == "uniform"
    level.loc[0, "yes"] = 1 - level.loc[0, "yes"]
    assert cause(mixed, rows_of("yes", data=level), "logit") == "convergence"
    monkeypatch.setattr(exchangeable, "_STEPS", 2)
    assert cause(gee, rows_of("yes"), "logit") == "convergence"


@pytest.mark.parametrize(
    ("method", "link", "given", "words"),
    [
        (mixed, "identity", {"weight": "weight"}, "weights"),
        (gee, "identity", {"people": "id"}, "sum of squares"),
        (regression, "logit", {}, "out of range"),
        (regression, "identity", {"time": "time"}, "log link"),
        (regression, "log", {"time": "girl"}, "positive"),
    ],
)
def test_rows_that_do_not_suit_the_model_are_refused(method, link, given, words):
    with pytest.raises(ValueError, match=words):
        method(rows_of("count", **given), link)


@pytest.mark.parametrize("method", [regression, gee, mixed])
@pytest.mark.parametrize("link", ["identity", "logit"])
@pytest.mark.parametrize("clusters", [6, 2_000])
def test_memory_is_a_few_columns_with_giant_clusters_or_many_pairs(method, link, clusters):
    rng = np.random.default_rng(0)
    cluster = np.arange(60_000) % clusters
    columns = np.column_stack([cluster % 2, rng.standard_normal(len(cluster))])
    outcome = rng.random(len(cluster)) < rng.uniform(0.2, 0.8, clusters)[cluster]
    tracemalloc.start()
    method(ModelRows(cluster, np.arange(clusters) // 2, columns, outcome), link)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 8 * len(cluster)
