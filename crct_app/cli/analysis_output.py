"""What `crct analyze` prints."""

from collections.abc import Sequence
from typing import Any

from crct_app.cli.common import print_blocks, print_json
from crct_app.output import analysis_tables as tables
from crct_app.output.family_tables import family_paper, family_recommended
from crct_app.output.other_programs import commands_text, reading
from crct_app.output.plan_tables import plan_sheet
from crct_app.output.sensitivity_tables import analyses_sheet, lost_and_kept_sheet
from crct_app.plans.results import PlanResults
from crct_app.text import analysis as words
from crct_app.text.labels import Labels
from crct_app.text.plan import BLIND
from crct_app.text.sensitivity import leave_one_out_sentence, not_run
from crct_app.trials.run import Run
from crct_core import RandomizationTest
from crct_core.analysis import (
    Analysis,
    Commands,
    agreement_sentence,
    answer,
    leave_one_out,
    missing_sentences,
)
from crct_core.methods import DESIGN
from crct_core.records import json_ready


def print_analysis(
    results: PlanResults, as_json: bool, tests: Sequence[RandomizationTest], rows: str | None = None
) -> None:
    """`tests` has one for each result, or none. `rows` is the file that the rows were written to."""
    (finished,), tested = results.runs, _by_member(results, tests)
    if as_json:
        print_json(_with_extras(finished, finished.to_dict(), tested, rows))
        return
    _print_text(finished, tested)
    if finished.spec.method != DESIGN or rows is not None:
        print(f"\n{commands_text(finished, rows)}")


def print_plan_results(results: PlanResults, as_json: bool, tests: Sequence[RandomizationTest]) -> None:
    if as_json:
        printed, tested = results.to_dict(), _by_member(results, tests)
        for analysis, row in zip(results.analyses, printed["analyses"], strict=True):
            if analysis.run is not None:
                _with_extras(analysis.run, row["result"], tested, None)
        print_json(printed)
        return
    first, *rest = results.summary()
    said = [
        f"{each.name}: {_tested(each.result, test)}"
        for each, test in zip(results.results, tests, strict=False)
    ]
    advice = "The report's appendix and the JSON have each analysis's advice and diagnostics."
    print_blocks(first, plan_sheet(results), rest, said, advice)


def _by_member(results: PlanResults, tests: Sequence[RandomizationTest]) -> dict[int, RandomizationTest]:
    return {id(each.member): test for each, test in zip(results.results, tests, strict=False)}


def _with_extras(
    finished: Run, printed: dict[str, Any], tests: dict[int, RandomizationTest], rows: str | None
) -> dict[str, Any]:
    family = finished.family
    entries = [*printed.get("overall", ()), *printed.get("results", [printed])]
    for member, entry in zip((*family.overall, *family.members), entries, strict=True):
        if tests and member.result is not None:
            test = vars(tests[id(member)])
            entry["randomization_test"] = {
                name: json_ready(test[name]) for name in test if name != "distribution"
            }
    for entry in (*entries, *printed.get("interactions", ())):
        if "commands" in entry:
            entry["commands"] = json_ready(reading(Commands(**entry["commands"]), rows))
    return printed


def _print_text(finished: Run, tests: dict[int, RandomizationTest]) -> None:
    family, several = finished.family, finished.spec.several
    blocks: list[Any] = [BLIND] if finished.spec.blind else []
    if several:
        blocks += [
            family_recommended(family),
            [family.interaction_sentence(each) for each in family.interactions],
            [f"{each.name}: {each.reason}" for each in (*family.overall, *family.members) if each.reason],
            family_paper(family),
        ]
    for member, result in finished.analysed:
        blocks += [
            f"== {member.name} ==" if several else "",
            " ".join([*answer(result, finished.scope(member)), *words.clustering_fitted(result)]),
            [f"Warning: {warning.message}" for warning in result.warnings],
            *_checks(finished, result),
            tables.preparation(result) if result.preparation else "",
            words.about_other_rows(result),
            tables.intervals(result),
            [
                result.bound.message,
                *tables.unavailable(result),
                *(note.message for note in result.notes),
                *result.assumptions,
            ],
            _tested(result, tests[id(member)]) if tests else "",
            "" if several else tables.diagnostics(result),
        ]
    print_blocks(*blocks)


def _checks(finished: Run, result: Analysis) -> list[Any]:
    if result.sensitivity is None:
        return []
    labels = Labels(finished)
    return [
        f"{agreement_sentence(result)} {leave_one_out_sentence(result, leave_one_out(result))}",
        analyses_sheet(result),
        not_run(result),
        " ".join(missing_sentences(result)),
        lost_and_kept_sheet(result, labels.arms(result), labels.variable) or "",
    ]


def _tested(result: Analysis, test: RandomizationTest) -> str:
    whose = "" if result.imputation is None else " The test is of the complete cases."
    return words.randomization_sentence(test) + whose
