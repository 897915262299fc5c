"""What a result compared and allowed for, in the labels of the user's file."""

from crct_app.text.labels import Labels
from crct_core.analysis import Analysis
from crct_core.methods import HEADLINE_METHODS
from crct_core.wording import listed

_MOST_COVARIATES = 8


def adjusted_for(result: Analysis) -> list[str]:
    """The columns in the headline's own fit, without any that was left out of it."""
    facts = result.facts
    if HEADLINE_METHODS[result.method].model is not None:
        return list(facts.regression_covariates)
    terms = (*facts.between_terms, *facts.within_terms, *facts.scored_terms)
    return [
        name
        for name in result.spec.covariates
        if any(term == name or term.startswith(f"{name} = ") for term in terms)
    ]


def people_known(result: Analysis) -> bool:
    """A rate with one row a cluster does not say how many people were followed."""
    spec = result.spec
    return (
        not spec.person_time
        or bool(spec.units_measured)
        or result.sample["rows_used"] > result.sample["clusters"]
    )


def adjustment(result: Analysis, labels: Labels) -> str:
    """'adjusted for age and sex, allowing for the 3 strata, weighted by w1'."""
    spec = result.spec

    def called(name: str) -> str:
        return (
            f"{labels.variable(name)} (as categories)" if name in spec.categorical else labels.variable(name)
        )

    parts = ["not adjusted for any covariate"]
    if names := adjusted_for(result):
        parts = [f"adjusted for {listed(names, _MOST_COVARIATES, show=called)}"]
    if (blocks := result.analysed["blocks"]) > 1:
        kind = "pairs" if result.facts.all_pairs else "blocks" if result.facts.pairs else "strata"
        parts.append(f"allowing for the {blocks:,} {kind}")
    if result.weighted_by is not None:
        parts.append(f"weighted by {labels.variable(result.weighted_by)}")
    return ", ".join(parts)


def what_was_compared(result: Analysis, labels: Labels) -> str:
    treated, control = labels.arms(result)
    if control.startswith("Control"):
        control = control.replace("C", "c", 1)
    return f"{treated} against {control}, {adjustment(result, labels)}."
