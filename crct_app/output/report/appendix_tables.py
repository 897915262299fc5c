"""The technical appendix's tables: the other methods, the bounds, the variance and the diagnostics."""

import math
from collections.abc import Iterator
from dataclasses import replace

from crct_app.output import analysis_tables
from crct_app.output.effect_table import effects_sheet
from crct_app.output.report.document import Block, Paragraph, Row, Table
from crct_app.plans.results import PlanResults
from crct_app.text import numbers
from crct_app.text.analysis import equal_rows_sentences
from crct_app.text.sensitivity import not_run
from crct_core import methods as m
from crct_core.analysis import Analysis
from crct_core.notices import BOOKKEEPING, Notice

_INTRODUCTION = (
    "The difference between the arms is estimated here by each method that the design allows, for "
    "comparison; the row in bold is {}. Hájek compares the arms' weighted means. "
    "Horvitz-Thompson, the estimator of Fang and Ridder (2025), compares their estimated totals and takes "
    "no covariates: it is unbiased, but noisy where clusters differ in size. Regression is least squares "
    "on the participants. A conservative variance is right if the effect is the same in every cluster, and "
    "too large otherwise. The upper and lower bounds are Fang and Ridder's range for the exact variance, "
    "and the lower one gives no interval to report. The tightened bound takes the noise from sampling "
    "participants out of the upper one, and equals the conservative variance unless the data clearly earn "
    "the saving. The cluster-robust variance is that of Liang and Zeger (1986), and CR2 its correction by "
    "Bell and McCaffrey (2002)."
)


def introduction(results: PlanResults) -> str:
    found = [each.result for each in results.results]
    if any(each.imputation for each in found):
        return _INTRODUCTION.format(
            "the design-based one. All are of the complete cases, as are the variance and the diagnostics "
            "below, and none is an imputed result"
        )
    if all(each.method == m.DESIGN for each in found):
        return _INTRODUCTION.format("the one reported above")
    return _INTRODUCTION.format("the design-based one, and not a main result above by any other method")


def other_methods(results: PlanResults) -> Iterator[Block]:
    yield Paragraph(introduction(results))
    for entry in results.results:
        caption = "The difference by every method" + (f": {entry.name}" if len(results.entries) > 1 else "")
        groups = analysis_tables.distinct_rows(entry.result)
        table = Table.of(analysis_tables.intervals(entry.result, [group[0] for group in groups]), caption)
        yield replace(table, notes=[*table.notes, *equal_rows_sentences(groups)])


def remarks(result: Analysis) -> list[Notice]:
    """On the bound, on methods that are missing, and on why estimates differ."""
    bound = result.bound
    return [
        Notice("bound", bound.message, BOOKKEEPING, form=(bound.failed, bound.effects, result.kind)),
        *(Notice("unavailable", each, BOOKKEEPING) for each in analysis_tables.unavailable(result)),
        *(Notice("not_run", each, BOOKKEEPING) for each in not_run(result)),
        *result.notes,
    ]


def standard_errors(results: PlanResults) -> Table:
    return Table.of(
        effects_sheet(results), "The effects reported, with standard errors and degrees of freedom"
    )


def decomposition(results: PlanResults) -> Table | None:
    rows = []
    for entry in results.results:
        result = entry.result
        own = []
        for estimator, parts in result.decomposition.items():
            if not parts.conservative > 0 or math.isnan(result.recommended.std_error):
                continue
            amounts = (
                parts.between_treated,
                parts.within_treated,
                parts.between_control,
                parts.within_control,
                parts.pooled_blocks,
                parts.upper,
                parts.lower,
            )
            shares = ("–" if each is None else numbers.percent(each / parts.conservative) for each in amounts)
            error = result.scale.digits(result.recommended.std_error)(math.sqrt(parts.conservative))
            own.append(Row([m.ESTIMATOR_NAMES[estimator], error, *shares]))
        rows += [Row([entry.name], "heading"), *own] if own and len(results.entries) > 1 else own
    columns = [
        "Estimator",
        "Std. error",
        *(f"{arm}, {part}" for arm in ("Treated", "Control") for part in ("between", "within")),
        "Small blocks",
        "After the bound",
        "Lower bound",
    ]
    note = (
        "The conservative standard error of the difference, and shares of its square. The first five add up "
        "to 100%: variation between clusters; the sampling of participants within them, which is nil if all "
        "were measured and counts as between with weights, person-time or a subgroup of people; and blocks "
        "with one cluster in an arm. The last two are what the upper bound (for Hájek, the tightened one) "
        "and the lower bound leave."
    )
    whose = "" if all(run.spec.method == m.DESIGN for run in results.runs) else "design-based "
    return Table(f"Where the {whose}variance comes from", columns, rows, [note]) if rows else None


def diagnostics(results: PlanResults) -> Table:
    rows = []
    for entry in results.results:
        result = entry.result
        found = result.diagnostics
        icc = "–" if found.icc is None else f"{found.icc:z.3f}"
        if found.icc_low is not None and found.icc_high is not None:
            icc += f" ({found.icc_low:z.3f} to {found.icc_high:z.3f})"
        design_effect, size_cv, *theory = (
            "–" if each is None else f"{each:z,.2f}"
            for each in (found.design_effect, found.size_cv, found.omega, found.beta, found.omega_ratio)
        )
        rows.append(
            Row(
                [
                    entry.name,
                    icc,
                    design_effect,
                    size_cv,
                    numbers.percent(found.largest_share),
                    *theory,
                ]
            )
        )
    icc = f"ICC ({results.interval_name})"
    note = (
        "These are guides, not tests. The design effect is how many times clustering multiplies the "
        "variance. CV is the SD of the cluster sizes over their mean, and the heaviest cluster has that "
        "weight in its arm. The rest are for the large-sample theory of Fang and Ridder: ω is the largest "
        "cluster over the average one; β is 0 if all the population's clusters are in the trial, and must "
        "be under 0.5; the size condition is ω relative to the growth that the theory allows, and smaller "
        "is safer."
    )
    columns = ["Result", icc, "Design effect", "CV of size", "Heaviest cluster", "ω", "β", "Size condition"]
    return Table("Clustering, and the conditions of the theory", columns, rows, [note])
