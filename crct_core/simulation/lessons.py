"""The small experiments behind the lessons. All populations are simulated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_core import methods as m
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.exact import ExactVariance, exact_parts
from crct_core.formulas.sample import Sample
from crct_core.simulation.custom import Description, Effects, described_population
from crct_core.simulation.enumeration import every_estimate, mean_and_variance
from crct_core.simulation.mixed import averages
from crct_core.simulation.population import Ingredients, Population
from crct_core.simulation.sampling import Scheme, draw_clusters
from crct_core.simulation.study import LEVEL, Study, run_study, with_mixed
from crct_core.simulation.tally import covers, generator

_SEED = 0
MOST_DRAWS = 3_000


@dataclass(frozen=True)
class Draws:
    """Trials drawn from a small population, and the last of them in full."""

    shape: tuple[int, int]  # clusters, units in each
    treated: Array
    control: Array
    units: Array  # the units measured in each treated cluster, then in each control cluster
    estimates: Array
    effect: float
    variance: ExactVariance


def sources_of_chance(draws: int) -> Draws:
    clusters, size, number = 12, 8, 3
    scheme = Scheme(3, 3, number=number)
    population = described_population(Description(clusters, size, icc=0.15, sd=4), Effects(3, sd=2.5), _SEED)
    rng = generator(_SEED, stream=1)
    layout = scheme.layout(population)
    chosen = draw_clusters(population, scheme, MOST_DRAWS, rng)[:draws]
    units = np.argsort(rng.random((draws, chosen.shape[1], size)), axis=-1)[..., :number]
    arm = layout.treated.astype(int)
    deviations = population._deviations[arm[:, None], population._starts[chosen][..., None] + units]
    means = population._means[arm, chosen] + deviations.mean(axis=-1)
    sample = Sample(
        np.full(means.shape, number), np.full(means.shape, size), means, deviations.var(axis=-1, ddof=1)
    )
    return Draws(
        shape=(clusters, size),
        treated=chosen[-1, layout.treated],
        control=chosen[-1, ~layout.treated],
        units=units[-1],
        estimates=Estimators(sample, layout).horvitz_thompson.estimate,
        effect=population.effect,
        variance=population.exact_variance(treated_clusters=3, control_clusters=3, measured=number),
    )


def ignoring_clusters(icc: float, units: int) -> Study:
    """Trials of 20 clusters in which the treatment does nothing."""
    population = described_population(Description(300, 200, icc=icc), Effects(), _SEED)
    return run_study(
        population, Scheme(10, 10, number=units), 1000, _SEED, (m.UNCLUSTERED, m.HAJEK_TIGHTENED)
    )


@dataclass(frozen=True)
class Enumeration:
    estimates: Array
    probabilities: Array
    mean: float
    variance: float
    effect: float
    formula: ExactVariance
    ingredients: Ingredients


def tiny_table() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "cluster": list("AABBCCDDEE"),
            "control": [2, 4, 5, 7, 1, 2, 6, 9, 3, 4],
            "treated": [4, 7, 6, 9, 5, 4, 7, 12, 3, 6],
        }
    ).astype({"control": float, "treated": float})


def enumerate_table(table: pd.DataFrame, measured: int) -> Enumeration:
    """Every trial with two treated and two control clusters."""
    if (blank := table[["control", "treated"]].isna().any(axis=1)).any():
        raise InputError(
            f"Cluster {table['cluster'][blank].iloc[0]} has a blank outcome. Type a number in it."
        )
    population = Population(treated=table["treated"], control=table["control"], cluster=table["cluster"])
    trial = 2, 2, population._measured(measured)
    possible = every_estimate(population, *trial)
    ingredients = population._ingredients(m.HORVITZ_THOMPSON, *trial)
    return Enumeration(
        *possible, *mean_and_variance(*possible), population.effect, exact_parts(**ingredients), ingredients
    )


@dataclass(frozen=True)
class Pairings:
    """Observed totals, and ways to pair them from opposite order to the same order, one swap at a time."""

    treated: Array
    control: Array
    partners: list[Array]
    variances: Array
    conservative: float


def pairings() -> Pairings:
    """Each observed cluster takes its missing outcome from its partner, so the data are never changed."""
    treated, control = np.array([3.0, 6, 8, 11, 17]), np.array([2.0, 4, 5, 7, 9])
    count = len(treated)
    partners = [np.arange(count)[::-1]]
    while len(descents := np.flatnonzero(np.diff(partners[-1]) < 0)):
        order = partners[-1].copy()
        order[descents[0] : descents[0] + 2].sort()
        partners.append(order)

    def variance(one: Array, zero: Array) -> float:
        population = Population(
            treated=np.tile(one, 2), control=np.tile(zero, 2), cluster=np.arange(2 * count)
        )
        return population.exact_variance(treated_clusters=count, control_clusters=count).total

    # With no effect at all the variance has no unknown part, and is twice the arm's conservative share.
    conservative = (variance(treated, treated) + variance(control, control)) / 2
    return Pairings(
        treated, control, partners, np.array([variance(treated, control[p]) for p in partners]), conservative
    )


def fooled_bound() -> pd.DataFrame:
    """Coverage with no effect on anyone, by how many of a trial's 40 clusters have any cases.

    `credit` is the mean share of the variance that the upper bound takes off. None of it is deserved.
    """
    clusters, size = 40, 200
    counts = generator(_SEED).integers(10, 61, clusters)
    methods = (m.SHARP_UPPER, m.HT_CONSERVATIVE, m.HAJEK_TIGHTENED)
    rows = []
    for affected in (2, 3, 4, 6, 8, 12, 20, 40):
        cases = counts * (np.arange(clusters) < affected)
        outcome = (np.arange(size) < cases[:, None]).ravel()
        population = Population(
            treated=outcome, control=outcome, cluster=np.repeat(np.arange(clusters), size)
        )
        study = run_study(population, Scheme(20, 20), 2000, _SEED, methods)
        credit = 1 - np.mean(study.fits[m.SHARP_UPPER].variance / study.fits[m.HT_CONSERVATIVE].variance)
        rows.append((affected, *(row.coverage for row in study.methods), credit))
    return pd.DataFrame(rows, columns=["affected", "sharp_upper", "conservative", "recommended", "credit"])


def bound_against_liang_zeger(cluster_share: float, unit_share: float) -> pd.DataFrame:
    """Mean standard errors relative to Liang-Zeger's, by how much treatment widens the spread."""
    description = Description(round(60 / cluster_share), 50, icc=0.1)
    methods = (m.SHARP_UPPER, m.HAJEK_TIGHTENED, m.HT_LIANG_ZEGER)
    rows = []
    for spread in np.linspace(1, 4, 7):
        population = described_population(
            description, Effects(by_level=(spread - 1) * description.icc**0.5), _SEED
        )
        study = run_study(population, Scheme(30, 30, fraction=unit_share), 300, _SEED, methods)
        upper, tightened, usual = (study.performance(method).mean_std_error for method in methods)
        rows.append((spread, upper / usual - 1, tightened / usual - 1, study.exact_std_error / usual - 1))
    return pd.DataFrame(rows, columns=["spread", "sharp_upper", "recommended", "exact"])


def shifted_outcome(shift: float, size_cv: float) -> Study:
    population = described_population(Description(40, 30, size_cv, mean=shift, sd=10), Effects(5), _SEED)
    return run_study(population, Scheme(20, 20), 2000, _SEED, (m.SHARP_UPPER, m.HAJEK_TIGHTENED))


def few_clusters(size_cv: float) -> pd.DataFrame:
    """Coverage of Fang and Ridder's interval, and of the recommended one with normal and t quantiles."""
    population = described_population(Description(200, 30, size_cv), Effects(0.3), _SEED)
    rows = []
    for arm in (3, 4, 6, 8, 12, 20, 30):
        study = run_study(population, Scheme(arm, arm), 4000, _SEED, (m.SHARP_UPPER, m.HAJEK_TIGHTENED))
        normal = study.fits[m.HAJEK_TIGHTENED]._replace(df=np.inf)
        with_normal = covers(normal.estimate, normal.half_width(LEVEL), study.true_effect).mean()
        rows.append((2 * arm, study.methods[0].coverage, with_normal, study.methods[1].coverage))
    return pd.DataFrame(rows, columns=["clusters", "sharp_upper", "normal", "t"])


def _larger_gain_more(icc: float, size_cv: float) -> Population:
    """The outcome's SD is 10. The effect averages 3, and rises by 1 with every 15 more people."""
    return described_population(
        Description(1000, 30, size_cv, icc, sd=10), Effects(3, by_size=2 * size_cv), _SEED
    )


def mixed_model_averages(size_cv: float) -> pd.DataFrame:
    """What a mixed model estimates at each ICC, beside the participant and the cluster average."""
    iccs = (0.0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
    return pd.DataFrame([averages(_larger_gain_more(icc, size_cv)) for icc in iccs]).assign(icc=iccs)


def mixed_model_trials(icc: float, size_cv: float) -> Study:
    """Trials of 80 clusters from that population. The true effect is the participant average."""
    trial = _larger_gain_more(icc, size_cv), Scheme(40, 40)
    return with_mixed(run_study(*trial, 500, _SEED, (m.HAJEK_TIGHTENED,)), *trial, _SEED)
