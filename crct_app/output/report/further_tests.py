"""The tests that go with the table of results: of interaction, and by randomization."""

from collections.abc import Sequence

from crct_app.output.effect_table import effect_name
from crct_app.output.report.cells import p_cell, with_interval
from crct_app.output.report.document import Row, Table
from crct_app.plans.results import PlanResults
from crct_core.analysis import RandomizationTest
from crct_core.measures import is_ratio
from crct_core.methods import HEADLINE_METHODS


def interactions_table(results: PlanResults) -> Table | None:
    entries = {
        (each.analysis, each.member.outcome, each.member.arm, each.member.subgroup): each
        for each in results.results
    }
    rows, ratios, modelled = [], set(), False
    for analysis in results.by_role:
        for each in analysis.run.family.interactions if analysis.run else ():
            one, other = (
                entries[analysis, each.outcome, each.arm, code] for code in (each.subgroup, each.against)
            )
            assert other.member.subgroup_name is not None
            measure = one.run.spec.headline
            names = [
                one.name,
                one.labels.subgroup(other.member.subgroup_name),
                effect_name(one.result, measure),
            ]
            rows.append(Row([*names, with_interval(one.result, each, measure), p_cell(each.p_value)]))
            ratios.add(is_ratio(measure))
            modelled |= HEADLINE_METHODS[one.result.method].model is not None
    if not rows:
        return None
    contrast, how = ("Ratio", "divided by") if ratios == {True} else ("Difference", "less")
    if len(ratios) > 1:
        contrast, how = "Contrast", "less (or for a ratio, divided by)"
    columns = ["Subgroup", "Against", "Effect", f"{contrast} of effects ({results.interval_name})", "p"]
    note = (
        f"The effect in the first subgroup {how} that in the second. These tests, and not the subgroups' own "
        "p-values, say whether the effect differs."
    )
    if modelled:
        note += (
            " Those of a model come from one model of all the subgroups, and so need not equal the contrast "
            "of their separate estimates."
        )
    return Table("Tests of interaction", columns, rows, [note], (0, 1, 2))


def randomization_table(results: PlanResults, tests: Sequence[RandomizationTest]) -> Table | None:
    """`tests` has one for each result, or none."""
    if not tests:
        return None
    rows = [
        Row(
            [
                entry.name,
                f"all {test.assignments:,}" if test.exact else f"{test.assignments:,} drawn",
                f"{test.p_value:.4f}" if test.p_value >= 1e-4 else "< 0.0001",
            ]
        )
        for entry, test in zip(results.results, tests, strict=True)
    ]
    note = (
        "Two-sided tests of no effect on anyone. The clusters are reassigned as the design assigned them, "
        "and the statistic is the design-based difference over its conservative standard error."
    )
    if any(each.result.imputation for each in results.results):
        note += " They are of the complete cases."
    return Table("Randomization tests", ["Result", "Assignments", "p"], rows, [note])
