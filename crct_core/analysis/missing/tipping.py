"""How far the treated arm's missing outcomes must be from their imputations to change the conclusion."""

from collections.abc import Callable
from functools import cache

import numpy as np

from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.missing.records import Shifted, Tipping
from crct_core.analysis.non_inferiority import higher_is_harmful
from crct_core.analysis.rows import figures
from crct_core.formulas.intervals import Fit
from crct_core.measures import is_ratio

_STEPS = 60
_FURTHEST = 1000
"""In SDs of the outcome. A limit that has not come by then moves no faster than the interval widens."""
_CURVE = np.linspace(-0.5, 1.5, 9)
"""The shifts that are charted, as shares of the tipping point."""


def tipping(imputed: ImputedTrial, measure: str) -> Tipping:
    """On the scale of the `measure`, with the shift in the outcome's own units."""
    seen = imputed.seen
    level, margin, sd = seen.spec.level, seen.spec.margin, seen.observed.moments(seen.present)[1]

    @cache
    def fit(shift: float) -> Fit:
        return imputed.pooled(measure, shift).fit

    def limit_reaches(target: float, side: int) -> float | None:
        """The shift that takes the upper limit (side 1) or the lower (−1) to the target."""
        return _root(
            lambda shift: float(fit(shift).estimate + side * fit(shift).half_width(level) - target), sd
        )

    point, at_margin = limit_reaches(0, -1 if fit(0.0).estimate >= 0 else 1), None
    if margin is not None:
        side = 1 if higher_is_harmful(margin, measure) else -1
        at_margin = limit_reaches(float(np.log(margin)) if is_ratio(measure) else margin, side)
    decisive, (lowest, highest) = point if margin is None else at_margin, imputed.observed_range
    beyond = decisive is not None and not lowest <= imputed.missing_mean + decisive <= highest
    reach = np.copysign(max(abs(decisive or sd), sd / 4), decisive or sd)
    shifts = sorted(float(each) + 0.0 for each in _CURVE * reach)
    found = [(shift, figures(fit(shift), level, measure)) for shift in shifts]
    curve = tuple(Shifted(shift, each[0], *each[3:5]) for shift, each in found if not np.isnan(each[1]))
    return Tipping(point, at_margin, imputed.missing_mean, sd, beyond, curve)


def _root(gap: Callable[[float], float], sd: float) -> float | None:
    """Where a limit that rises with the shift meets its target. A `gap` is NaN beyond a ratio's range."""
    near, start = 0.0, gap(0.0)
    far = -np.sign(start) * sd
    beyond = None
    for _ in range(_STEPS):
        if gap(far) * start <= 0:
            break
        if np.isnan(gap(far)):
            beyond = far
        else:
            near = far
        far = 3 * far if beyond is None else (near + beyond) / 2
        if abs(far) > _FURTHEST * sd or abs(far - near) < 1e-4 * sd:
            return None
    return _between(gap, near, far, 1e-9 * sd) if start else 0.0


def _between(gap: Callable[[float], float], near: float, far: float, tolerance: float) -> float:
    from scipy.optimize import brentq  # It is slow to import, and most analyses never need it.

    return float(brentq(gap, near, far, xtol=tolerance))
