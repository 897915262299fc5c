"""Simulated trials for the effects other than a plain difference. Everyone is measured; the size CV is "
"0.4."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from benchmarks.trials import Blocks, Limits, Trials, cluster_levels, cluster_sizes, layout_of
from crct_core import analyze, analyze_many
from crct_core.arrays import Array, Values
from crct_core.formulas.complier import complier_effect
from crct_core.formulas.hajek import Hajek
from crct_core.measures import COMPLIER, DIFFERENCE, MEASURES, ODDS_RATIO, RATIO, is_ratio
from crct_core.simulation import LEVEL


@dataclass(frozen=True)
class Effect:
    """Ratios are on the log scale, here and in the trials' true effects."""

    measure: str = DIFFERENCE
    risk: float | None = None  # a yes/no outcome, with this risk in the median control cluster
    rate: float | None = None  # counts, with this many events for each unit of person-time
    weighted: bool = False
    take_up: float | None = None
    subgroup: float | None = None  # the share of people in it
    interaction: bool = False  # its effect less that of everyone else
    spread: float = 0.5
    """The SD between clusters of the log odds of the risk, take-up or subgroup, and of the log rate or "
    "weight."""
    blocks: Blocks = ()

    def draw(self, count: int, rng: np.random.Generator) -> Trials:
        block = np.repeat(np.arange(len(self.blocks)), np.sum(self.blocks, axis=1))
        sizes, level = cluster_sizes(0.4, (count, len(block)), rng), cluster_levels(block, count, rng)
        trials = Trials(layout_of(self.blocks, block, sizes), sizes, sizes)
        units, people = trials.units, len(trials.cluster)
        treated = trials.to_units(trials.layout.treated)

        def varying() -> Array:
            return trials.to_units(rng.standard_normal(sizes.shape))

        def chosen(share: float) -> Array:
            """A share of the people, which differs between clusters."""
            return 1.0 * (rng.random(people) < special.expit(special.logit(share) + self.spread * varying()))

        effect = np.full(people, 0.4)
        if self.weighted or self.rate:
            units["w"] = np.exp(0.7 * rng.standard_normal(people) + self.weighted * self.spread * varying())
        if self.subgroup:
            units["g"] = chosen(self.subgroup)
            effect += 0.2 * units["g"]
        if self.take_up:
            complies = chosen(self.take_up)
            effect, units["d"] = effect * complies, complies * treated
        if self.risk:
            chance, odds = (
                rng.logistic(size=people),
                special.logit(self.risk) + self.spread * trials.to_units(level),
            )
            outcomes = 1.0 * (chance < odds - effect), 1.0 * (chance < odds)
        elif self.rate:
            control = rng.poisson(self.rate * units["w"] * np.exp(self.spread * trials.to_units(level)))
            outcomes = rng.binomial(control, np.exp(-effect)) / units["w"], control / units["w"]
        else:
            control = np.sqrt(0.1) * trials.to_units(level) + np.sqrt(0.9) * rng.standard_normal(people)
            control += complies if self.take_up else 0  # Those who take part differ from those who do not.
            outcomes = control + effect, control
        units["y"] = np.where(treated, *outcomes)

        def true(weights: Array) -> Array:
            total, link = (
                trials.totals(weights).sum(axis=-1),
                MEASURES.get(self.measure, MEASURES[DIFFERENCE]).link,
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                one, zero = (link(trials.totals(each * weights).sum(axis=-1) / total) for each in outcomes)
                return one - zero

        first, *other = map(true, [complies] if self.take_up else self._weights(trials))
        trials.truth = first - sum(other)
        return trials

    def _weights(self, trials: Trials) -> list[Array]:
        """What each unit counts for: in the effect, and in any effect that is subtracted from it."""
        weights = trials.units.get("w", np.ones(len(trials.cluster)))
        if not self.subgroup:
            return [weights]
        inside = trials.units["g"]
        return [weights * inside, weights * (1 - inside)][: 1 + self.interaction]

    def limits(self, trials: Trials) -> Limits:
        outcome, layout = trials.units["y"], trials.layout
        if self.take_up:
            fitted, received = (Hajek(trials.sample(each), layout) for each in (outcome, trials.units["d"]))
            found = complier_effect(fitted, received, LEVEL)
            return _unbounded_if_unknown(found.low, found.high)
        measure = MEASURES[self.measure]
        if not (self.weighted or self.rate or self.subgroup):
            fitted = Hajek(trials.sample(outcome), layout)
            return Limits.of(fitted.tightened(fitted.variance(measure.contrast(fitted))))
        with np.errstate(divide="ignore", invalid="ignore"):
            fitted, *others = (
                Hajek(trials.weighted_sample(outcome, each), layout) for each in self._weights(trials)
            )
            term = measure.contrast(fitted)
            for other in others:
                term -= measure.contrast(other)
            return Limits.of(fitted.variance(term).fit())

    def analysed(self, trials: Trials, index: int) -> tuple[Limits, list[str]]:
        table, keywords = trials.table(index), trials.roles
        if self.rate:
            table["y"], keywords["person_time"] = (table["y"] * table["w"]).round(), "w"
        keywords |= {"weights": "w"} if self.weighted else {}
        keywords |= {"received": "d"} if self.take_up else {"measure": self.measure}
        row: Any
        results: list[Any]
        if self.subgroup:
            family = analyze_many(
                table.assign(g=np.where(table["g"], "in", "else")), subgroup="g", **keywords
            )
            results = [each.result for each in family.members if self.interaction or each.subgroup == "in"]
        else:
            results = [analyze(table, **keywords)]
        if self.interaction:
            (row,) = family.interactions
        else:
            row = next(
                (each for each in results[0].effects if each.measure == self.measure), results[0].recommended
            )
        low, high = np.log([row.low, row.high]) if is_ratio(self.measure) else (row.low, row.high)
        return _unbounded_if_unknown(low, high), [each.code for result in results for each in result.warnings]


def _unbounded_if_unknown(low: Values, high: Values) -> Limits:
    return Limits(np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf))


_CLUSTERED = 1.5
EFFECTS = {
    "Risk difference, risk 30%": Effect(risk=0.3),
    "Risk difference, risk 2%": Effect(risk=0.02),
    "Risk difference, risk 2%, concentrated": Effect(risk=0.02, spread=_CLUSTERED),
    "Risk ratio, risk 30%": Effect(RATIO, risk=0.3),
    "Risk ratio, risk 2%": Effect(RATIO, risk=0.02),
    "Risk ratio, risk 2%, concentrated": Effect(RATIO, risk=0.02, spread=_CLUSTERED),
    "Odds ratio, risk 30%": Effect(ODDS_RATIO, risk=0.3),
    "Odds ratio, risk 2%": Effect(ODDS_RATIO, risk=0.02),
    "Odds ratio, risk 2%, concentrated": Effect(ODDS_RATIO, risk=0.02, spread=_CLUSTERED),
    "Rate ratio, 8 events a cluster": Effect(RATIO, rate=0.2),
    "Rate ratio, 0.8 events a cluster": Effect(RATIO, rate=0.02),
    "Rate ratio, 8 events a cluster, concentrated": Effect(RATIO, rate=0.2, spread=_CLUSTERED),
    "Rate difference, 8 events a cluster, concentrated": Effect(rate=0.2, spread=_CLUSTERED),
    "Weighted difference": Effect(weighted=True),
    "Weighted risk ratio, risk 30%": Effect(RATIO, risk=0.3, weighted=True),
    "Complier effect, take-up 60%": Effect(COMPLIER, take_up=0.6),
    "Complier effect, take-up 3%": Effect(COMPLIER, take_up=0.03),
    "Complier effect, take-up 3%, concentrated": Effect(COMPLIER, take_up=0.03, spread=_CLUSTERED),
    "Subgroup of half the people": Effect(subgroup=0.5),
    "Subgroup of a tenth, concentrated": Effect(subgroup=0.1, spread=_CLUSTERED),
    "Risk ratio in a subgroup of a tenth, risk 30%": Effect(RATIO, risk=0.3, subgroup=0.1),
    "Interaction, half against half": Effect(subgroup=0.5, interaction=True),
    "Interaction, a tenth against the rest": Effect(subgroup=0.1, interaction=True),
    "Interaction of risk ratios, half against half": Effect(RATIO, risk=0.3, subgroup=0.5, interaction=True),
}
