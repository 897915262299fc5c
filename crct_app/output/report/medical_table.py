"""The results as a medical journal sets them: a row for each outcome."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from crct_app.output.effect_table import effect_name
from crct_app.output.report.cells import (
    NOT_OBTAINED,
    entry_name,
    notes_on,
    p_cell,
    role_heading,
    with_interval,
)
from crct_app.output.report.document import Figures, Row, Table
from crct_app.plans.results import Entry, PlanResults, Result
from crct_app.text import numbers
from crct_app.text.analysis import check_name
from crct_app.text.methods import effects_of
from crct_app.text.overview import adjusted_for, people_known
from crct_app.text.plan import adjusted_counts, adjusted_p
from crct_core.analysis import MULTIPLICITY, Effect, measured_in
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.wording import counted

_ROLES = ("treated", "control")
_SUMMARIES = {
    BINARY: "events/number analysed (%)",
    CONTINUOUS: "mean (SD)",
    RATE: "events/person-time (rate), in the data's own unit of time",
}


def medical_table(results: PlanResults) -> Table:
    found, interval = results.results, results.interval_name
    kinds = dict.fromkeys(each.result.kind for each in found)
    arms = found[0].labels.arms(found[0].result)
    if not results.one_comparison:
        controls = {each.labels.arms(each.result)[1] for each in found}
        arms = [
            "Treated (blind)" if results.plan.blind else "Treated",
            arms[1] if len(controls) == 1 else "Control",
        ]
    adjusted = any(adjusted_for(each.result) for each in found)
    headings = {
        "name": "Outcome",
        **dict(zip(_ROLES, arms, strict=True)),
        "measure": "Effect",
        "unadjusted": f"Unadjusted\n({interval})" if adjusted else f"Estimate ({interval})",
        "adjusted": f"Adjusted\n({interval})" if adjusted else "",
        "p": "p",
        "p_adjusted": MULTIPLICITY[results.plan.multiplicity].heading if adjusted_counts(results) else "",
        "clustering": "k" if list(kinds) == [RATE] else "ICC",
    }
    columns, rows, role = [key for key, name in headings.items() if name], [], ""
    counts = Counter(each.planned.role for each in results.analyses)
    for entry in results.entries:
        if results.from_plan and role != (role := entry.analysis.planned.role):
            rows.append(Row([role_heading(role, counts[role])], "heading"))
        subgroup = entry.member is not None and entry.member.subgroup is not None
        for number, cells in enumerate(_lines(results, entry, RATE in kinds and len(kinds) > 1)):
            if subgroup and not number:
                cells["name"] = entry.part
            rows.append(Row([cells.get(key, "") for key in columns], "continued" if number else "plain"))
    notes = [
        f"Each arm's figures are {' or '.join(_SUMMARIES[kind] for kind in kinds)}, unweighted and "
        "unadjusted.",
        "Those weighted or imputed as in the analysis, but not adjusted, follow where they differ."
        if any(_as_analysed(each, "treated") for each in found)
        else "",
        "CI, confidence interval, which allows for clustering.",
        "ICC, intracluster correlation coefficient (unadjusted, by analysis of variance)."
        if list(kinds) != [RATE]
        else "",
        "k, the coefficient of variation of the true rates between control clusters."
        if RATE in kinds
        else "",
        "Each p is that of the adjusted effect where there is one. An unadjusted effect is by the same "
        "method, with any strata and weights, but no covariates."
        if adjusted
        else "",
        *notes_on(results),
        *dict.fromkeys(each.reason for own in found for each in own.result.unavailable_effects),
    ]
    names = [headings[key] for key in columns]
    return Table(
        "Outcomes and estimated effects",
        names,
        rows,
        [" ".join(filter(None, notes))],
        (0, 3),
        True,
        len(names) > 7,
    )


def _lines(results: PlanResults, entry: Entry, name_k: bool) -> Iterator[dict[str, str]]:
    """The headline's line, and one for each other effect."""
    if not isinstance(entry, Result):
        yield {"name": entry_name(entry), "treated": "–", "control": "–", "unadjusted": NOT_OBTAINED}
        return
    result = entry.result
    first, *others = (_effect(entry, each) for each in effects_of(result))
    value = result.diagnostics.between_cv if result.kind == RATE else result.diagnostics.icc
    clustering = Figures.of(value, "{:z.3f}".format)
    yield first | {
        "name": entry_name(entry),
        **{role: _arm(entry, role) for role in _ROLES},
        "p_adjusted": p_cell(adjusted_p(results, entry)),
        "clustering": f"k = {clustering}" if name_k and result.kind == RATE else clustering,
    }
    column = "adjusted" if adjusted_for(result) else "unadjusted"
    if (test := result.non_inferiority) is not None:
        yield {"measure": "Non-inferiority", column: "shown" if test.shown else "not shown"}
    yield from others
    for each in result.unavailable_effects:
        yield {"measure": effect_name(result, each.measure), column: NOT_OBTAINED}
    if (check := result.check) is not None:
        facts = result.facts
        column = (
            "adjusted" if facts.between_terms or facts.within_terms or facts.scored_terms else "unadjusted"
        )
        yield {
            "measure": f"{effect_name(result, check.measure)} ({check_name(result).lower()})",
            column: with_interval(result, check, check.measure),
            "p": p_cell(check.p_value),
        }


def _effect(entry: Result, effect: Effect) -> dict[str, str]:
    result, measure = entry.result, effect.measure
    cells = {"measure": effect_name(result, measure), "p": p_cell(effect.p_value)}
    own = with_interval(result, effect, measure)
    if not adjusted_for(result):
        return cells | {"unadjusted": own, "adjusted": "–"}
    crude = entry.unadjusted and entry.unadjusted.effect(measure)
    # In the decimals of the adjusted effect.
    shown = crude and with_interval(result, replace(crude, std_error=effect.std_error), measure)
    return cells | {"unadjusted": shown or NOT_OBTAINED, "adjusted": own}


def _arm(entry: Result, role: str) -> str:
    result = entry.result
    side, show = result.sample[role], result.scale.digits(result.recommended.std_error)
    if result.kind == BINARY:
        lines = [f"{side['events']:,.0f}/{side['units_measured']:,} ({show(side['crude_mean'])}%)"]
    elif result.kind == RATE:
        lines = [
            f"{numbers.as_typed(side['events'])}/{numbers.significant(side['person_time'])}",
            f"({show(side['crude_mean'])} per {result.scale.factor:,.0f})",
        ]
    elif side["units_measured"] <= 2:  # Their mean and SD would be their own values.
        lines = ["too few to show"]
    else:
        lines = [f"{show(side['crude_mean'])} ({'SD unknown' if side['sd'] is None else show(side['sd'])})"]
    if result.spec.pools_rounds:
        lines.append(measured_in(result, role))
    elif result.kind != BINARY and people_known(result):
        lines.append(f"n = {side['units_measured']:,}")
    lines.append(counted(side["clusters"], "cluster"))
    if result.imputation is not None:
        analysed = result.analysed[role]
        lines.append(f"with imputed, n = {analysed['units_measured']:,}")
        if analysed["clusters"] != side["clusters"]:
            lines[-1] += f" in {counted(analysed['clusters'], 'cluster')}"
    lines += filter(None, [_as_analysed(entry, role)])
    if side["take_up"] is not None:
        lines.append(f"take-up {side['take_up']:.1%}")
    return "\n".join(lines)


def _as_analysed(entry: Result, role: str) -> str:
    """The arm's figure as it is weighted or imputed, where that is not the observed one."""
    result, side = entry.result, _ROLES.index(role)
    show, percent = result.scale.digits(result.recommended.std_error), "%" if result.kind == BINARY else ""
    if result.imputation is not None:
        plain = entry.unadjusted and entry.unadjusted.imputation
        return f"with imputed, {show(plain.means[side])}{percent}" if plain else ""
    if [*map(show, entry.means)] == [show(result.sample[each]["crude_mean"]) for each in _ROLES]:
        return ""
    return f"weighted {show(entry.means[side])}{percent}"
