"""The methods paragraph of the recommended design-based interval."""

from collections.abc import Iterator

from crct_app.text.methods.common import MethodsText
from crct_core.measures import is_ratio, measure_name


class ByHajek(MethodsText):
    def estimator(self) -> Iterator[str]:
        if self.brief:
            yield "We used the Hájek estimator."
            yield f"It compares the arms' averages of {self.cluster_summaries()}."
        else:
            yield (
                "We used the Hájek estimator, which compares the arms' averages of "
                f"{self.cluster_summaries()}."
            )
        yield from self.participant_weights()

    def blocks(self) -> Iterator[str]:
        if not self.first.facts.features.blocked:
            return
        yield f"The analysis allowed for randomization within {self.blocks_named()}."
        yield from self.where(
            lambda each: each.facts.blocks_pooled,
            "Because blocks were small, they were pooled{}: each arm's average was taken over all of them, "
            "with clusters also weighted by the inverse of their chance of that arm.",
        )
        yield from self.where(
            lambda each: each.analysed["blocks"] > 1 and not each.facts.blocks_pooled,
            "The arms were averaged within each block, and the blocks then combined by their total weight{}.",
        )

    def slopes(self) -> Iterator[str]:
        facts = [each.facts for each in self.results]
        between = any(each.between_terms for each in facts)
        if any(each.within_terms for each in facts):
            rest = " for covariates that vary there, and on the clusters' means for the others"
            yield f"Slopes were fitted within clusters{rest if between else ''}."
        elif any(each.scored_terms for each in facts):
            fitted = "The slopes of the score and the other covariates were" if between else "Its slope was"
            yield (
                "Covariates that vary within clusters were combined into one score, weighted by their slopes "
                f"there. {fitted} then fitted by least squares on the clusters' means."
            )
        elif between:
            yield "Slopes were fitted by least squares on the clusters' means."
        if self.brief and (between or any(each.scored_terms for each in facts)):
            yield "The intervals allow for the slopes that were fitted between clusters."

    def ratios(self) -> Iterator[str]:
        if any(is_ratio(effect.measure) for _, effect in self.effects):
            yield (
                "Ratios compare the arms' averages, and so are marginal; their intervals were built on the "
                "log scale by the delta method."
            )

    def variance(self) -> Iterator[str]:
        fitted = any(each.facts.between_terms or each.facts.scored_terms for each in self.results)
        inflated = ", and inflated for the fitted slopes" if fitted and not self.brief else ""
        yield (
            "The variance was the conservative design-based estimate from the variation between clusters, "
            f"with a small-sample correction of the kind in Bell and McCaffrey (2002){inflated}."
        )
        yield from self.small_blocks()
        bounded = [(result, each) for result, each in self.effects if result.used_bound(each.measure)]
        if not bounded:
            return
        for name in dict.fromkeys(measure_name(each.measure, result.kind) for result, each in bounded):
            used = {id(result) for result, each in bounded if measure_name(each.measure, result.kind) == name}
            yield from self.where(
                lambda each: id(each) in used,  # noqa: B023
                f"The variance of the {name} was then reduced by a sharp bound{{}}.",
            )
        yield (
            "The bound is that of Fang and Ridder (2025), after Aronow, Green and Lee (2014); its adaptation "
            "to this estimator has been checked by simulation and not proved."
        )

    def subgroups(self) -> Iterator[str]:
        domains = [each for each in self.results if each.facts.features.domain]
        slopes = " and with its slopes" if any(each.facts.features.adjusted for each in domains) else ""
        how = f"within the whole trial's design{slopes}" if domains else "as a trial of its own"
        yield f"Each subgroup was analysed {how}."
