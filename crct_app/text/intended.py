"""An analysis that is yet to be run, in words. They come from its options alone."""

from collections.abc import Iterable, Iterator

from crct_app.plans.lock import uses_frame
from crct_app.plans.plan import Plan, PlannedAnalysis
from crct_app.text import numbers
from crct_core.analysis import AnalysisSpec, higher_is_harmful
from crct_core.measures import DIFFERENCE, MEASURES, RATE
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import as_typed, listed

_METHODS = {
    DESIGN: (
        "The design-based (Hájek) estimator, which compares the arms' weighted averages of the clusters' "
        "means. Its variance will be the conservative one with a small-sample correction, reduced by the "
        "bound of Fang and Ridder (2025) only if the data meet crct's conditions for that."
    ),
    "fang_ridder": (
        "The Horvitz-Thompson estimator, with the sharp upper bound of Fang and Ridder (2025) as its "
        "variance."
    ),
    "blockwise": (
        "The arms will be compared within each block, and the blocks combined by their weight, with the "
        "conservative design-based variance."
    ),
    "regression": (
        "Regression on the participants, with the CR2 standard errors of Bell and McCaffrey (2002)."
    ),
    "stata": (
        "Regression on the participants, with cluster-robust standard errors (Liang and Zeger 1986) as in "
        "Stata's vce(cluster)."
    ),
    "gee": (
        "Generalized estimating equations (Liang and Zeger 1986) with an exchangeable correlation, and "
        "the standard errors of Kauermann and Carroll (2001)."
    ),
    "mixed": "A mixed model with a random intercept for each cluster.",
}
_SLOPES = {
    "between": "Slopes will be fitted on the clusters' means.",
    "within": "Slopes will be fitted within clusters, for covariates that vary there.",
    "score": "Covariates that vary within clusters will be combined into one score.",
}
_INDICES = {
    "average": "with equal weights, after Kling, Liebman and Katz (2007)",
    "anderson": "with the inverse-covariance weights of Anderson (2008)",
}


class Intended:
    def __init__(self, plan: Plan, analysis: PlannedAnalysis) -> None:
        self._plan, self._analysis, self._spec = plan, analysis, analysis.spec

    def rows(self) -> list[tuple[str, str]]:
        """Each heading that has anything to say, with its sentences."""
        parts = {
            "Outcome": self._outcome,
            "Population": self._population,
            "Comparison": self._comparison,
            "Effect": self._effect,
            "Data": self._data,
            "Method": self._method,
            "Adjustment": self._adjustment,
            "Subgroups": self._subgroups,
            "Missing data": self._missing,
        }
        return [(title, text) for title, part in parts.items() if (text := " ".join(part()))]

    def column(self, name: str) -> str:
        """With its name in the data, which is what binds."""
        details = [self._plan.labels.get(name), self._plan.units.get(name)]
        return f"'{name}' ({', '.join(filter(None, details))})" if any(details) else f"'{name}'"

    def _columns(self, names: Iterable[str]) -> str:
        return listed(names, 10**6, show=self.column)

    def measure(self, measure: str) -> str:
        """Whether an outcome is a yes or no is not known without the data."""
        names = MEASURES[measure].names
        if self._spec.person_time is not None:
            return names.get(RATE, measure)
        if self._spec.event or self._spec.out_of:
            return names["binary"]
        plain, binary = names["continuous"], names["binary"]
        return (
            plain
            if plain == binary or self._spec.index
            else f"{plain} ({binary}, if the outcome is yes or no)"
        )

    def _outcome(self) -> Iterator[str]:
        spec = self._spec
        outcomes = self._columns(spec.outcome) or "Not yet named"
        if spec.index is not None:
            yield f"An index of {outcomes}, in control SDs, {_INDICES[spec.index]}."
        else:
            yield f"{outcomes}."
        if spec.reverse:
            yield f"The sign of {self._columns(spec.reverse)} will be turned."
        if spec.event:
            yield f"The event is {listed(spec.event, 10**6, 'or')}."
        if spec.wave is not None:
            pooled = ", pooled" if len(spec.after) > 1 else ""
            yield (
                f"It is measured where {self.column(spec.wave)} is {listed(spec.after, 10**6, 'or')}{pooled}."
            )
        if spec.person_time is not None:
            yield f"It counts events in the person-time {self.column(spec.person_time)}."
        if spec.winsorize:
            yield f"It will be winsorized at {numbers.level(spec.winsorize)} at each end."
        if spec.change:
            yield "Its change from baseline will be analysed."

    def _of_columns(self, *sentences: tuple[str | None, str]) -> Iterator[str]:
        """Each sentence whose column is named, with the column in it."""
        return (sentence.format(self.column(name)) for name, sentence in sentences if name is not None)

    def _population(self) -> Iterator[str]:
        spec, framed = self._spec, uses_frame(self._analysis, self._plan)
        clusters = "the trial's clusters"
        if framed or spec.population_clusters or spec.population_units or spec.unequal_chances:
            counts = {"clusters": spec.population_clusters, "people": spec.population_units}
            size = listed((f"{as_typed(n)} {noun}" for noun, n in counts.items() if n), show=str)
            clusters = "the population that the clusters are sampled from" + (f" ({size})" if size else "")
        yield f"Participants in {clusters}" + (
            f", where {listed(spec.where, 10**6, show=str)}." if spec.where else "."
        )
        if framed:
            sizes = f", with their sizes in {self.column(spec.frame_size)}" if spec.frame_size else ""
            yield f"A frame lists its clusters{sizes}."
        yield from self._of_columns(
            (spec.sampling_probability, "Each cluster's chance of being sampled is {}."),
            (spec.cluster_size, "Those measured are a sample of each cluster, whose whole size is {}."),
            (spec.weights, "Participants will be weighted by {}."),
        )

    def _comparison(self) -> Iterator[str]:
        spec, names = self._spec, self._plan.arm_names

        def arm(code: str | None, role: str) -> str:
            name = names.get(code or role) or names.get(role)
            called = [name, None if code is None else f"coded '{code}'"]
            return f"the {role} arm" + (f" ({', '.join(filter(None, called))})" if any(called) else "")

        first = "Each other arm" if spec.all_arms else f"T{arm(spec.treated, 'treated')[1:]}"
        yield f"{first} against {arm(spec.control, 'control')}, as assigned and whatever was received."
        if spec.treatment is not None:
            yield f"The arm is in {self.column(spec.treatment)}."
        if spec.cluster:
            yield f"Clusters are identified by {self._columns(spec.cluster)}."

    def _effect(self) -> Iterator[str]:
        spec, method = self._spec, HEADLINE_METHODS[self._spec.method]
        first, *further = map(self.measure, spec.measure or (DIFFERENCE,))
        alike = "all person-time" if spec.person_time else "every participant"
        weighting = (
            f"It is averaged with {'every cluster' if spec.estimand == 'cluster' else alike} counting equally"
        )
        if spec.weights is not None and spec.estimand != "cluster":
            weighting = "Participants count by their weights"
        elif method.model is not None:
            weighting = method.weighting
        yield f"The {first}{''.join(f'; also the {each}' for each in further)}. {weighting}."
        if spec.margin is not None:
            side = "below" if higher_is_harmful(spec.margin, spec.headline) else "above"
            unit = ""
            if spec.headline == DIFFERENCE:
                unit = (
                    " per unit of person-time"
                    if spec.person_time
                    else " (for a yes/no outcome, as a proportion)"
                )
            yield (
                f"Non-inferiority will be concluded if the interval lies wholly {side} "
                f"{as_typed(spec.margin)}{unit}."
            )
        if spec.received is not None:
            yield (
                f"The complier effect will be estimated too, with {self.column(spec.received)} as the "
                "treatment received."
            )

    def _data(self) -> Iterator[str]:
        spec = self._spec
        if spec.join_on:
            yield f"Files will be joined on {listed(spec.join_on, 10**6)}."
        yield from (f"New column: {formula}." for formula in spec.compute)
        if spec.unit:
            yield f"Participants are identified by {self._columns(spec.unit)}."
        yield from self._of_columns(
            (spec.units_measured, "Each row is a cluster, with the mean of {} people."),
            (spec.outcome_sd, "Their SD is {}."),
            (spec.out_of, "Each row is a cluster, with its events out of {}."),
        )

    def _method(self) -> Iterator[str]:
        spec = self._spec
        yield _METHODS.get(spec.method, f"By {HEADLINE_METHODS[spec.method].phrase}.")
        if HEADLINE_METHODS[spec.method].model is not None:
            yield f"Its link will be the {MEASURES[spec.headline].model_link}."
        yield f"Confidence intervals will be {numbers.level(spec.level)}, and p-values two-sided."
        if spec.sensitivity:
            yield (
                "As sensitivity analyses, it will be repeated without covariates, with the other "
                "weighting of clusters, by each other method that applies, and with each cluster left out."
            )

    def _adjustment(self) -> Iterator[str]:
        spec = self._spec
        if spec.block:
            yield f"It will allow for randomization within {self._columns(spec.block)}."
        elif self._plan.allocation is not None or self._plan.designed_in_blocks:
            yield "It will allow for any blocks in the allocation record."
        baseline = f"the baseline value in {self._columns(spec.baseline)}" if spec.baseline else ""
        if spec.before is not None:
            whose = "participant's own" if spec.unit else "cluster's mean"
            baseline = f"the {whose} outcome in the round '{spec.before}'"
        if spec.change:
            yield f"The change is from {baseline}."
        covariates = [
            *([baseline] if baseline and not spec.change else []),
            *(
                self.column(name) + (" as categories" if name in spec.categorical else "")
                for name in spec.covariates
            ),
        ]
        yield (
            f"Covariates: {listed(covariates, 10**6, show=str)}."
            if covariates
            else "There will be no covariates."
        )
        if covariates and (spec.method == DESIGN or spec.slopes != AnalysisSpec.slopes):
            yield (
                _SLOPES[spec.slopes]
                if spec.method == DESIGN
                else f"In the design-based check: {_SLOPES[spec.slopes]}"
            )

    def _subgroups(self) -> Iterator[str]:
        if (name := self._spec.subgroup) is not None:
            split = ", split at its median" if self._spec.median_split else ""
            yield f"By {self.column(name)}{split}, with a test of interaction."

    def _missing(self) -> Iterator[str]:
        spec = self._spec
        further = f", and {self._columns(spec.impute_with)}" if spec.impute_with else ""
        imputed = (
            f"imputed {spec.imputations:,} times (seed {spec.seed}) from a model with a random intercept for "
            f"each cluster and any covariates{further}, and pooled by the rules of Rubin (1987)"
        )
        if spec.impute:
            yield f"Missing outcomes will be {imputed}. This assumes that they are missing at random."
        else:
            yield (
                "Those with no outcome will be left out, which assumes that the loss does not bias the "
                "comparison."
            )
            if spec.sensitivity:
                yield f"As a check, where that applies, they will be {imputed}."
        if spec.sensitivity:
            yield "A tipping point and the bounds of Lee (2009) will show what they could do to the result."
        if spec.covariates or (not spec.change and (spec.baseline or spec.before is not None)):
            yield (
                "A missing covariate will take its mean, and one that is missing for most of an arm be "
                "left out."
            )
