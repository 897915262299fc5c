"""The manuscript's methods: the trial's design, size and randomization, and then what was done with it."""

from collections.abc import Iterator

from crct_app.output.report.document import Block, Bullets, Heading, Paragraph
from crct_app.plans.lock import ONLY_A_LODGED_CHECKSUM
from crct_app.plans.results import PlanResults
from crct_app.text.allocation import protocol_paragraph
from crct_app.text.methods import analysis_sections, methods_text
from crct_app.text.plan import lock_sentences
from crct_core.methods import DESIGN
from crct_core.wording import listed


def methods(results: PlanResults, randomization_tests: bool) -> Iterator[Block]:
    yield Heading("Design", 2)
    yield Paragraph(_design(results))
    yield Paragraph(
        "Add the setting, who was eligible, the interventions, and why clusters were randomized.", "prompt"
    )
    yield Heading("Sample size", 2)
    if (design := results.plan.design) is not None:
        yield Paragraph(f"The trial was sized as follows. {design.paragraph}")
    else:
        yield Paragraph(
            "Say how the numbers of clusters and participants were chosen, with the ICC assumed.", "prompt"
        )
    yield Heading("Randomization", 2)
    yield from _randomization(results)
    sections = analysis_sections(results)
    if randomization_tests:
        sections["Statistical analysis"].insert(-1, _randomization_tests(results))
    for title, paragraphs in sections.items():
        yield Heading(title, 2)
        yield from map(Paragraph, paragraphs)
    if results.from_plan:
        yield from _departures(results)


def _design(results: PlanResults) -> str:
    first = results.results[0]
    spec, facts = first.run.family.spec, first.result.facts
    comparisons = dict.fromkeys(
        " with ".join(f"“{name}”" for name in each.labels.arms(each.result)) for each in results.results
    )
    ids = listed(map(first.labels.variable, spec.cluster), show=str)
    sentences = [
        "This was a cluster randomized trial: whole clusters were assigned to its arms.",
        f"Clusters are identified by {ids}." if ids else "",
        f"We compared {listed(comparisons, 60, show=str)}.",
    ]
    if facts.features.sampled_clusters and not spec.unequal_chances:
        sentences.append(f"The clusters were sampled from a population of {facts.population_clusters:,}.")
    if results.plan.registration:
        sentences.append(f"Registration: {results.plan.registration.removesuffix('.')}.")
    return " ".join(filter(None, sentences))


def _randomization(results: PlanResults) -> Iterator[Block]:
    record, planned, text = results.sources.record, results.plan.allocation, methods_text(results.runs[0])
    wanted = "who made the draw, how the arms were concealed until people had enrolled, and who was blind"
    if record is not None:
        yield Paragraph(protocol_paragraph(record.allocation, with_seed=not results.plan.blind))
    elif planned is not None and planned.paragraph:
        yield Paragraph(planned.paragraph)
    else:
        wanted = f"how the allocation was generated, {wanted}"
        if text.first.facts.features.blocked:
            yield Paragraph(f"The clusters analysed were randomized within {text.blocks_named()}.")
    yield Paragraph(f"Add {wanted}.", "prompt")


def _randomization_tests(results: PlanResults) -> str:
    text = "Randomization tests reassigned the clusters as the design did."
    if results.plan.blind:
        text += " Being blind, they leave out any constraint on the randomization."
    if any(run.spec.method != DESIGN for run in results.runs):
        text += " Their statistic was the design-based one."
    if any(each.result.imputation for each in results.results):
        text += " They were of the complete cases."
    return text


def _departures(results: PlanResults) -> Iterator[Block]:
    yield Heading("The plan, and changes to it", 2)
    said = lock_sentences(results.plan, results.departures)
    if results.departures is None:
        yield Paragraph(f"{said[0]} Say which were, and where that is recorded.", "prompt")
        return
    if results.plan.lock and results.plan.lock.plan.allocation is None and results.sources.record is not None:
        said.append("The lock did not include the allocation record.")
    yield Paragraph(" ".join(said))
    yield Bullets(
        [f"“{each.planned.name}” ({each.planned.role}): {each.standing}." for each in results.by_role]
    )
    why = (
        " Give the reason for each change, and say whether the effects had been seen."
        if results.departures.any
        else ""
    )
    yield Paragraph(f"Say where the checksum was lodged. {ONLY_A_LODGED_CHECKSUM}{why}", "prompt")
