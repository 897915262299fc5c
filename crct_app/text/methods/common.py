"""What the methods paragraph says whatever the method. Each method's own sentences are in its subclass."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from crct_app.text import numbers
from crct_app.text.labels import Labels
from crct_app.text.methods.missing import imputation_method, sensitivity_methods
from crct_app.text.overview import adjusted_for
from crct_app.trials.run import Run
from crct_core.analysis import Analysis, Effect, higher_is_harmful, margin_in_words
from crct_core.measures import COMPLIER, DIFFERENCE, HEDGES_G, STANDARDIZED, is_ratio, measure_name
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import BOOKKEEPING
from crct_core.wording import counted, listed

ESTIMAND, ROWS, FITTING, FURTHER, MISSING, SENSITIVITY = range(6)
"""The topics, in the order that they are told."""


def effects_of(result: Analysis) -> list[Effect]:
    """The headline, then the difference, then the rest."""
    found = [result.headline, result.effect(DIFFERENCE), *result.effects]
    return list({each.measure: each for each in found if each}.values())


def in_words(items: Iterable[str], most: int = 12) -> str:
    return listed(dict.fromkeys(items), most, show=str)


class MethodsText(ABC):
    adjusting = "The outcome was adjusted linearly for"

    def __init__(self, run: Run, brief: bool = False) -> None:
        """If `brief`, it names no outcome and gives no count, so that like analyses have the same words."""
        self.run, self.labels, self.brief = run, Labels(run), brief
        self.spec = replace(run.prepared.spec, block=run.spec.block)
        self.results = [result for _, result in run.analysed]
        self.first = self.results[0]
        self.effects = [(result, effect) for result in self.results for effect in effects_of(result)]
        self.method = HEADLINE_METHODS[self.spec.method]

    def topics(self) -> dict[int, list[list[str] | None]]:
        """The sentences of each topic, in parts that every method has in the same order.

        A part is None where others' sentences would be idle, as those on slopes are with no covariates.
        """
        topics: dict[int, tuple[Callable[[], Iterator[str]], ...]] = {
            ESTIMAND: (self.estimand,),
            ROWS: (self.arms, self.preparation),
            FITTING: (
                *(self.estimator, self.blocks, self.covariates, self.slopes, self.measures, self.ratios),
                *(self.variance, self.interval, self.margin, self.check),
            ),
            FURTHER: (self.complier, self.family),
            MISSING: (self.missing,),
            SENSITIVITY: (self.sensitivity,),
        }
        idle = (self.slopes, self.ratios, self.measures)
        return {
            topic: [list(part()) or (None if part in idle else []) for part in parts]
            for topic, parts in topics.items()
        }

    @abstractmethod
    def estimator(self) -> Iterator[str]: ...

    @abstractmethod
    def blocks(self) -> Iterator[str]: ...

    @abstractmethod
    def variance(self) -> Iterator[str]: ...

    def slopes(self) -> Iterator[str]:
        yield from ()

    def ratios(self) -> Iterator[str]:
        yield from ()

    @staticmethod
    def warned(result: Analysis, code: str) -> bool:
        return any(each.code == code for each in result.warnings)

    def where(self, holds: Callable[[Analysis], object], sentence: str) -> Iterator[str]:
        """The sentence, with the results that it is true of in place of {} unless that is all of them."""
        names = [self.labels.member(member) for member, result in self.run.analysed if holds(result)]
        if names:
            some = f" (for {listed(names, 4)})" if len(names) < len(self.results) else ""
            yield some.join(sentence.rsplit("{}", 1))

    def named(self, columns: Iterable[str]) -> str:
        return in_words(map(self.labels.variable, columns))

    def outcomes_named(self) -> str:
        if self.brief:
            return "the outcome"
        outcomes = list({each.outcome: self.labels.outcome(each) for each in self.results}.values())
        return in_words(outcomes) if len(outcomes) <= 4 else f"each of {len(outcomes):,} outcomes"

    def estimand(self) -> Iterator[str]:
        spec, on = self.spec, self.outcomes_named()
        alike = "all person-time" if spec.person_time else "every participant"
        kind = "effect of assignment on the rate of" if spec.person_time else "effect of assignment on"
        if spec.estimand == "cluster":
            kind, alike = f"cluster-average {kind}", "every cluster"
        elif not spec.person_time:
            kind = f"participant-average {kind}"
        target = "the clusters in the trial"
        if spec.unequal_chances:
            target = "the population from which the clusters were sampled"
        elif self.first.facts.features.sampled_clusters:
            target = f"the population of {self.first.facts.population_clusters:,} clusters that was sampled"
        if (spec.weights or self.first.weighted_by) and spec.estimand != "cluster":
            alike += " in the population that the weights describe"
        yield f"The estimand was the {kind} {on}, with {alike} counting equally, for {target}."

    def arms(self) -> Iterator[str]:
        spec, sample = self.spec, self.first.analysed
        yield "Clusters were analysed in the arm to which they were assigned."
        if self.run.prepared.allocation is not None:
            if self.run.spec.treatment is not None:
                yield "Each cluster's arm was checked against the record of the randomization."
            if self.first.facts.constrained:
                yield "The randomization was constrained; the intervals do not use the constraint itself."
        counts = {
            tuple(each.analysed[arm]["clusters"] for arm in ("treated", "control")) for each in self.results
        }
        if spec.all_arms:
            control = self.labels.arm(sample["control"]["label"], "control")
            yield f"Each other arm was compared with the control arm ({control}) in an analysis of those two."
        elif len(counts) == 1 and not self.brief:
            names = {role: self.labels.arm(sample[role]["label"], role) for role in ("treated", "control")}
            treated, control = (
                f"{sample[role]['clusters']:,} {role} clusters"
                + f" ({name})" * (not name.lower().startswith(role))
                for role, name in names.items()
            )
            yield f"The analysis compared {treated} with {control}."

    def preparation(self) -> Iterator[str]:
        for step in self.run.prepared.rows.steps:
            if step.severity != BOOKKEEPING:
                message = step.message(self.labels.variable)
                yield f"We {message[0].lower()}{message[1:]}"
        if len(self.spec.after) > 1:
            where = "" if self.method.model else " in its cluster's mean"
            yield f"The rounds were pooled, with each record counted once{where}."

    def cluster_summaries(self) -> str:
        """What a design-based estimator averages, and how it weights the clusters."""
        spec = self.spec
        size = f"its number of {'records' if spec.pools_rounds else 'participants'} analysed"
        if any(each.imputation for each in self.results):
            size += ", with an outcome or without"
        if spec.person_time:
            size = (
                "its person-time, scaled up to the whole cluster" if spec.sizes_known else "its person-time"
            )
        elif spec.sizes_known:
            size = "its whole size, of which the participants measured were taken as a random sample"
        elif spec.weights:
            size = "the sum of its participants' weights"
        weights = [] if spec.estimand == "cluster" else [size]
        if spec.unequal_chances:
            weights.append("the inverse of its probability of being sampled")
        summary = "rate (events over person-time)" if spec.person_time else "mean"
        how = "by " + " and by ".join(weights) if weights else "equally"
        return f"each cluster's {summary}, weighting each cluster {how}"

    def participant_weights(self) -> Iterator[str]:
        if self.spec.weights:
            yield f"Within clusters, participants were weighted by {self.named([self.spec.weights])}."
        if (chances := self.run.prepared.regression_weights) is not None:
            yield (
                f"The estimator allows for the chances of assignment, so their inverse in "
                f"{self.named([chances])} was not applied again."
            )

    def blocks_named(self) -> str:
        """'10 matched pairs (pair)'."""
        kind = "matched pairs" if all(each.facts.all_pairs for each in self.results) else "blocks"
        counts = {each.analysed["blocks"] for each in self.results}
        count = f"{min(counts):,} " if len(counts) == 1 and min(counts) > 1 else ""
        by = f" ({self.named(self.spec.block)})" if self.spec.block else ""
        return f"{count}{kind}{by}"

    def small_blocks(self) -> Iterator[str]:
        yield from self.where(
            lambda each: each.facts.pairs,
            "Blocks with one cluster in an arm contributed through the variation between blocks{}.",
        )

    def adjusted_for(self, result: Analysis) -> tuple[str, ...]:
        """The covariates that stayed in the analysis, with any baseline as the empty name."""
        baseline = self.run.prepared.outcomes[result.outcome].baseline
        return tuple("" if name == baseline else name for name in adjusted_for(result))

    def covariates(self) -> Iterator[str]:
        spec = self.spec
        own = not spec.summarised and (spec.before is None or spec.unit)
        baseline = (
            f"the {'participant' if own else 'cluster'}'s {'own' if own else 'mean'} outcome at baseline"
        )
        if spec.before is not None and not spec.unit and spec.subgroup is not None:
            baseline = "the baseline, as defined above"
        if spec.change:
            yield f"The change was found by subtracting {baseline}; records without one were excluded."
        for group in dict.fromkeys(map(self.adjusted_for, self.results)):
            names = [
                self.labels.variable(name) + (" (as categories)" if name in spec.categorical else "")
                if name
                else baseline
                for name in group
            ]
            done = f"{self.adjusting} {in_words(names, 30)}" if group else "No covariates were adjusted for"
            yield from self.where(lambda each: self.adjusted_for(each) == group, done + "{}.")  # noqa: B023

    def measures(self) -> Iterator[str]:
        found = {measure_name(effect.measure, result.kind): effect.measure for result, effect in self.effects}
        if self.method.model is None and not self.brief:
            yield f"We report {in_words(f'the {name}' for name in found)}."
        whose = "participants' changes" if self.spec.change else "participants"
        if STANDARDIZED in found.values():
            yield f"Standardized differences are in SDs of the control arm's {whose}, taken as fixed."
        if HEDGES_G in found.values():
            yield (
                f"Hedges' g is the difference over the unadjusted SD of {whose}, pooled over the arms "
                "and taken as fixed, with the small-sample correction of Hedges (1981)."
            )

    def source_of_df(self, result: Analysis, effect: Effect) -> str:
        if result.imputation is not None:
            return "approximated after Satterthwaite (1946) and adjusted after Barnard and Rubin (1999)"
        return "approximated after Satterthwaite (1946)"

    def interval(self) -> Iterator[str]:
        yield from self.where(
            lambda each: math.isnan(each.headline.std_error),
            "No interval could be given{}, because the clusters within each arm did not differ.",
        )
        by_source: dict[str | None, list[tuple[Analysis, Effect]]] = {}
        for result, effect in self.effects:
            if not math.isnan(effect.df):
                source = None if math.isinf(effect.df) else self.source_of_df(result, effect)
                by_source.setdefault(source, []).append((result, effect))
        for source, found in by_source.items():
            names = [f"the {measure_name(each.measure, result.kind)}" for result, each in found]
            start = f"The {numbers.level(self.spec.level)} confidence intervals and two-sided p-values"
            if len(by_source) > 1:
                start += f" of {in_words(names)}"
            if source is None:
                yield f"{start} used the normal distribution."
                continue
            low, high = (f"{end(each.df for _, each in found):,.1f}" for end in (min, max))
            df = low if low == high else f"{low} to {high}"
            if low != high and len(self.results) == 1:
                df = in_words(
                    f"{each.df:,.1f} for {name}" for (_, each), name in zip(found, names, strict=True)
                )
            figures = "" if self.brief and source else f" ({df})"
            yield f"{start} used the t distribution, with degrees of freedom{figures} {source}".strip() + "."

    def margin(self) -> Iterator[str]:
        if (test := self.first.non_inferiority) is None:
            return
        measure = measure_name(self.first.headline.measure, self.first.kind)
        side = "below" if higher_is_harmful(test.margin, self.spec.headline) else "above"
        yield (
            f"Non-inferiority was concluded if the interval of the {measure} lay wholly {side} the margin of "
            f"{margin_in_words(self.first)}, which is a one-sided test at the "
            f"{numbers.level((1 - self.spec.level) / 2)} level."
        )

    def check(self) -> Iterator[str]:
        if self.spec.method == DESIGN:
            return
        yield (
            "As a check, we also report the design-based (Hájek) estimate, which compares the arms' averages "
            f"of {self.cluster_summaries()}."
        )
        yield from self.where(
            lambda each: self.warned(each, "check_unadjusted"),
            "The check was not adjusted for covariates{}, as the clusters were too few.",
        )

    def complier(self) -> Iterator[str]:
        if self.spec.received and any(effect.measure == COMPLIER for _, effect in self.effects):
            yield (
                "The complier effect is the effect of assignment on the outcome over its effect on the "
                f"treatment received ({self.named([self.spec.received])}), with the interval of Fieller "
                "(1954). It assumes that assignment acts only through a participant's own treatment and "
                "deters nobody (Angrist, Imbens and Rubin 1996), which spillover within clusters would "
                "break."
            )

    def subgroups(self) -> Iterator[str]:
        yield "Each subgroup was analysed as a trial of its own."

    def interaction(self) -> Iterator[str]:
        contrast = "ratio" if is_ratio(self.spec.headline) else "difference"
        variance = "the conservative variance" if self.spec.method == DESIGN else "the sum of their variances"
        yield (
            f"Interaction was tested by the {contrast} of each subgroup's effect and the first's, with "
            f"{variance} and no adjustment for multiplicity."
        )

    def family(self) -> Iterator[str]:
        spec, family = self.spec, self.run.family
        if spec.subgroup is not None:
            split = ", split at its median" if spec.median_split else ""
            yield f"Effects were also estimated in subgroups of {self.named([spec.subgroup])}{split}."
            yield from self.subgroups()
        if family.interactions:
            yield from self.interaction()

    def missing(self) -> Iterator[str]:
        lacking = "an outcome, arm or cluster"
        if self.spec.weighted:
            lacking = f"an outcome, arm, cluster or {'person-time' if self.spec.person_time else 'weight'}"
        rule = f"records without {lacking} were excluded"
        if any(self.warned(each, "block_left_out") for each in self.results):
            rule += ", as were blocks left with only one arm"
        dropped = [each.sample["rows_dropped"] for each in self.results]
        if imputed := [each for each in self.results if each.imputation is not None]:
            yield from self.where(lambda each: each.imputation, "Missing outcomes were multiply imputed{}.")
            yield from imputation_method(imputed, self.labels)
            yield from self.where(lambda each: not each.imputation, "Nothing was imputed{}.")
            yield from self.where(
                lambda each: self.warned(each, "block_left_out"), "Blocks with only one arm were excluded{}."
            )
        elif self.brief:
            yield (
                "The analysis was of complete cases: records were excluded if they lacked an outcome, an "
                "arm, a cluster, or any weight or person-time that it used."
            )
            yield from self.where(
                lambda each: self.warned(each, "block_left_out"),
                "Blocks left with only one arm were excluded{}.",
            )
        elif not any(dropped):
            yield f"The analysis was of complete cases, and none of the records kept lacked {lacking}."
        else:
            main = " for it" if self.first.sensitivity is not None else ""
            count = f" ({counted(dropped[0], 'record')} in all)" * (len(dropped) == 1)
            yield f"The analysis was of complete cases, and outcomes were not imputed{main}: {rule}{count}."
        yield from self.where(
            lambda each: (
                not each.imputation
                and any(self.run.without_row(each, role) for role in ("treated", "control"))
            ),
            "Participants with a baseline record and none in the round analysed were excluded too{}.",
        )
        yield from self.where(
            lambda each: self.warned(each, "covariate_imputed"),
            "Missing covariate values took the covariate's mean{}.",
        )

    def sensitivity(self) -> Iterator[str]:
        checked = [
            result for member, result in self.run.analysed if member.subgroup is None and result.sensitivity
        ]
        if checked:
            yield from sensitivity_methods(checked, self.labels)
