"""A plan's results in sentences, for a prompt, the page, the command and the manuscript alike."""

from collections import Counter
from typing import TYPE_CHECKING

from crct_app.plans.lock import ADDED, CHANGED, PLANNED, Departures
from crct_app.plans.plan import ADJUSTED_ROLES, Plan
from crct_app.text.overview import adjusted_for
from crct_core.analysis import (
    MULTIPLICITY,
    Analysis,
    estimate_with_interval,
    non_inferiority_sentence,
)
from crct_core.measures import DIFFERENCE, measure_name
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import THREAT
from crct_core.wording import counted, listed, p_equals, quoted

if TYPE_CHECKING:
    from crct_app.plans.results import PlanResults, Result

BLIND = "BLIND: these are not the real arms, so any effect is chance. None of it is to be reported."


def analyses_counted(count: int) -> str:
    return f"{count:,} {'analysis' if count == 1 else 'analyses'}"


def adjusted_counts(results: "PlanResults") -> Counter[str]:
    """How many p-values were adjusted together in each role. One alone is not counted."""
    roles = Counter(
        each.analysis.planned.role for each in results.results if each.member.p_adjusted is not None
    )
    return Counter({role: count for role, count in roles.items() if count > 1})


def adjusted_p(results: "PlanResults", entry: "Result") -> float | None:
    """None where it had no others to be adjusted for."""
    return entry.member.p_adjusted if entry.analysis.planned.role in adjusted_counts(results) else None


def adjustment_sentence(results: "PlanResults") -> str:
    """It is empty where there is only one result."""
    counts, phrase = adjusted_counts(results), MULTIPLICITY[results.plan.multiplicity].phrase
    if len(results.results) == 1:
        return ""
    if not counts:
        return "No p-value or interval was adjusted for the number of results."
    if not results.from_plan:
        what = "subgroup result" if results.runs[0].spec.subgroup else "comparison"
        tested = counted(counts.total(), what)
        return f"P-values of the {tested} were also adjusted {phrase}; intervals were not."
    within = listed((f"the {counts[role]:,} {role}" for role in ADJUSTED_ROLES if role in counts), show=str)
    apart = ", each set by itself," if len(counts) > 1 else ""
    rest = "intervals and all other p-values" if counts.total() < len(results.results) else "intervals"
    failed = any(each.reason and each.analysis.planned.role in counts for each in results.entries)
    return f"P-values of {within} results{apart} were also adjusted {phrase}; {rest} were not." + (
        " Results that could not be obtained were not counted." if failed else ""
    )


def result_sentence(results: "PlanResults", entry: "Result") -> str:
    result, effect = entry.result, entry.result.headline
    estimate, bracket, rest = estimate_with_interval(result, effect).partition(" (")
    unit = entry.labels.unit(result) if effect.measure == DIFFERENCE and bracket else ""
    name = "; ".join(filter(None, [entry.heading, entry.part if entry.member.subgroup else ""]))
    mark = f" ({entry.analysis.mark} after the lock)" if entry.analysis.mark else ""
    measure = [
        "adjusted" if adjusted_for(result) else "",
        "cluster-average" if result.estimand == "cluster" else "",
        measure_name(effect.measure, result.kind),
    ]
    how = "" if result.method == DESIGN else f", by {HEADLINE_METHODS[result.method].phrase},"
    if result.imputation is not None:
        how = ", with missing outcomes imputed,"
    among = f" among {those}" if (those := entry.labels.restriction()) else ""
    said = [
        f"{name}{mark}: for {' against '.join(entry.labels.arms(result))}{among}, the "
        f"{' '.join(filter(None, measure))}{how} is {f'{estimate} {unit}'.strip()}{bracket}{rest}."
    ]
    if (adjusted := adjusted_p(results, entry)) is not None:
        heading = MULTIPLICITY[results.plan.multiplicity].heading
        said.append(f"{heading}{p_equals(adjusted).removeprefix('p')}.")
    if effect.measure != result.spec.headline:
        said.append(measures_lacking(result)[0])
    return " ".join(filter(None, [*said, non_inferiority_sentence(result)]))


def measures_lacking(result: Analysis) -> list[str]:
    """A sentence for each that was asked for and not obtained, with the headline's first."""
    return [
        f"The {measure_name(each, result.kind)} was asked for and could not be obtained"
        + (", so the difference stands in its place." if each == result.spec.headline else ".")
        for each in result.spec.measure
        if result.effect(each) is None
    ]


def lock_sentences(plan: Plan, found: Departures | None) -> list[str]:
    if plan.lock is None or found is None:
        return ["The plan was not locked, so crct cannot say which analyses were specified in advance."]
    counts = Counter(each.status for each in found.standings)
    parts = [
        f"{counts[status]:,} {'was' if counts[status] == 1 else 'were'} {words}"
        for status, words in ((PLANNED, "as planned"), (CHANGED, "changed"), (ADDED, "added"))
        if counts[status]
    ]
    removed = ""
    if found.removed:
        names = listed((f"{quoted(each.name)} ({each.role})" for each in found.removed), 200, show=str)
        removed = f"Planned, and since removed: {names}."
    tally = f"Of the analyses, {listed(parts, show=str)}." if parts else ""
    if set(counts) == {PLANNED}:
        tally = "Every analysis reported was as planned."
        if found.others:
            tally = "Every analysis reported had its planned options, but the plan changed in other ways."
    return [
        f"The plan's lock is dated {plan.lock.date}, and has the SHA-256 checksum {plan.lock.checksum}.",
        *filter(None, [tally, removed]),
        *found.others,
    ]


def without_record(results: "PlanResults") -> str:
    """For a blind run, which may lack the plan's record. It is empty otherwise."""
    if results.plan.allocation is None or results.sources.record is not None:
        return ""
    return (
        "The plan's allocation record is not here, so any strata or pairs in it are not allowed for unless "
        "the analysis names them. With them, the intervals may be narrower."
    )


def plan_summary(results: "PlanResults") -> list[str]:
    plan = results.plan
    first = f"{plan.title or 'The plan'}: {analyses_counted(len(plan.analyses))}."
    departed = [
        f"{quoted(each.planned.name)} was {each.standing}."
        for each in results.analyses
        if each.standing and (each.mark or each.standing.remarks)
    ]
    threats = dict.fromkeys(
        f"Warning for {quoted(each.name)}: {notice.message}"
        for each in results.results
        for notice in each.result.warnings
        if notice.severity == THREAT and notice.code != "blind"
    )
    said = [
        f"{BLIND} {first}" if plan.blind else first,
        without_record(results),
        *(f"{quoted(each.name)} could not be run. {each.reason}" for each in results.entries if each.reason),
        *(
            f"For {quoted(each.name)}: {text}"
            for each in results.results
            for text in measures_lacking(each.result)
        ),
        adjustment_sentence(results),
        *lock_sentences(plan, results.departures),
        *departed,
        *threats,
    ]
    return [each for each in said if each]
