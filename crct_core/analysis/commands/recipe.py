"""What a result's commands are written from. It names columns, and holds no row of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from crct_core.analysis.effects import standard_deviation
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect
from crct_core.arrays import Array
from crct_core.formulas.models import ModelFit, ModelRows
from crct_core.formulas.models.design import arrange
from crct_core.measures import CONTINUOUS, MEASURES

REGRESSION, STATA, GEE, MIXED = MODELS = ("regression", "stata", "gee", "mixed")
CLUSTER_MEANS, BY_BLOCK = "cluster_means", "by_block"
"""The fits that give the design-based and the block-by-block estimates."""

_FOR_A_COMMAND = "Regression (--method regression) has a command in both programs."


@dataclass(frozen=True)
class Recipe:
    fit: str
    link: str
    level: float
    roles: dict[str, str]
    """The user's name for the outcome, the cluster, and any block, weight, time, people, sd and divisor."""
    regressors: tuple[str, ...]
    """The arm, any subgroups and their products with it, and the covariates' terms."""
    used: tuple[int, ...] = (0,)
    """Those that are not collinear."""
    wanted: int = 0
    divisors: tuple[float, ...] = ()
    """What a standardized measure divides the outcome by, in each of the `subgroups` or in all rows."""
    subgroups: tuple[int, ...] = ()
    """For an interaction, the positions of the subgroups in the model."""
    by_treated_share: bool = False
    """Whether the last regressors are the subgroups' products with the block's treated share."""
    counted: bool = False
    """Whether the outcome is the events among a row's people, and not their mean."""
    fractions: bool = False
    """Whether the outcome may be other than a whole number."""
    flat_clusters: bool = False
    """Whether nothing but the outcome varies within a cluster."""
    df: float = np.inf
    at_zero: bool = False
    """Whether the variance between clusters, or GEE's correlation, was taken as 0."""
    separated: bool = False
    sandwich_clusters: int | None = None
    """The clusters in S/(S − 1), where some are not counted."""
    timeless: int = 0
    """The rows with no person-time that count among the units, though not in the fit."""
    paired: bool = False
    narrowed: bool = False
    """Whether the sharp bound made the standard error smaller."""
    number: int | None = field(default=None, compare=False)
    """Which rows of the file are its own, where there are several results."""


@dataclass(frozen=True)
class NoRecipe:
    reason: str


def model_recipe(
    trial: Trial, rows: Reduction, df: float, used: Array | slice = slice(None)
) -> Recipe | NoRecipe:
    """For the headline's model of these rows. `used` picks its columns from the arm's and the covariates'."""
    spec, measure = trial.spec, trial.spec.headline
    if spec.method not in MODELS:
        return NoRecipe("No command is known for this method.")
    link, time, groups = MEASURES[measure].model_link, rows.units.time, rows.selection.groups
    if spec.method == MIXED and link != "log" and rows.trial.observed.measured.max() < 2:
        return NoRecipe("Every cluster has one unit, so neither program fits a random intercept.")
    if (spec.method, link) == (GEE, "log") and spec.outcome_sd is not None and _too_varied(rows.trial):
        return NoRecipe("GEE in R or Stata needs each person's row, and these summaries do not give them.")
    regressors = (str(spec.treatment), *(term for each in rows.covariates for term in each.terms))
    roles = _unit_roles(trial, rows)
    if time is not None and (spec.method, link) != (STATA, "identity"):
        roles.pop("people", None)
    return Recipe(
        spec.method,
        link,
        spec.level,
        roles,
        regressors,
        tuple(np.arange(len(regressors))[used].tolist()),
        divisors=_divisors(trial, measure),
        counted=spec.out_of is not None and time is None,
        fractions=trial.kind == CONTINUOUS,
        flat_clusters=not any(len(groups.per_cluster(each.values, fill=0)[1]) for each in rows.covariates),
        df=df,
        timeless=0 if time is None else int(np.count_nonzero(time == 0)),
    )


def _too_varied(trial: Trial) -> bool:
    """Whether rows with a cluster's mean and SD might need a negative value."""
    seen = trial.observed
    return bool((seen.variance > 0.999999 * seen.measured * (seen.mean + trial.sample.origin) ** 2).any())


def as_fitted(recipe: Recipe, fit: ModelFit, rows: Callable[[], ModelRows]) -> Recipe | NoRecipe:
    """With what the fit found. Its `rows` are needed only where some were separated."""
    if recipe.fit == GEE and fit.separated_rows:
        return NoRecipe(
            "Some blocks or categories have outcomes that are all alike, and GEE in other programs does not "
            f"then reach this fit. {_FOR_A_COMMAND}"
        )
    # A term that separates the outcome drops out of the fit, but another program needs it to get there.
    used = arrange(rows()).used if fit.separated_rows else fit.used
    fewer = recipe.link == "logit" and fit.separated_clusters
    return replace(
        recipe,
        used=tuple(np.asarray(used).tolist()),
        at_zero=bool(fit.at_zero),
        separated=bool(fit.separated_rows),
        sandwich_clusters=int(rows().cluster.max()) + 1 - fit.separated_clusters if fewer else None,
        timeless=0,
    )


def design_recipe(trial: Trial, headline: Effect) -> Recipe | NoRecipe:
    """Without blocks or covariates, the estimate is that of a weighted regression of the clusters' means."""
    link, spec = MEASURES[headline.measure].model_link, trial.spec
    if trial.layout.blocked or trial.features.adjusted:
        return NoRecipe(
            "No standard command in R or Stata gives the design-based estimate with blocks or covariates. "
            + _FOR_A_COMMAND
        )
    if np.isnan(headline.std_error):
        return NoRecipe("This result has no interval to reproduce.")
    if link != "identity":
        means, (low, high) = trial.sample.mean + trial.sample.origin, MEASURES[headline.measure].limits
        if not ((means >= low) & (means <= high))[trial.present].all():
            return NoRecipe("A cluster's mean is beyond what a regression for this ratio takes.")
    roles = {"outcome": f"{trial.spec.outcome[0]} mean", "cluster": _joined(spec.cluster), "weight": "weight"}
    return Recipe(
        CLUSTER_MEANS,
        link,
        spec.level,
        roles | _divisor_role(headline.measure),
        (str(spec.treatment),),
        divisors=_divisors(trial, headline.measure),
    )


def blockwise_recipe(trial: Trial, rows: Reduction) -> Recipe | NoRecipe:
    layout, sample, measure = trial.layout, trial.sample, trial.spec.headline
    shares = np.add.reduceat(sample.measured, layout.starts) / sample.measured.sum()
    plain = not (trial.spec.weighted or trial.features.domain or trial.spec.unequal_chances)
    if not (
        plain
        and np.array_equal(layout.counts_for(sample), sample.measured)
        and np.allclose(layout.block_weights, shares, rtol=1e-12, atol=0)
        and rows.regression_weights is None
    ):
        return NoRecipe(
            "estimatr's difference_in_means gives this estimate only for a whole trial whose clusters and "
            f"blocks count by the units measured, and Stata has no command for it. {_FOR_A_COMMAND}"
        )
    paired = bool((layout.counts == 2).all())
    if layout.paired.any() and not paired:
        return NoRecipe(
            "estimatr's difference_in_means needs blocks that are all pairs, or that all have two clusters "
            f"in each arm, and Stata has no command for this estimate. {_FOR_A_COMMAND}"
        )
    return Recipe(
        BY_BLOCK,
        "identity",
        trial.spec.level,
        _unit_roles(trial, rows) | {"block": _joined(trial.spec.block)},
        (str(trial.spec.treatment),),
        divisors=_divisors(trial, measure),
        counted=trial.spec.out_of is not None,
        paired=paired,
    )


def _unit_roles(trial: Trial, rows: Reduction) -> dict[str, str]:
    spec, own = trial.spec, rows.trial
    weights = spec.weights if rows.regression_weights is rows.units.weight else "weight"
    roles = {
        "outcome": f"{trial.spec.outcome[0]} change" if spec.change else trial.spec.outcome[0],
        "cluster": _joined(spec.cluster),
        "block": _joined(spec.block) if len(own.block_names) > 1 else None,
        "weight": None if rows.regression_weights is None else weights,
        "time": spec.person_time,
        "people": spec.out_of or spec.units_measured,
        "sd": spec.outcome_sd if spec.method in (GEE, MIXED) else None,
    }
    return {role: str(name) for role, name in roles.items() if name is not None} | _divisor_role(
        spec.headline
    )


def _joined(columns: Sequence[object]) -> str:
    return " ".join(map(str, columns))


def _divisor_role(measure: str) -> dict[str, str]:
    whose = MEASURES[measure].per_sd
    return {} if whose is None else {"divisor": "control_sd" if whose == "control" else "hedges_sd"}


def _divisors(trial: Trial, measure: str) -> tuple[float, ...]:
    return () if MEASURES[measure].per_sd is None else (standard_deviation(trial, measure),)
