"""The methods paragraph, for a manuscript. It says what was done, which is not always what was asked."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from crct_app.text import numbers
from crct_app.text.labels import Labels
from crct_app.trials.run import Run
from crct_core import __version__
from crct_core.analysis import Analysis, Effect
from crct_core.measures import COMPLIER, DIFFERENCE, STANDARDIZED, is_ratio, measure_name
from crct_core.notices import BOOKKEEPING
from crct_core.wording import counted, listed


def methods_paragraph(run: Run) -> str:
    """One paragraph for every result of the run. `references.cited_in` gives the works that it cites."""
    return " ".join(_Methods(run).sentences())


def effects_of(result: Analysis) -> list[Effect]:
    """The headline, then the difference, then the rest."""
    found = [result.headline, result.effect(DIFFERENCE), *result.effects]
    return list({each.measure: each for each in found if each}.values())


def _words(items: Iterable[str], most: int = 12) -> str:
    return listed(dict.fromkeys(items), most, show=str)


class _Methods:
    def __init__(self, run: Run) -> None:
        self.run, self.labels = run, Labels(run)
        self.spec = replace(run.prepared.spec, block=run.spec.block)
        self.results = [result for _, result in run.analysed]
        self.first = self.results[0]
        self.effects = [(result, effect) for result in self.results for effect in effects_of(result)]

    def sentences(self) -> Iterator[str]:
        parts = (self.estimand, self.preparation, self.estimator, self.blocks, self.covariates, self.measures)
        for part in (*parts, self.variance, self.interval, self.complier, self.family, self.missing):
            yield from part()
        yield f"Calculations used crct {__version__}."

    def where(self, holds: Callable[[Analysis], object], sentence: str) -> Iterator[str]:
        """The sentence, with the results that it is true of in place of {} unless that is all of them."""
        names = [self.labels.member(member) for member, result in self.run.analysed if holds(result)]
        if names:
            some = f" (for {listed(names, 4)})" if len(names) < len(self.results) else ""
            yield some.join(sentence.rsplit("{}", 1))

    def named(self, columns: Iterable[str]) -> str:
        return _words(map(self.labels.variable, columns))

    def estimand(self) -> Iterator[str]:
        spec, sample = self.spec, self.first.sample
        outcomes = list({each.outcome: each.title for each in self.results}.values())
        on = _words(outcomes) if len(outcomes) <= 4 else f"each of {len(outcomes):,} outcomes"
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
        if spec.weights and spec.estimand != "cluster":
            alike += " in the population that the weights describe"
        yield f"The estimand was the {kind} {on}, with {alike} counting equally, for {target}."
        yield "Clusters were analysed in the arm to which they were assigned."
        if self.run.prepared.allocation is not None:
            yield "Each cluster's arm was checked against the record of the randomization."
            if self.first.facts.constrained:
                yield "The randomization was constrained; the intervals do not use the constraint itself."
        counts = {
            tuple(each.sample[arm]["clusters"] for arm in ("treated", "control")) for each in self.results
        }
        if spec.all_arms:
            control = self.labels.arm(sample["control"]["label"], "control")
            yield f"Each other arm was compared with the control arm ({control}) in an analysis of those two."
        elif len(counts) == 1:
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
            yield "The rounds were pooled, with each record counted once in its cluster's mean."

    def estimator(self) -> Iterator[str]:
        spec = self.spec
        size = "its number of participants analysed"
        if spec.person_time:
            size = "its person-time" + ", scaled up to the whole cluster" * spec.sizes_known
        elif spec.sizes_known:
            size = "its whole size, of which the participants measured were taken as a random sample"
        elif spec.weights:
            size = "the sum of its participants' weights"
        weights = [size] * (spec.estimand != "cluster")
        weights += ["the inverse of its probability of being sampled"] * spec.unequal_chances
        summary = "rate (events over person-time)" if spec.person_time else "mean"
        yield (
            f"We used the Hájek estimator, which compares the arms' averages of each cluster's {summary}, "
            f"weighting each cluster {'by ' + ' and by '.join(weights) if weights else 'equally'}."
        )
        if spec.weights:
            yield f"Within clusters, participants were weighted by {self.named([spec.weights])}."
        if (chances := self.run.prepared.regression_weights) is not None:
            yield (
                f"The estimator allows for the chances of assignment, so their inverse in "
                f"{self.named([chances])} was not applied again."
            )

    def blocks(self) -> Iterator[str]:
        if not self.first.facts.features.blocked:
            return
        kind = "matched pairs" if all(each.facts.all_pairs for each in self.results) else "blocks"
        counts = {each.sample["blocks"] for each in self.results}
        count = f"{min(counts):,} " * (len(counts) == 1 and min(counts) > 1)
        by = f" ({self.named(self.spec.block)})" if self.spec.block else ""
        yield f"The analysis allowed for randomization within {count}{kind}{by}."
        yield from self.where(
            lambda each: each.facts.blocks_pooled,
            "Because blocks were small, they were pooled{}: each arm's average was taken over all of them, "
            "with clusters also weighted by the inverse of their chance of that arm.",
        )
        yield from self.where(
            lambda each: each.sample["blocks"] > 1 and not each.facts.blocks_pooled,
            "The arms were averaged within each block, and the blocks then combined by their total weight{}.",
        )

    def adjusted_for(self, result: Analysis) -> tuple[str, ...]:
        """The covariates that stayed in the analysis, with any baseline as the empty name."""
        terms = (*result.facts.between_terms, *result.facts.within_terms)
        return tuple(
            "" if name == self.run.prepared.outcomes[result.outcome].baseline else name
            for name in result.spec.covariates
            if any(term == name or term.startswith(f"{name} = ") for term in terms)
        )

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
        groups = dict.fromkeys(map(self.adjusted_for, self.results))
        for group in groups:
            names = [
                self.labels.variable(name) + " (as categories)" * (name in spec.categorical)
                if name
                else baseline
                for name in group
            ]
            done = (
                f"The outcome was adjusted linearly for {_words(names, 30)}"
                if group
                else "No covariates were adjusted for"
            )
            yield from self.where(lambda each: self.adjusted_for(each) == group, done + "{}.")  # noqa: B023
        if any(each.facts.within_terms for each in self.results):
            rest = any(each.facts.between_terms for each in self.results)
            yield "Slopes were fitted within clusters" + (
                " for covariates that vary there, and on the clusters' means for the others." if rest else "."
            )
        elif any(groups):
            yield "Slopes were fitted by least squares on the clusters' means."

    def measures(self) -> Iterator[str]:
        found = {measure_name(effect.measure, result.kind): effect.measure for result, effect in self.effects}
        yield f"We report {_words(f'the {name}' for name in found)}."
        if any(map(is_ratio, found.values())):
            yield (
                "Ratios compare the arms' averages, and so are marginal; their intervals were built on the "
                "log scale by the delta method."
            )
        if STANDARDIZED in found.values():
            yield "Standardized differences are in SDs of the control arm's participants, taken as fixed."

    def variance(self) -> Iterator[str]:
        yield (
            "The variance was the conservative design-based estimate from the variation between clusters, "
            "with a small-sample correction of the kind in Bell and McCaffrey (2002)"
            + ", and inflated for the fitted slopes" * any(each.facts.between_terms for each in self.results)
            + "."
        )
        yield from self.where(
            lambda each: each.facts.pairs,
            "Blocks with one cluster in an arm contributed through the variation between blocks{}.",
        )
        bounded = [(result, each) for result, each in self.effects if result.used_bound(each.measure)]
        if not bounded:
            yield (
                "The sharp variance bound of Fang and Ridder (2025) was not used, as its conditions were "
                "not met."
            )
            return
        for name in dict.fromkeys(measure_name(each.measure, result.kind) for result, each in bounded):
            used = {id(result) for result, each in bounded if measure_name(each.measure, result.kind) == name}
            yield from self.where(
                lambda each: id(each) in used,  # noqa: B023
                f"For the {name}, the variance was then reduced by the sharp bound{{}}.",
            )
        if len(bounded) < len(self.effects):
            yield "Otherwise its conditions were not met, and it was not used."
        yield (
            "The bound is that of Fang and Ridder (2025), after Aronow, Green and Lee (2014); its adaptation "
            "to this estimator has been checked by simulation and not proved."
        )

    def interval(self) -> Iterator[str]:
        found = [(result, each) for result, each in self.effects if not math.isnan(each.df)]
        yield from self.where(
            lambda each: math.isnan(each.recommended.std_error),
            "No interval could be given{}, because the clusters within each arm did not differ.",
        )
        if not found:
            return
        low, high = (f"{end(each.df for _, each in found):,.1f}" for end in (min, max))
        df = low if low == high else f"{low} to {high}"
        if low != high and len(self.results) == 1:
            df = _words(
                f"{each.df:,.1f} for the {measure_name(each.measure, result.kind)}" for result, each in found
            )
        yield (
            f"The {numbers.level(self.spec.level)} confidence intervals and two-sided p-values used the t "
            f"distribution, with degrees of freedom ({df}) approximated after Satterthwaite (1946)."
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

    def family(self) -> Iterator[str]:
        spec, family = self.spec, self.run.family
        if spec.subgroup is not None:
            split = ", split at its median" * spec.median_split
            yield f"Effects were also estimated in subgroups of {self.named([spec.subgroup])}{split}."
            domains = [each for each in self.results if each.facts.features.domain]
            slopes = " and with its slopes" * any(each.facts.features.adjusted for each in domains)
            how = f"within the whole trial's design{slopes}" if domains else "as a trial of its own"
            yield f"Each subgroup was analysed {how}."
        if family.interactions:
            contrast = "ratio" if is_ratio(spec.headline) else "difference"
            yield (
                f"Interaction was tested by the {contrast} of each subgroup's effect and the first's, with "
                "the conservative variance and no adjustment for multiplicity."
            )
        if (tested := sum(each.p_holm is not None for each in family.members)) > 1:
            what = counted(tested, "subgroup result" if spec.subgroup else "comparison")
            yield (
                f"P-values were also adjusted for the {what} by the method of Holm (1979); intervals were "
                "not."
            )

    def missing(self) -> Iterator[str]:
        def warned(code: str) -> Callable[[Analysis], bool]:
            return lambda each: any(warning.code == code for warning in each.warnings)

        lacking = "an outcome, arm or cluster"
        if self.spec.weighted:
            lacking = f"an outcome, arm, cluster or {'person-time' if self.spec.person_time else 'weight'}"
        rule = f"records without {lacking} were excluded"
        if any(map(warned("block_left_out"), self.results)):
            rule += ", as were blocks left with only one arm"
        dropped = [each.sample["rows_dropped"] for each in self.results]
        if not any(dropped):
            yield f"The analysis was of complete cases, and none of the records kept lacked {lacking}."
        else:
            count = f" ({counted(dropped[0], 'record')} in all)" * (len(dropped) == 1)
            yield f"The analysis was of complete cases, and outcomes were not imputed: {rule}{count}."
        yield from self.where(
            warned("covariate_imputed"), "Missing covariate values took the covariate's mean{}."
        )
