"""The outcomes table, and the tests that go with it."""

import math
from collections.abc import Iterator, Sequence

from crct_app.output.effect_table import effect_name
from crct_app.output.family_tables import members_in_order
from crct_app.output.report.document import Row, Table
from crct_app.output.report.flow import people_known, row_noun
from crct_app.text import numbers
from crct_app.text.analysis import check_name
from crct_app.text.labels import Labels
from crct_app.text.methods import effects_of
from crct_app.trials.run import Run
from crct_core.analysis import (
    Analysis,
    Effect,
    Interaction,
    Member,
    RandomizationTest,
    effect_format,
    margin_in_words,
    measured_in,
)
from crct_core.measures import BINARY, RATE, is_ratio
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import counted


def with_interval(result: Analysis, effect: Effect | Interaction, measure: str) -> str:
    """'1.46 (1.21 to 1.75)'."""
    show = effect_format(result, Effect(measure, 0, effect.std_error, 0, 0, 0, 0))
    limits = "unbounded" if math.isnan(effect.low) else f"{show(effect.low)} to {show(effect.high)}"
    return f"{show(effect.estimate)} ({'no interval' if math.isnan(effect.p_value) else limits})"


def _p(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else numbers.p_value(value)


def outcomes_table(run: Run, labels: Labels) -> Table:
    spec, results = run.spec, [result for _, result in run.analysed]
    sides = results[0].sample
    parts = spec.all_arms or spec.subgroup is not None
    holm = sum(each.p_holm is not None for each in run.family.members) > 1
    rates = spec.person_time is not None
    columns = [
        *["Arm" if spec.subgroup is None else "Group"] * parts,
        "Treated" if spec.all_arms else labels.arm(sides["treated"]["label"], "treated"),
        labels.arm(sides["control"]["label"], "control"),
        "Effect",
        f"Estimate ({numbers.level(spec.level)} CI)",
        "p",
        *["Holm p"] * holm,
        "k" if rates else "ICC",
    ]
    noun = "participant" if spec.summarised else row_noun(run)
    figures = {BINARY: f"events/{noun}s (%)", RATE: "events/person-time (rate)"}
    titles = {result.outcome: result for result in results}
    rows: list[Row] = []
    previous = None
    for member in members_in_order(run.family):
        if member.outcome != previous:
            previous, example = member.outcome, titles.get(member.outcome)
            title = labels.variable(previous)
            if example is not None:
                title = f"{example.title}: {figures.get(example.kind, 'mean (SD)')}"
            rows.append(Row([labels.starting(title)], "heading"))
        rows += _result_rows(member, [labels.part(member)] * parts, holm)
    notes = [
        "CI, confidence interval. Effects are against the control arm, and allow for clustering."
        + (
            " k, the coefficient of variation of the true rates between control clusters. Person-time is "
            "in the data's own unit."
            if rates
            else " ICC, intracluster correlation coefficient (unadjusted, by analysis of variance)."
        )
        + " Holm p adjusts the first effect of each result for the number of results." * holm
    ]
    if any(_as_analysed(result, role) for result in results for role in ("treated", "control")):
        notes.append(
            "Each arm's first figures are crude. Effects compare the figures as weighted or adjusted in the "
            "analysis, which are given where they differ."
        )
    if spec.method != DESIGN:
        notes.append(
            f"Each arm's figures are crude. Effects are by {HEADLINE_METHODS[spec.method].phrase}, but for "
            "the design-based check."
        )
    if any(each.imputation for each in results):
        notes.append(
            "Effects are pooled over the imputations, unless marked otherwise. The crude figures and the ICC "
            "are of those with an outcome."
        )
    if spec.margin is not None:
        notes.append(
            f"The non-inferiority margin is {margin_in_words(results[0])}. Each p is two-sided, against no "
            "effect."
        )
    if spec.received is not None:
        notes.append(
            "The complier effect is that among participants who received the treatment because they were "
            "assigned it. Its interval is unbounded if assignment did not clearly change take-up."
        )
    notes += dict.fromkeys(each.reason for result in results for each in result.unavailable_effects)
    return Table(
        "Outcomes and estimated effects",
        columns,
        rows,
        [" ".join(notes)],
        (*[0] * parts, parts + 2),
        centred=True,
    )


def _result_rows(member: Member, start: list[str], holm: bool) -> Iterator[Row]:
    if (result := member.result) is None:
        yield Row([*start, "–", "–", "See the warnings", "unavailable", "", *[""] * holm, ""])
        return
    effects = [
        [effect_name(result, each.measure), with_interval(result, each, each.measure), _p(each.p_value)]
        for each in effects_of(result)
    ]
    if (test := result.non_inferiority) is not None:
        effects[0][1] += f"\nnon-inferiority {'shown' if test.shown else 'not shown'}"
    effects += [[effect_name(result, each.measure), "unavailable", ""] for each in result.unavailable_effects]
    if (check := result.check) is not None:
        name = f"{effect_name(result, check.measure)} ({check_name(result).lower()})"
        effects.append([name, with_interval(result, check, check.measure), _p(check.p_value)])
    arms = [_arm(result, role) for role in ("treated", "control")]
    yield Row([*start, *arms, *effects[0], *[_p(member.p_holm)] * holm, _clustering(result)])
    for effect in effects[1:]:
        yield Row([*[""] * (len(start) + 2), *effect, *[""] * (holm + 1)], "continued")


def _arm(result: Analysis, role: str) -> str:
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
    lines += filter(None, [_as_analysed(result, role)])
    if side["take_up"] is not None:
        lines.append(f"take-up {side['take_up']:.1%}")
    return "\n".join(lines)


def _as_analysed(result: Analysis, role: str) -> str:
    show = result.scale.digits(result.recommended.std_error)
    sides, percent = (
        (result.sample["treated"], result.sample["control"]),
        "%" if result.kind == BINARY else "",
    )
    if result.imputation is not None:
        return f"as analysed {show(result.imputation.means[role == 'control'])}{percent}"
    if result.method != DESIGN or all(show(side["mean"]) == show(side["crude_mean"]) for side in sides):
        return ""
    how = "adjusted" if result.facts.features.adjusted else "weighted"
    return f"{how} {show(result.sample[role]['mean'])}{percent}"


def _clustering(result: Analysis) -> str:
    found = result.diagnostics
    value = found.between_cv if result.kind == RATE else found.icc
    return "–" if value is None else f"{value:z.3f}"


def interactions_table(run: Run, labels: Labels) -> Table | None:
    members = {(each.outcome, each.arm, each.subgroup): each for each in run.family.members}
    measure, rows = run.spec.headline, []
    for each in run.family.interactions:
        one, other = (members[each.outcome, each.arm, code] for code in (each.subgroup, each.against))
        assert one.result is not None and other.subgroup_name is not None
        names = [labels.member(one), labels.subgroup(other.subgroup_name), effect_name(one.result, measure)]
        rows.append(Row([*names, with_interval(one.result, each, measure), _p(each.p_value)]))
    if not rows:
        return None
    contrast, how = ("Ratio", "divided by") if is_ratio(measure) else ("Difference", "less")
    columns = [
        "Subgroup",
        "Against",
        "Effect",
        f"{contrast} of effects ({numbers.level(run.spec.level)} CI)",
        "p",
    ]
    note = (
        f"The effect in the first subgroup {how} that in the second. These tests, and not the subgroups' own "
        "p-values, say whether the effect differs."
    )
    if HEADLINE_METHODS[run.spec.method].model is not None:
        note += (
            " They come from one model of all the subgroups, and so need not equal the contrast of their "
            "separate estimates."
        )
    return Table("Tests of interaction", columns, rows, [note], (0, 1, 2))


def tests_table(run: Run, labels: Labels, tests: Sequence[RandomizationTest]) -> Table | None:
    if not tests:
        return None
    rows = [
        Row(
            [
                labels.member(member),
                f"all {test.assignments:,}" if test.exact else f"{test.assignments:,} drawn",
                f"{test.p_value:.4f}" if test.p_value >= 1e-4 else "< 0.0001",
            ]
        )
        for (member, _), test in zip(run.analysed, tests, strict=True)
    ]
    note = (
        "Two-sided tests of no effect on anyone. The clusters are reassigned as the design assigned them, "
        "and the statistic is the design-based difference over its conservative standard error."
    )
    if any(result.imputation for _, result in run.analysed):
        note += " They are of the complete cases."
    return Table("Randomization tests", ["Result", "Assignments", "p"], rows, [note])
