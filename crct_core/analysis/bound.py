"""Whether the sharp bound was used, and if not, which condition failed."""

from dataclasses import dataclass, replace

from crct_core import methods as m
from crct_core.analysis.effects import contrast
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Effect
from crct_core.formulas.credit import VARIED_CLUSTERS, unusual_clusters
from crct_core.formulas.sample import LARGE_ARM
from crct_core.measures import MEASURES, measure_name
from crct_core.wording import listed


@dataclass(frozen=True)
class Bound:
    """Whether the sharp bound narrowed the recommended difference. If not, `failed` says what stopped it.

    It is `design`, `large_arms`, `varied_clusters`, `different_spreads` or `no_gain`.
    """

    used: bool
    failed: str | None
    message: str
    effects: tuple[str, ...] = ()
    """The other measures that it narrowed. Its conditions are judged on each one's own scale."""


def bound_status(trial: Trial, best: m.Method, found: list[Effect]) -> Bound:
    bound = _for_difference(trial, best)
    linked = [each for each in found if each.measure in MEASURES]
    narrowed = tuple(
        each.measure
        for each in linked
        if best == m.HAJEK_TIGHTENED and trial.hajek.credit(contrast(trial, each.measure)).amount > 0
    )
    message = bound.message
    if unlike := [
        measure_name(each.measure, trial.kind) for each in linked if (each.measure in narrowed) != bound.used
    ]:
        message += (
            f" That is for the difference: on the scale of the {listed(unlike, show=str)}, the bound was "
            f"{'not ' * bound.used}used."
        )
    return replace(bound, message=message, effects=narrowed)


def _for_difference(trial: Trial, best: m.Method) -> Bound:
    def refused(failed: str, reason: str) -> Bound:
        return Bound(
            False, failed, f"The sharp bound was not used, so the variance is the conservative one. {reason}"
        )

    if best != m.HAJEK_TIGHTENED:
        reason = m.obstacle(m.HAJEK_TIGHTENED, trial.features)
        return refused("design", reason or "A subgroup that cuts across blocks has no bound.")
    credit = trial.hajek.credit(trial.hajek.effect)
    if not credit.large_blocks:
        where = " of every block" * trial.layout.blocked
        return refused("large_arms", f"The bound needs {LARGE_ARM} or more clusters in each arm{where}.")
    if not credit.varied:
        return refused(
            "varied_clusters",
            f"The bound needs {VARIED_CLUSTERS} or more clusters whose mean differs from the median, and "
            f"there are {unusual_clusters(trial.sample.mean)}: so few could fake a saving.",
        )
    if not credit.spreads_differ:
        return refused(
            "different_spreads",
            "The bound needs the clusters' spread to differ clearly between the arms, and it does not.",
        )
    if not credit.amount > 0:
        return refused(
            "no_gain", "Once the noise from sampling participants is allowed for, the bound saves nothing."
        )
    share = float(credit.amount * trial.hajek.effect.inflation / trial.hajek.effect.conservative)
    return Bound(
        True,
        None,
        f"The sharp bound was used: the arms' spreads clearly differ, and it takes {share:.1%} off the "
        "variance.",
    )
