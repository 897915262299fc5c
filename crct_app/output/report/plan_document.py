"""The statistical analysis plan: a plan in words, with its empty tables. It needs no data."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from crct_app.output.report.cells import role_heading
from crct_app.output.report.document import Block, Bullets, Document, Heading, Paragraph, Row, Table
from crct_app.plans.lock import ONLY_A_LODGED_CHECKSUM, departures, not_covered
from crct_app.plans.plan import ADJUSTED_ROLES, ECONOMICS, ROLES, Plan, PlannedAnalysis
from crct_app.text import numbers
from crct_app.text.intended import Intended
from crct_app.text.labels import capitalised
from crct_app.text.references import cited_in
from crct_core import __version__
from crct_core.analysis import MULTIPLICITY
from crct_core.wording import listed

_BLANK = "…"
_MOST_COLUMNS = 5


def plan_document(plan: Plan) -> Document:
    """Of the plan as it was locked, if it is."""
    fixed = plan if plan.lock is None else plan.lock.plan
    analyses = sorted(fixed.analyses, key=lambda each: ROLES.index(each.role))
    tables = [
        Table(
            f"{each.name} ({each.role})",
            ["Topic", "Plan"],
            [Row(row) for row in Intended(fixed, each).rows()],
            words=(0, 1),
        )
        for each in analyses
    ]
    multiplicity = _multiplicity(fixed)
    said = [multiplicity, fixed.allocation.paragraph if fixed.allocation else ""]
    cited = cited_in(" ".join([*said, *(row.cells[1] for table in tables for row in table.rows)]))
    blocks: list[Block] = [
        *_status(plan),
        Heading("Design"),
        *_design(fixed),
        Heading("Estimands, methods and missing data"),
        Paragraph(
            "Each table sets out one analysis. Names in single quotes are columns or values of the data. All "
            "allow for clustering, and take clusters in the arm to which they were assigned."
        ),
        *tables,
        *_reading(fixed),
        Heading("Multiple testing"),
        Paragraph(multiplicity),
        Heading("Empty tables"),
        _empty_baseline(fixed, analyses),
        *_empty_results(fixed, analyses),
    ]
    if cited:
        blocks += [Heading("References"), Bullets(cited, "references")]
    about = [fixed.registration, date.today().isoformat(), f"crct {__version__}"]
    title = f"Statistical analysis plan: {fixed.title}" if fixed.title else "Statistical analysis plan"
    return Document(
        title, " · ".join(filter(None, about)), blocks, "" if plan.lock else "DRAFT: this plan is not locked."
    )


def _status(plan: Plan) -> Iterator[Block]:
    if plan.lock is None:
        yield Paragraph("This plan is not locked, and so has no checksum to register.")
        return
    yield Paragraph(
        f"This plan's lock is dated {plan.lock.date} (crct {plan.lock.release}). Its SHA-256 checksum is:"
    )
    yield Paragraph(plan.lock.checksum, "code")
    yield Paragraph(
        f"{ONLY_A_LODGED_CHECKSUM} The checksum is of the locked copy inside the plan's file, so keep that "
        "file. The command crct plan FILE checks it."
    )
    if sentence := not_covered(plan):
        yield Paragraph(f"{sentence} This document is of the plan as it was locked.")
    if (found := departures(plan)) is not None and found.any:
        yield Paragraph(
            "The plan has changed since. This is the plan as locked; the manuscript lists the changes."
        )


def _design(plan: Plan) -> Iterator[Block]:
    if plan.arm_names:
        names = (f"“{name}” ('{code}')" for code, name in plan.arm_names.items())
        yield Paragraph(f"The arms are {listed(names, 10**6, show=str)}.")
    yield Heading("Sample size", 2)
    yield (
        Paragraph(plan.design.paragraph)
        if plan.design
        else Paragraph("Say how the trial was sized.", "prompt")
    )
    yield Heading("Randomization", 2)
    if plan.allocation is None:
        yield Paragraph("Say how clusters will be assigned.", "prompt")
    else:
        yield Paragraph(
            plan.allocation.paragraph or f"The allocation record's checksum is {plan.allocation.checksum}."
        )


def _reading(plan: Plan) -> Iterator[Block]:
    readings = (plan.reading, plan.frame_reading, *plan.join_readings)
    if codes := dict.fromkeys(code for each in readings if each for code in each.missing):
        yield Paragraph(f"These values will be read as missing: {listed(codes, 10**6)}.")


def _multiplicity(plan: Plan) -> str:
    if (chosen := MULTIPLICITY[plan.multiplicity]).adjust is None:
        return "No p-value or interval will be adjusted for the number of results."
    return (
        f"P-values will be adjusted {chosen.phrase}: among the primary results, and separately among the "
        "secondary ones. An analysis counts once for each of its outcomes and treated arms, by its first "
        "effect in the whole trial. Intervals, and subgroup and sensitivity analyses, will not be adjusted."
    )


def _arms(plan: Plan, analyses: list[PlannedAnalysis]) -> list[str]:
    def name(role: str) -> str:
        codes = {getattr(each.spec, role) for each in analyses}
        if len(codes) != 1 or (role == "treated" and any(each.spec.all_arms for each in analyses)):
            return role.capitalize()
        return plan.arm_names.get(codes.pop() or role) or plan.arm_names.get(role) or role.capitalize()

    return [name("treated"), name("control")]


def _empty_baseline(plan: Plan, analyses: list[PlannedAnalysis]) -> Table:
    columns = plan.baseline_table or (analyses[0].spec.covariates if analyses else ())
    names = ["Clusters", "Participants", *(capitalised(plan.labels.get(name, name)) for name in columns)]
    headings = _arms(plan, analyses)
    if plan.table_style == ECONOMICS:
        names.append("Joint randomization test")
        headings = [*(f"{name}, mean (SD)" for name in reversed(headings)), "Difference (SE)", "p"]
    rows = [Row([name, *[_BLANK] * len(headings)]) for name in names]
    return Table("Baseline characteristics, by arm", ["Characteristic", *headings], rows, centred=True)


def _shell_name(analysis: PlannedAnalysis) -> str:
    """The arms and subgroups are not known without the data."""
    spec = analysis.spec
    several = {
        "outcome": len(spec.outcome) > 1 and not spec.index,
        "treated arm": spec.all_arms,
        "subgroup": spec.subgroup,
    }
    parts = listed((name for name, so in several.items() if so), show=str)
    return f"{analysis.name}\n(for each {parts})" if parts else analysis.name


def _empty_results(plan: Plan, analyses: list[PlannedAnalysis]) -> Iterator[Table]:
    levels = {each.spec.level for each in analyses}
    interval = f"{numbers.level(levels.pop())} CI" if len(levels) == 1 else "CI"
    adjusted = [*filter(None, [MULTIPLICITY[plan.multiplicity].heading])]

    def blank(analysis: PlannedAnalysis, heading: str) -> str:
        return "" if heading in adjusted and analysis.role not in ADJUSTED_ROLES else _BLANK

    if plan.table_style == ECONOMICS:
        figures = [
            "Effect",
            "Standard error",
            interval,
            "p",
            *adjusted,
            "Control mean",
            "Observations",
            "Clusters",
        ]
        for start in range(0, len(analyses), _MOST_COLUMNS):
            own = analyses[start : start + _MOST_COLUMNS]
            rows = [Row([name, *(blank(each, name) for each in own)]) for name in figures]
            caption = "Estimated effects, continued" if start else "Estimated effects"
            yield Table(caption, ["", *map(_shell_name, own)], rows, centred=True, continued=start > 0)
        return
    covariates = any(
        spec.covariates or (not spec.change and (spec.baseline or spec.before is not None))
        for spec in (each.spec for each in analyses)
    )
    figures = [
        *_arms(plan, analyses),
        *(f"{name} ({interval})" for name in (("Unadjusted", "Adjusted") if covariates else ("Estimate",))),
        "p",
        *adjusted,
        "ICC",
    ]
    rows = []
    for role, count in Counter(each.role for each in analyses).items():
        rows.append(Row([role_heading(role, count)], "heading"))
        rows += [
            Row([_shell_name(each), *(blank(each, name) for name in figures)])
            for each in analyses
            if each.role == role
        ]
    yield Table("Outcomes and estimated effects", ["Outcome", *figures], rows, centred=True, sideways=True)
