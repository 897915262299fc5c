"""A linear model can impute a yes/no outcome beyond 0 and 1. This says when that matters."""

from collections.abc import Iterator, Mapping

import numpy as np

from crct_core.analysis.reducing.trial import Trial
from crct_core.arrays import Array, weighted_mean
from crct_core.errors import InputError
from crct_core.notices import THREAT, Notice

_MATERIAL = 0.25
"""In standard errors of the difference among those with an outcome."""

_ROUNDING = 1e-4

_CAUSE = "The model is a straight line, and the missing lie far along it from those with an outcome."
_REMEDY = "Turn the strongest predictor into categories with bands (--compute), or rely on Lee's bounds."


def check_risks(
    expected: Array, weight: Array, missing: Array, arms: Mapping[str, Array], seen: Trial
) -> Iterator[Notice]:
    """Refuse an impossible mean risk among an arm's missing, and warn where only some are impossible."""
    material = max(_MATERIAL * float(seen.hajek.effect.fit().std_error), _ROUNDING)
    excess = expected - np.clip(expected, 0, 1)
    for role, arm in arms.items():
        if not (own := arm & missing).any():
            continue
        mean, share = float(weighted_mean(expected[own], weight[own])), weight[own].sum() / weight[arm].sum()
        if share * abs(mean - np.clip(mean, 0, 1)) > material:
            raise InputError(
                f"The imputations would give the {role} arm's missing people a risk of {mean:.0%}, which is "
                f"impossible. {_CAUSE} {_REMEDY}"
            )
        # A straight line overshoots for the others too, and so much of it does not move their mean.
        lost, kept = (float(weighted_mean(excess[each], weight[each])) for each in (own, arm & ~missing))
        if (moved := share * abs(lost - kept)) > material:
            message = (
                f"Some of the {role} arm's imputed risks are below 0 or above 100%, by enough to move its "
                f"risk {100 * moved:.1f} percentage points. {_CAUSE} {_REMEDY}"
            )
            yield Notice("imputed_risks_impossible", message, THREAT, arm=role, moved=moved)
