"""The tables of several outcomes, arms or subgroups."""

import math
from collections.abc import Callable

from crct_app.output.analysis_tables import with_unit
from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_app.text.analysis import check_name, difference_format, scale_title
from crct_core.analysis import MULTIPLICITY, Analysis, Effect, Family, Member, effect_format, effect_unit
from crct_core.measures import BINARY
from crct_core.methods import DESIGN, HEADLINE_METHODS


def members_in_order(family: Family) -> list[Member]:
    """Each result for the whole trial, and then its subgroups'."""
    if not family.overall:
        return list(family.members)
    return [
        each
        for whole in family.overall
        for each in (whole, *family.members)
        if (each.outcome, each.arm) == (whole.outcome, whole.arm)
    ]


def any_imputed(family: Family) -> bool:
    """Asking for imputation imputes nothing where nobody is missing."""
    return any(each.result and each.result.imputation for each in (*family.overall, *family.members))


def _own_name(member: Member) -> str:
    return member.name


def family_recommended(family: Family, name: Callable[[Member], str] = _own_name) -> Sheet:
    """Each result's headline effect, then each arm's figure and the other effects."""
    found = [(member, member.result) for member in members_in_order(family)]
    headline = family.spec.headline
    results = [result for _, result in found if result is not None]
    given = (effect for result in results for effect in (result.difference, *result.effects) if effect)
    others = [measure for measure in dict.fromkeys(each.measure for each in given) if measure != headline]
    margin, checked = family.spec.margin is not None, [each for each in results if each.check is not None]
    titles = {
        measure: {scale_title(result, measure) for result in results} for measure in (headline, *others)
    }
    mixed, adjusted = len(titles[headline]) > 1, MULTIPLICITY[family.spec.multiplicity].heading
    rows: list[list[Entry]] = []
    for member, result in found:
        effect = result.effect(headline) if result else None
        show = effect_format(result, effect) if result and effect else str
        rows.append(
            [
                name(member),
                *([scale_title(result, headline) if result else ""] if mixed else []),
                Cell(effect.estimate if effect else None, show, "unavailable"),
                Span(effect.low, effect.high, show) if effect else Span(None, None, show),
                Cell(effect.p_value if effect else None, numbers.p_value),
                *([Cell(member.p_adjusted if effect else None, numbers.p_value)] if adjusted else []),
                *([_verdict(result)] if margin else []),
                *([_check(result, headline)] if checked else []),
                *(_arm_figure(result, role) if result else "" for role in ("treated", "control")),
                *(
                    _in_brief(result, result.effect(measure), len(titles[measure]) > 1) if result else ""
                    for measure in others
                ),
            ]
        )
    columns = [
        "Result",
        *(["Effect"] if mixed else []),
        "Estimate" if mixed else min(titles[headline]),
        f"{numbers.level(family.spec.level)} interval",
        "p-value",
        *([adjusted] if adjusted else []),
        *(["Non-inferiority"] if margin else []),
        *([check_name(checked[0])] if checked else []),
        *(
            ("Treated, as observed", "Control, as observed")
            if any_imputed(family)
            else ("Treated", "Control")
        ),
        *(
            min(titles[each]) if len(titles[each]) == 1 else each.replace("_", " ").capitalize()
            for each in others
        ),
    ]
    return Sheet(_title(family), columns, rows)


def _title(family: Family) -> str:
    if any_imputed(family):
        return "Effects with missing outcomes imputed"
    if family.spec.method == DESIGN:
        return "Recommended intervals"
    return f"Effects by {HEADLINE_METHODS[family.spec.method].phrase}"


def _verdict(result: Analysis | None) -> str:
    if result is None or result.non_inferiority is None:
        return ""
    return "shown" if result.non_inferiority.shown else "not shown"


def _check(result: Analysis | None, headline: str) -> str:
    if result is None or result.check is None:
        return ""
    if result.check.measure == headline:
        return _in_brief(result, result.check, with_its_unit=False)
    return f"difference {_in_brief(result, result.check, with_its_unit=True)}"


def _arm_figure(result: Analysis, role: str) -> str:
    """Events out of participants, or else the arm's rate or mean."""
    side = result.sample[role]
    mean = difference_format(result)(side["crude_mean"])
    return f"{side['events']:,.0f}/{side['units_measured']:,} ({mean}%)" if result.kind == BINARY else mean


def _in_brief(result: Analysis, effect: Effect | None, with_its_unit: bool) -> str:
    if effect is None:
        return ""
    show = effect_format(result, effect)
    limits = "no limits" if math.isnan(effect.low) else f"{show(effect.low)} to {show(effect.high)}"
    unit = effect_unit(result, effect.measure) if with_its_unit else ""
    return f"{show(effect.estimate)} ({limits}) {unit}".strip()


def family_paper(family: Family, name: Callable[[Member], str] = _own_name) -> Sheet:
    """Laid out like Fang and Ridder's application table."""
    rows: list[list[Entry]] = []
    for member, row in zip(family.members, family.table.to_dict("records"), strict=True):
        result = member.result
        show = difference_format(result) if result else str
        title = with_unit(name(member), result) if result else name(member)
        cells: list[Entry] = [title, Cell(row["paper_estimate"], show, "unavailable")]
        for variance in ("upper", "liang_zeger"):
            cells += [
                Cell(row[f"{variance}_std_error"], show, "unavailable"),
                Span(row[f"{variance}_low"], row[f"{variance}_high"], show),
            ]
        rows.append([*cells, Cell(row["reduction"], numbers.percent)])
    first = "Result, of the complete cases" if any_imputed(family) else "Result"
    columns = [first, "Horvitz-Thompson estimate", "Upper-bound std. error", "Upper-bound interval"]
    return Sheet(
        "Fang and Ridder's intervals",
        [*columns, "Liang-Zeger std. error", "Liang-Zeger interval", "Reduction in width"],
        rows,
    )
