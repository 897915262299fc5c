"""What is reported of the missing outcomes."""

from dataclasses import dataclass, field
from typing import Any

from crct_core.analysis.rows import Effect, Imputation
from crct_core.notices import Notice


@dataclass(frozen=True)
class ArmLosses:
    """Unweighted counts of the rows that should have an outcome. A lost cluster has none at all."""

    units: int
    missing: int
    without_row: int
    """Those of the missing who have a baseline row, and none in the round."""
    clusters: int
    clusters_lost: int


@dataclass(frozen=True)
class LostAndKept:
    """A column's unweighted means, or a category's shares. One of under three values is NaN."""

    column: Any
    term: str
    share: bool
    treated_kept: float
    treated_lost: float
    control_kept: float
    control_lost: float
    sd: float


@dataclass(frozen=True)
class LeeBounds:
    """`lower` and `upper` bound the difference, and `low` and `high` are its confidence interval."""

    lower: float
    upper: float
    low: float
    high: float
    trimmed_share: float
    trimmed_arm: str


@dataclass(frozen=True)
class Shifted:
    """The pooled effect, with `shift` added to every imputed outcome of the treated arm."""

    shift: float
    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Tipping:
    """The shifts that take the interval's nearer limit to no effect, and to any margin. None if none does."""

    to_no_effect: float | None
    to_margin: float | None
    imputed_mean: float
    """Of the treated arm's missing people, before any shift."""
    outcome_sd: float
    beyond_observed: bool
    """Whether their mean would then be beyond every outcome observed. With a margin, it is for that shift."""
    curve: tuple[Shifted, ...]


@dataclass(frozen=True)
class Missing:
    treated: ArmLosses
    control: ArmLosses
    unplaced: int
    """Rows with no outcome that lack an arm or a cluster, and so are in neither count."""
    baseline: tuple[LostAndKept, ...] = ()
    difference: Effect | None = None
    """The treated arm's share missing, less the control's."""
    difference_unweighted: bool = False
    """Whether it does without the weights or sizes, which the missing lack."""
    imputed: Effect | None = None
    """The design-based effect on the headline's scale, from which the tipping point starts."""
    imputation: Imputation | None = None
    tipping_point: float | None = None
    tipping: Tipping | None = None
    lee: LeeBounds | None = None
    reasons: dict[str, str] = field(default_factory=dict)
    """Why there is no `difference`, no `tipping_point` or no `lee`."""
    warnings: tuple[Notice, ...] = ()
    """On these counts and on the imputations."""

    @property
    def in_both_arms(self) -> int:
        return self.treated.missing + self.control.missing
