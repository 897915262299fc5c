"""The results as an economics journal sets them: a column for each outcome, with standard errors below."""

import math

from crct_app.output.effect_table import effect_name
from crct_app.output.report.cells import (
    NOT_OBTAINED,
    entry_name,
    notes_on,
    p_cell,
)
from crct_app.output.report.document import Figures, Row, Table
from crct_app.plans.results import Entry, PlanResults, Result
from crct_app.text import numbers
from crct_app.text.analysis import check_name
from crct_app.text.overview import adjusted_for, people_known
from crct_app.text.plan import adjusted_counts, adjusted_p
from crct_core.analysis import MULTIPLICITY, Analysis, Effect, Scale, effect_format
from crct_core.measures import COMPLIER, DIFFERENCE, RATE, is_ratio, is_standardized, measure_title
from crct_core.methods import HEADLINE_METHODS
from crct_core.wording import Format

_MOST_COLUMNS = 5
_ERROR = "Standard error"
_Cells = dict[tuple[int, str, str], str]
"""One column's, each under its row: the row's place, the name of the effect that it is of, and its own."""


def economics_tables(results: PlanResults) -> list[Table]:
    """One table, continued in others where the columns are too many for a page."""
    entries = results.entries
    across = math.ceil(len(entries) / math.ceil(len(entries) / _MOST_COLUMNS))
    parts = [range(start, min(start + across, len(entries))) for start in range(0, len(entries), across)]
    tables: list[Table] = []
    for part in parts:
        columns = [_column(results, entries[at]) for at in part]
        rows = [
            Row([key[2], *(own.get(key, "") for own in columns)], "indented" if key[1] else "plain")
            for key in sorted(
                dict.fromkeys(key for own in columns for key in own if own[key]), key=lambda key: key[0]
            )
        ]
        tables.append(
            Table(
                "Estimated effects" + (", continued" if tables else ""),
                ["", *(f"{entry_name(entries[at])}\n({at + 1})" for at in part)],
                rows,
                [_notes(results)] if part is parts[-1] else [],
                centred=True,
                continued=bool(tables),
            )
        )
    return tables


def _scale(result: Analysis) -> Scale:
    """A yes or no stays a proportion, as in a regression's output."""
    return result.scale if result.kind == RATE else Scale()


def _format(result: Analysis, effect: Effect) -> Format:
    if is_ratio(effect.measure) or is_standardized(effect.measure):
        return effect_format(result, effect)
    return _scale(result).digits(effect.std_error)


def _measure(result: Analysis, measure: str) -> str:
    if result.kind == RATE or is_standardized(measure):
        return effect_name(result, measure)
    return "Difference" if measure == DIFFERENCE else measure_title(measure, result.kind)


def _effect(results: PlanResults, result: Analysis, effect: Effect, place: int, name: str) -> _Cells:
    show = _format(result, effect)
    error = numbers.significant if is_ratio(effect.measure) else show
    limits = f"[{show(effect.low)}, {show(effect.high)}]"
    if math.isnan(effect.low):
        limits = "–" if math.isnan(effect.p_value) else "unbounded"
    return {
        (place, "", name): Figures.of(effect.estimate, show),
        (place, name, _ERROR): Figures.of(effect.std_error, error, brackets=True),
        (place, name, results.interval_name): limits,
        (place, name, "p"): p_cell(effect.p_value),
    }


def _column(results: PlanResults, entry: Entry) -> _Cells:
    cells: _Cells = {}
    if results.from_plan:
        cells[10, "", "Role"] = entry.analysis.planned.role.capitalize()
    effect = "Effect"
    if results.one_comparison:
        first = results.results[0]
        effect = f"Effect of {first.labels.arms(first.result)[0]}".replace(
            "Effect of Treated", "Treatment effect"
        )
    if not isinstance(entry, Result):
        return {(0, "", effect): NOT_OBTAINED} | cells
    result, headline = entry.result, entry.result.headline
    cells |= _effect(results, result, headline, 0, effect)
    if adjusted_counts(results):
        cells[1, effect, MULTIPLICITY[results.plan.multiplicity].heading] = p_cell(adjusted_p(results, entry))
    if any(_measure(each.result, each.result.headline.measure) != "Difference" for each in results.results):
        cells[2, effect, "Measure"] = _measure(result, headline.measure)
    if (test := result.non_inferiority) is not None:
        cells[3, effect, "Non-inferiority"] = "shown" if test.shown else "not shown"
    for measure in dict.fromkeys([*result.spec.measure, COMPLIER]):
        if measure != headline.measure and (other := result.effect(measure)) is not None:
            cells |= _effect(results, result, other, 4, _measure(result, measure))
    if (check := result.check) is not None:
        name = check_name(result)
        if check.measure != headline.measure:
            name += f", {_measure(result, check.measure).lower()}"
        cells |= list(_effect(results, result, check, 5, name).items())[:2]
    show, counts = _scale(result).digits(result.recommended.std_error), result.analysed
    # Two people's mean would all but give their values away.
    shown = result.sample["control"]["units_measured"] > 2 or not people_known(result)
    measured = sum(counts[role]["units_measured"] for role in ("treated", "control"))
    clustering = result.diagnostics.between_cv if result.kind == RATE else result.diagnostics.icc
    mean = "Control mean"
    if result.kind == RATE:
        mean = f"Control rate, {result.scale.unit}"
    return cells | {
        (6, "", mean): Figures.of(entry.means[1] if shown else None, show),
        (7, "", "Observations"): Figures.of(measured if people_known(result) else None, numbers.whole),
        (7, "", "Clusters"): Figures.of(counts["clusters"], numbers.whole),
        (8, "", "k" if result.kind == RATE else "ICC"): Figures.of(clustering, "{:z.3f}".format),
        (9, "", "Covariates"): "Yes" if adjusted_for(result) else "No",
        (9, "", "Strata"): Figures.of(counts["blocks"], numbers.whole) if counts["blocks"] > 1 else "No",
    }


def _notes(results: PlanResults) -> str:
    found = [each.result for each in results.results]
    shown = [(each.headline.measure, *filter(each.effect, each.spec.measure)) for each in found]
    notes = [
        "Standard errors and confidence intervals (CI) allow for clustering.",
        "A ratio's standard error is that of its logarithm."
        if any(is_ratio(m) for own in shown for m in own)
        else "",
        "A yes/no outcome's means and differences are proportions."
        if any(each.scale.factor == 100 for each in found)
        else "",
        "The control mean is of those with an outcome, weighted as in the analysis and not adjusted.",
        "A model that gives clusters weights of its own has the plain mean."
        if any(HEADLINE_METHODS[each.method].fits_correlation for each in found)
        else "",
        "Observations count those imputed." if any(each.imputation for each in found) else "",
        "ICC, unadjusted intracluster correlation." if any(each.kind != RATE for each in found) else "",
        "k, the coefficient of variation of the control clusters' true rates."
        if any(each.kind == RATE for each in found)
        else "",
        *notes_on(results),
    ]
    return " ".join(filter(None, notes))
