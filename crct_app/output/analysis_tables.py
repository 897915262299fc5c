"""The tables of an analysis."""

import math

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_app.text.analysis import difference_format
from crct_app.text.names import row_name, variance_used
from crct_core import methods as m
from crct_core.analysis import Analysis, Interval, width_change
from crct_core.measures import BINARY, RATE

_ORDER = (
    m.HAJEK,
    m.SIZE_ADJUSTED.estimator,
    m.BLOCKWISE.estimator,
    m.HORVITZ_THOMPSON,
    m.DIFFERENCE_IN_MEANS,
)
_LEADING = (m.SHARP_UPPER, m.HT_LIANG_ZEGER, m.STATA)
NOTES_ON_ROWS = {"estimators_differ": None, "regression_differs": m.STATA, "blockwise_differs": m.BLOCKWISE}
"""The notes that compare two estimates, each with the row to show beside it. The first needs none."""


def in_reading_order(result: Analysis) -> list[Interval]:
    """An estimator that has no place in `_ORDER` comes last. The recommended row is not given twice."""
    order = list(dict.fromkeys([*_ORDER, *(row.estimator for row in result.intervals)]))
    used = variance_used(result, result.recommended)
    rows = (row for row in result.intervals if row.recommended or (row.estimator, row.variance) != used)
    return sorted(rows, key=lambda row: (order.index(row.estimator), row.variance == "sharp_lower"))


def distinct_rows(result: Analysis, leading: bool = False) -> list[list[Interval]]:
    """The rows, with those that are equal in one group. The row to show comes first in each.

    The `leading` rows are the recommended one, Fang and Ridder's, its Liang-Zeger counterpart, Stata's,
    and any that a notice speaks of.
    """
    spoken_of = [NOTES_ON_ROWS.get(each.code) for each in result.notes]
    if any(each.code == "effect_depends_on_size" for each in result.warnings):
        spoken_of.append(m.SIZE_ADJUSTED)

    def leads(row: Interval) -> bool:
        return row.recommended or (row.estimator, row.variance) in (*_LEADING, *spoken_of)

    groups: list[list[Interval]] = []
    for row in in_reading_order(result):
        if leads(row) or not leading:
            if (group := next((each for each in groups if _same_interval(each[0], row)), None)) is None:
                groups.append([row])
            else:
                group.append(row)
    return [sorted(group, key=lambda row: (not row.recommended, not leads(row))) for group in groups]


def _same_interval(one: Interval, other: Interval) -> bool:
    return all(
        math.isclose(getattr(one, name), getattr(other, name), abs_tol=1e-9 * one.std_error)
        for name in ("estimate", "std_error", "low", "high")
    )


def with_unit(heading: str, result: Analysis) -> str:
    return f"{heading} ({result.scale.unit})" if result.scale.unit else heading


def preparation(result: Analysis) -> Sheet:
    """What each step left in each arm."""
    rows: list[list[Entry]] = []
    for step in result.preparation:
        counts = step.treated_rows, step.treated_clusters, step.control_rows, step.control_clusters
        rows.append([step.message, *(Cell(count, numbers.whole) for count in counts)])
    return Sheet(
        "Preparation", ["Step", "Treated rows", "Treated clusters", "Control rows", "Control clusters"], rows
    )


def intervals(result: Analysis, shown: list[Interval] | None = None) -> Sheet:
    """Every row, unless those to be `shown` are given."""
    show = difference_format(result)
    rows: list[list[Entry]] = []
    shown = shown or in_reading_order(result)
    compared = any(width_change(result, row) is not None for row in shown)
    for row in shown:
        low, high, p_value = (
            (None, None, None) if row.variance == "sharp_lower" else (row.low, row.high, row.p_value)
        )
        rows.append(
            [
                row_name(result, row),
                Cell(row.estimate, show),
                Cell(row.std_error, show),
                Span(low, high, show, "not an interval" if low is None else "none"),
                Cell(p_value, numbers.p_value),
                Cell(row.df, "{:,.1f}".format, "" if low is None or math.isnan(low) else "normal"),
                *([Cell(width_change(result, row), numbers.change)] if compared else []),
            ]
        )
    interval = f"{numbers.level(result.level)} interval"
    return Sheet(
        "Intervals" if result.imputation is None else "Complete-case intervals",
        [
            "Method",
            with_unit("Difference" if result.imputation is None else "Complete-case difference", result),
            "Std. error",
            interval,
            "p-value",
            "df",
            *(["Width vs Liang-Zeger"] if compared else []),
        ],
        rows,
        0 if result.imputation is None else None,
    )


def unavailable(result: Analysis) -> list[str]:
    """One sentence for each reason."""
    reasons: dict[str, list[str]] = {}
    for row in result.unavailable:
        if row.estimator in (m.SIZE_ADJUSTED.estimator, m.BLOCKWISE.estimator):
            continue  # These are for special cases, and are not missed elsewhere.
        reasons.setdefault(row.reason, []).append(m.method_name(row.estimator, row.variance))
    return [f"Unavailable: {'; '.join(names)}. {reason}" for reason, names in reasons.items()]


def arms(result: Analysis, names: list[str]) -> Sheet:
    """What CONSORT asks of a cluster trial, under the `names` of the treated and the control arm."""
    sides = result.sample["treated"], result.sample["control"]
    counts = {
        "Clusters analysed": "clusters",
        "Clusters with no outcome": "clusters_lost",
        "Participants analysed": "units_measured",
        "People in these clusters": "units",
        "Smallest cluster": "size_min",
        "Median cluster": "size_median",
        "Largest cluster": "size_max",
        "Rows dropped": "rows_dropped",
        "Rows dropped for a missing outcome": "missing_outcome",
    }
    rows: list[list[Entry]] = [
        [name, *(Cell(side[key], numbers.as_typed) for side in sides)] for name, key in counts.items()
    ]
    shares = (
        Cell(side["missing_outcome"] / (side["rows_used"] + side["rows_dropped"]), numbers.percent)
        for side in sides
    )
    mean = "Rate" if result.kind == RATE else "Mean outcome"
    if result.facts.features.adjusted:
        mean += ", adjusted"
    mean = f"{mean} (%)" if result.kind == BINARY else with_unit(mean, result)
    rows += [
        ["Share of rows missing the outcome", *shares],
        [mean, *(Cell(side["mean"], difference_format(result)) for side in sides)],
    ]
    return Sheet("Clusters and participants", ["", *names], rows)


def diagnostics(result: Analysis) -> Sheet:
    found = result.diagnostics
    three, two = "{:z.3f}".format, "{:z.2f}".format
    icc = "The share of the outcome's variance that lies between clusters, within arms."
    if found.icc is not None and found.icc < 0:
        icc = "Below zero: the clusters' means are more alike than chance alone would make them."
    if found.icc_low is not None and found.icc_high is not None:
        icc += f" {numbers.level(result.level)} interval {three(found.icc_low)} to {three(found.icc_high)}."
    rows = [
        ("Intraclass correlation (ICC)", found.icc, three, icc),
        ("Design effect", found.design_effect, two, "How many times clustering multiplies the variance."),
        ("Spread of sizes (CV)", found.size_cv, two, "The SD of the cluster sizes over their mean."),
        (
            "Heaviest cluster",
            found.largest_share,
            numbers.percent,
            "The largest weight of one cluster in its arm's mean.",
        ),
        (
            "Largest relative size",
            found.omega,
            two,
            "Fang and Ridder's omega: the largest cluster over the average one.",
        ),
        (
            "Sparseness of sampling",
            found.beta,
            two,
            "Fang and Ridder's beta: 0 if all clusters are in the trial. Their theory needs under 0.5.",
        ),
        (
            "Size condition",
            found.omega_ratio,
            two,
            "Omega relative to the growth that their theory allows. Smaller is safer.",
        ),
    ]
    return Sheet(
        "Diagnostics",
        ["Guide", "Value", "Meaning"],
        [[name, Cell(value, show, "unknown"), text] for name, value, show, text in rows],
    )
