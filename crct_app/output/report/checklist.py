"""Where the manuscript answers each statistical item of CONSORT, and what the authors must still write."""

from collections.abc import Iterator

from crct_app.output.report.document import Block, Paragraph, Row, Table
from crct_app.plans.plan import ECONOMICS, SENSITIVITY, Headcount, Recruitment
from crct_app.plans.results import PlanResults
from crct_app.text.overview import people_known
from crct_core.measures import BINARY, DIFFERENCE, is_ratio

_Item = tuple[str, str, str, str]
"""Its numbers, what it asks, where it is answered, and what is left to write."""

_PLAN = "Methods: The plan, and changes to it"


def checklist(results: PlanResults) -> Iterator[Block]:
    yield Paragraph(
        "These are the items of CONSORT 2025 (Hopewell et al. 2025) that bear on statistics, in our own "
        "words. A number after C is that of the extension to cluster trials (Campbell et al. 2012). A "
        "journal will ask for the official checklists, which have further items."
    )
    items = (*_on_the_design(results), *_on_the_analysis(results), *_on_the_results(results))
    rows = [
        Row([number, asks, where or "Not here", left or "Nothing"]) for number, asks, where, left in items
    ]
    columns = ["Item", "What to report", "Where it is", "What the authors must still write"]
    yield Table("CONSORT's statistical items", columns, rows, words=(0, 1, 2, 3))


def _on_the_design(results: PlanResults) -> Iterator[_Item]:
    plan, locked = results.plan, results.plan.lock is not None
    drawn = results.sources.record is not None or bool(plan.allocation and plan.allocation.paragraph)
    blocked = results.results[0].result.facts.features.blocked
    yield (
        "1, C1",
        "A title and abstract that name the cluster design and give the main result",
        "Summary",
        "The abstract"
        if "cluster" in plan.title.lower()
        else "The abstract, and a title that names the design",
    )
    yield (
        "2",
        "The registry, number and date",
        "Methods: Design" if plan.registration else "",
        "The date and web address, if they are not given" if plan.registration else "All of it",
    )
    yield (
        "3",
        "How to obtain the protocol and analysis plan",
        _PLAN if locked else "",
        "Where they are lodged",
    )
    yield "4", "How to obtain the data and code", "Technical appendix (the command)", "Where they are shared"
    yield (
        "9, C2a, C3a",
        "The design, what a cluster is, and why clusters were randomized",
        "Methods: Design",
        "What a cluster is, and why" + ("" if drawn else "; the allocation ratio"),
    )
    changed = results.departures is not None and results.departures.any
    yield (
        "10",
        "Changes after the start, and analyses that were not planned",
        _PLAN if locked else "",
        ("The reasons; any changes outside the plan" if changed else "Any changes outside the plan")
        if locked
        else "All of it",
    )
    yield (
        "14, C6a",
        "Each outcome, when it was measured, and whether on people or on clusters",
        "Methods: Estimand",
        "How, when and on whom each was measured",
    )
    yield (
        "16a, C7a",
        "The sample size, with the clusters, their size and the ICC assumed",
        "Methods: Sample size" if plan.design else "",
        "Where the assumptions came from, and how sure the ICC is" if plan.design else "All of it",
    )
    yield "16b", "Interim looks and rules for stopping", "", "All of it; no result here allows for any"
    yield (
        "17, C8b",
        "How the allocation was drawn, with any strata, matching or constraint",
        "Methods: Randomization" if drawn or blocked else "",
        "Who drew it" if drawn else "How it was drawn, and by whom",
    )
    yield (
        "18 to 20, C9, C10",
        "Concealment, blinding, and whether people were recruited before or after the draw",
        "",
        "All of it",
    )


def _on_the_analysis(results: PlanResults) -> Iterator[_Item]:
    further = any(
        each.member.subgroup is not None
        or each.result.sensitivity
        or each.analysis.planned.role == SENSITIVITY
        for each in results.results
    )
    planned = "" if results.plan.lock else "Which were planned"
    yield (
        "21a, C12a",
        "The methods, and how they allow for clustering",
        "Methods: Statistical analysis",
        "Those for harms",
    )
    yield "21b", "Who is analysed, and in which arm", "Methods: Statistical analysis; Figure 1", ""
    yield "21c", "What was done about missing data", "Methods: Missing data", "Why its assumption is credible"
    yield (
        "21d, 28",
        "Subgroup and sensitivity analyses, and which were planned",
        "Methods; Results" if further else "",
        planned if further else "That there were none, or those done elsewhere",
    )


def _on_the_results(results: PlanResults) -> Iterator[_Item]:
    plan, found = results.plan, [each.result for each in results.results]
    typed, economics = Recruitment() if plan.blind else plan.flow, plan.table_style == ECONOMICS
    yield (
        "22, C13",
        "Clusters and people assessed, randomized, lost and analysed, by arm",
        "Figure 1",
        "The reasons for losses" + ("; the numbers assessed" if typed.assessed == Headcount() else ""),
    )
    received = any(each != Headcount() for each in typed.received.values())
    yield (
        "24a, C13a",
        "Who received the intervention, and how it was delivered",
        "Figure 1" if received else "",
        "How it was delivered" if received else "All of it",
    )
    yield (
        "25, C15",
        "Baseline characteristics of clusters and of people, by arm",
        "Table 1",
        "" if plan.baseline_table else "Any that the table lacks",
    )
    one_sided = any(
        each.kind == BINARY
        and (
            economics or each.effect(DIFFERENCE) is None or not any(is_ratio(e.measure) for e in each.effects)
        )
        for each in found
    )
    lacking = ["Each arm's number and summary"] if economics or not all(map(people_known, found)) else []
    lacking += ["both an absolute and a relative effect for each yes/no outcome"] if one_sided else []
    left = "; ".join(lacking)
    yield (
        "26, C16, C17",
        "For each outcome: the numbers analysed, each arm's summary, and the effect with its interval",
        "Table 2",
        left[:1].upper() + left[1:],
    )
    yield "C17a", "The ICC, or k, of each primary outcome", "Table 2", ""
    yield "27", "Harms in each arm", "", "All of it, unless they are among the outcomes"
    yield (
        "30, C21",
        "Limitations, and the clusters and people to whom the results apply",
        "Limitations",
        "Bias that data cannot show; to whom they apply",
    )
