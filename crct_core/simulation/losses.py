"""Simulated trials that lose outcomes, and what each analysis makes of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from crct_core.analysis.analyze import analyze
from crct_core.simulation.sizes import gamma_sizes
from crct_core.simulation.tally import Progress, generator

SCHOOLS = 40
EFFECT = 4.0
"""On every pupil, so it is also the effect on those who would stay in either arm, which Lee bounds."""
_LOST_ANYWAY = 0.1
_IMPUTATIONS = 100


def trial_with_losses(cause: str, rng: np.random.Generator) -> pd.DataFrame:
    """A tenth of each arm has no score, by chance. Treatment drives out about a quarter of the rest.

    `cause` says who those are: any by 'chance', or mostly those low in the 'baseline' or the 'outcome'.
    """
    school = np.repeat(np.arange(SCHOOLS), gamma_sizes(25, 0.25, (SCHOOLS,), rng).astype(int))
    treated = (rng.permutation(SCHOOLS) < SCHOOLS // 2)[school]

    def scatter(between: float, within: float) -> np.ndarray:
        return rng.normal(0, between, SCHOOLS)[school] + rng.normal(0, within, len(school))

    baseline = scatter(2, 10)
    untreated = 0.6 * baseline + scatter(1.5, 8)
    driver = {"chance": scatter(0, 10), "baseline": baseline, "outcome": untreated}[cause] / 10
    driven_out = treated & (rng.random(len(school)) < special.expit(-1.5 - 1.5 * driver))
    lost = driven_out | (rng.random(len(school)) < _LOST_ANYWAY)
    return pd.DataFrame(
        {
            "school": np.char.mod("S%02d", school + 1),
            "arm": np.where(treated, "treated", "control"),
            "baseline_score": (50 + baseline).round(1),
            "score": np.where(lost, np.nan, 55 + untreated + EFFECT * treated).round(1),
        }
    )


@dataclass(frozen=True)
class LossStudy:
    """Each table has a row for each trial."""

    effect: float
    lost: pd.DataFrame
    """The share of the `treated` and of the `control` arm."""
    estimates: pd.DataFrame
    """`complete_cases`, `adjusted` and `imputed`, and Lee's `lower` and `upper` bound."""
    covered: pd.DataFrame
    """Whether the 95% interval held the effect: for those three estimates, and for `lee`."""


def study_losses(cause: str, trials: int = 50, seed: int = 0, progress: Progress | None = None) -> LossStudy:
    """One seed gives the same pupils and scores whatever the cause."""
    rng, lost, estimates, covered = generator(seed), [], [], []
    for done in range(trials):
        result = analyze(
            trial_with_losses(cause, rng),
            outcome="score",
            treatment="arm",
            cluster="school",
            baseline="baseline_score",
            sensitivity=True,
            imputations=_IMPUTATIONS,
            seed=done,
        )
        missing = result.missing
        others = {each.name: each.effect for each in result.sensitivity or () if each.effect is not None}
        assert missing is not None and missing.lee is not None
        rows = {
            "complete_cases": others["unadjusted"],
            "adjusted": result.headline,
            "imputed": others["imputed"],
        }
        lee, arms = missing.lee, {"treated": missing.treated, "control": missing.control}
        lost.append({name: arm.missing / arm.units for name, arm in arms.items()})
        estimates.append(
            {name: row.estimate for name, row in rows.items()} | {"lower": lee.lower, "upper": lee.upper}
        )
        covered.append({name: row.low <= EFFECT <= row.high for name, row in (rows | {"lee": lee}).items()})
        if progress is not None:
            progress((done + 1) / trials)
    return LossStudy(EFFECT, pd.DataFrame(lost), pd.DataFrame(estimates), pd.DataFrame(covered))
