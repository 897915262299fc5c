"""What the manuscript says, and in which order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from crct_app.output.report import figures, sensitivity
from crct_app.output.report.appendix import appendix
from crct_app.output.report.checklist import checklist
from crct_app.output.report.document import Block, Bullets, Document, Heading, Paragraph
from crct_app.output.report.flow import flow_diagram, row_noun
from crct_app.output.report.further_tests import interactions_table, randomization_table
from crct_app.output.report.limitations import limitations
from crct_app.output.report.tables import arms_table, results_tables
from crct_app.output.report.trial_methods import methods
from crct_app.plans.plan import MEDICAL, PRIMARY, SECONDARY
from crct_app.plans.results import PlanResults, Result
from crct_app.plans.series import over_time
from crct_app.text.analysis import clustering_fitted
from crct_app.text.overview import people_known
from crct_app.text.plan import BLIND, result_sentence
from crct_app.text.references import cited_in
from crct_core import __version__
from crct_core.analysis import (
    RandomizationTest,
    check_sentence,
    imputation_sentence,
    other_effects,
)
from crct_core.wording import counted, listed

_MOST_IN_WORDS = 8


def manuscript(results: PlanResults, tests: Sequence[RandomizationTest], format: str) -> Document:
    """`tests` has one for each result, or none."""
    plan, threats = results.plan, limitations(results)
    body = [
        *_summary(results, bool(threats)),
        Heading("Methods"),
        *methods(results, bool(tests)),
        Heading("Results"),
        *_participants(results),
        *_outcomes(results, tests),
        *sensitivity.sections(results),
        Heading("Limitations"),
        Bullets(threats)
        if threats
        else Paragraph("The checks of the data and the analysis found no threat."),
        Paragraph("Add the sources of bias that data cannot show, and to whom the results apply.", "prompt"),
    ]
    blocks, items = [each for each in body if each is not None], list(checklist(results))
    cited = cited_in(" ".join(text for each in (*blocks, *items) for text in _words(each)))
    blocks += [Heading("References"), Bullets(cited, "references")]
    blocks += [Heading("Reporting checklist", new_page=True, series="S"), *items]
    flags = {
        "baseline_table": () if results.from_plan else plan.baseline_table,
        "randomization_test": [True] if tests else [],
        "table_style": [] if plan.table_style == MEDICAL and not results.from_plan else plan.table_style,
        "blind": [True] if plan.blind and results.from_plan else [],
        "report": f"report.{format}",
    }
    blocks += filter(None, appendix(results, flags))
    about = [
        plan.registration,
        results.sources.data.table.name,
        date.today().isoformat(),
        f"crct {__version__}",
    ]
    title = plan.title or "Cluster randomized trial report"
    if plan.blind:
        return Document(f"BLIND: {title}", " · ".join(filter(None, about)), [*map(_blind, blocks)], BLIND)
    return Document(title, " · ".join(filter(None, about)), blocks)


def _words(block: Block) -> Sequence[str]:
    if isinstance(block, Heading | Paragraph):
        return [block.text]
    return block.items if isinstance(block, Bullets) else block.notes


def _blind(block: Block) -> Block:
    if isinstance(block, Heading | Paragraph | Bullets) or "(BLIND)" in block.caption:
        return block
    return replace(block, caption=f"{block.caption} (BLIND)")


def _in_words(results: PlanResults, role: str) -> list[Result]:
    """The whole trial's results in that role, or the first of too many."""
    own = [each for each in results.overall if each.analysis.planned.role == role]
    return own if len(own) <= _MOST_IN_WORDS else own[:1] if role == PRIMARY else []


def _summary(results: PlanResults, threats: bool) -> Iterator[Block]:
    yield Heading("Summary")
    primary = _in_words(results, PRIMARY)
    for entry in primary:
        yield Paragraph(result_sentence(results, entry), "answer" if len(primary) == 1 else "body")
    for failed in results.entries:
        if (
            failed.reason
            and failed.analysis.planned.role == PRIMARY
            and not (failed.member and failed.member.subgroup)
        ):
            yield Paragraph(f"{failed.name}: no result could be obtained.")
    if len(results.entries) > len(primary):
        yield Paragraph("Table 2 has every result.")
    if threats:
        yield Paragraph(
            "Read the limitations before using these results. The technical appendix says what can be done.",
            "prompt",
        )


def _participants(results: PlanResults) -> Iterator[Block]:
    yield Heading("Clusters and participants", 2)
    if leading := results.leading:
        arms = dict.fromkeys(_analysed(each, role) for role in ("treated", "control") for each in leading)
        yield Paragraph(
            f"The analysis of “{leading[0].heading}” had {listed(arms, 60, show=str)} (Figure 1). Table 1 "
            "describes the arms at baseline."
        )
    yield from (flow_diagram(results), arms_table(results))


def _analysed(entry: Result, role: str) -> str:
    side = entry.result.analysed[role]
    noun = "participant" if entry.run.spec.summarised else row_noun(entry.run)
    people = f" ({counted(side['units_measured'], noun)})" if people_known(entry.result) else ""
    return (
        f"{counted(side['clusters'], 'cluster')}{people} in the arm “{entry.labels.arm(side['label'], role)}”"
    )


def _outcomes(results: PlanResults, tests: Sequence[RandomizationTest]) -> Iterator[Block | None]:
    yield Heading("Outcomes", 2)
    for entry in _in_words(results, PRIMARY):
        result = entry.result
        said = [result_sentence(results, entry), *other_effects(result), *clustering_fitted(result)]
        said += [imputation_sentence(result), check_sentence(result)]
        yield Paragraph(" ".join(filter(None, said)))
    if secondary := _in_words(results, SECONDARY):
        yield Paragraph("Among the secondary analyses:")
        yield Bullets([result_sentence(results, each) for each in secondary])
    interactions = interactions_table(results)
    yield Paragraph(
        f"Table 2 has every result{', and Table 3 the tests of interaction' if interactions else ''}."
    )
    yield from results_tables(results)
    yield from (interactions, randomization_table(results, tests), figures.effects(results))
    yield from map(figures.effect_over_time, over_time(results))
