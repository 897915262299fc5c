"""An analysis in sentences."""

import math

from crct_app.text import numbers
from crct_core import methods as m
from crct_core.analysis import Analysis, Interval, RandomizationTest, effect_unit
from crct_core.measures import MEASURES, measure_title
from crct_core.wording import listed, quoted

_LINK_SCALES = {"logit": ", on the log-odds scale", "log": ", on the log scale"}


def headline_name(result: Analysis) -> str:
    """Beside its check."""
    return "Imputed" if result.imputation is not None else m.HEADLINE_METHODS[result.method].title


def check_name(result: Analysis) -> str:
    """What tables and charts call the recommended interval, beside another headline."""
    return "Complete cases" if result.imputation is not None else "Design-based check"


def scale_title(result: Analysis, measure: str) -> str:
    """'Risk difference (percentage points)'."""
    unit = effect_unit(result, measure)
    return measure_title(measure, result.kind) + (f" ({unit})" if unit else "")


def has_interval(result: Analysis) -> bool:
    """There is none where the clusters within each arm do not differ at all."""
    return not math.isnan(result.recommended.std_error)


def about_other_rows(result: Analysis) -> str:
    """Keep the table of intervals from being taken for another headline's. It is empty if there is none."""
    if result.imputation is not None:
        return (
            "These are differences among the complete cases, those with an outcome. None of them is the "
            "headline, which is imputed."
        )
    if result.method == m.DESIGN:
        return ""
    return (
        "These are differences by the design-based and regression methods. The recommended row is the "
        f"design-based one, and not the headline by {m.HEADLINE_METHODS[result.method].phrase}."
    )


def clustering_fitted(result: Analysis) -> list[str]:
    """A sentence on the variances or the correlation, if the headline's model has any."""
    if (model := result.model) is None:
        return []
    if model.between_variance is not None:
        between, within = numbers.significant(model.between_variance), ""
        if model.within_variance is not None:
            within = f", and {numbers.significant(model.within_variance)} within them"
        scale = _LINK_SCALES.get(MEASURES[result.headline.measure].model_link, "")
        return [f"The fitted variance is {between} between clusters{within}{scale}."]
    if model.correlation == 0:
        return ["The correlation within clusters was taken as 0."]
    if model.correlation is not None:
        return [f"The fitted correlation within clusters is {numbers.significant(model.correlation)}."]
    return []


def design_heading(method: str) -> str:
    return (
        "Design and assumptions"
        if method == m.DESIGN
        else "Design, and assumptions of the design-based check"
    )


def span(row: Interval, show: numbers.Format) -> str:
    return f"{show(row.low)} to {show(row.high)}"


def difference_format(result: Analysis) -> numbers.Format:
    """For a difference or a mean, in the units that the outcome is shown in."""
    return result.scale.digits(result.recommended.std_error)


def equal_rows_sentences(groups: list[list[Interval]]) -> list[str]:
    """Which methods each row that is shown also stands for."""
    sentences = []
    for first, *rest in groups:
        if rest:
            own = quoted(m.method_name(first.estimator, first.variance))
            names = listed(m.method_name(row.estimator, row.variance) for row in rest)
            sentences.append(f"{'The first row' if first.recommended else own} is the same here as {names}.")
    return sentences


def randomization_sentence(test: RandomizationTest) -> str:
    how = (
        f"all {test.assignments:,} possible assignments"
        if test.exact
        else f"{test.assignments:,} assignments, drawn at random"
    )
    return f"Against no effect on anyone, p = {test.p_value:.4f} (two-sided, over {how})."
