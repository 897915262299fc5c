"""What goes with a method: its measures, the ways round its refusal, and how to fit the covariates."""

from dataclasses import replace

from crct_app.trials.new_columns import joined_rows
from crct_app.trials.run import run
from crct_app.trials.sources import Sources
from crct_core import InputError
from crct_core.analysis import AnalysisSpec
from crct_core.measures import BINARY, DIFFERENCE, MEASURES, ODDS_RATIO, RATE, RATIO, is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS


def measures_for(spec: AnalysisSpec, kind: str) -> list[str]:
    """Those that the method gives for this kind of outcome."""
    method = HEADLINE_METHODS[spec.method]
    ratios = not (spec.change or spec.index) and (spec.method == DESIGN or method.model is not None)
    lacking = {
        DIFFERENCE: kind == RATE and method.model is not None and method.row is None,
        RATIO: not ratios or (kind == BINARY and method.within_cluster),
        ODDS_RATIO: not ratios or kind != BINARY,
    }
    return [name for name, each in MEASURES.items() if kind in each.names and not lacking.get(name)]


def ways_round(sources: Sources, spec: AnalysisSpec, kind: str) -> list[AnalysisSpec]:
    """The nearest analyses to a refused one that do give their headline: each has been tried.

    They are the method with another measure, another model, and the design-based interval.
    """

    def first_that_serves(*candidates: AnalysisSpec) -> list[AnalysisSpec]:
        serving = (each for each in dict.fromkeys(candidates) if each != spec and _serves(sources, each))
        return [found] if (found := next(serving, None)) else []

    design = replace(spec, method=DESIGN)
    if not (by_design := first_that_serves(design, replace(design, measure=()))):
        return []  # The obstacle is not the method.
    offered, remeasured = measures_for(spec, kind), []
    if not {spec.headline, *spec.measure} <= set(offered):
        nearest = next(
            each for each in (spec.headline, *filter(is_ratio, offered), *offered) if each in offered
        )
        measure = tuple(dict.fromkeys(each for each in (nearest, *spec.measure) if each in offered))
        remeasured = first_that_serves(replace(spec, measure=() if measure == (DIFFERENCE,) else measure))
    models = ("gee", "regression") if HEADLINE_METHODS[spec.method].within_cluster else ("regression",)
    return [*remeasured, *first_that_serves(*(replace(spec, method=each) for each in models)), *by_design]


def _serves(sources: Sources, spec: AnalysisSpec) -> bool:
    return _headline_without_margin(sources, spec) == spec.headline


def runs_without_margin(sources: Sources, spec: AnalysisSpec) -> bool:
    return _headline_without_margin(sources, spec) is not None


def _headline_without_margin(sources: Sources, spec: AnalysisSpec) -> str | None:
    """The measure that would lead the result, or None if there would be no result."""
    try:
        _, leading = run(sources, replace(spec, margin=None)).analysed[0]
    except InputError:
        return None
    return leading.headline.measure


def suits_a_score(sources: Sources, spec: AnalysisSpec) -> bool:
    """Whether two or more of the covariates, with any baseline, vary within clusters."""
    names = list(dict.fromkeys((*spec.covariates, *(() if spec.change else spec.baseline[:1]))))
    own_round = int(spec.before is not None and bool(spec.unit) and not spec.change)
    if spec.summarised or not spec.cluster or len(names) + own_round < 2:
        return False
    groups = list(dict.fromkeys(filter(None, (*spec.cluster, spec.treatment, spec.wave))))
    try:
        data = joined_rows(sources, spec.join_on, spec.compute, *groups, *names).data
    except InputError:  # The analysis says what is wrong.
        return False
    clusters = data.groupby(groups, observed=True)
    return own_round + sum(clusters[name].nunique().max() > 1 for name in names) >= 2
