"""The tables of an analysis."""

import pandas as pd

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_app.text.analysis import member_name
from crct_app.text.names import tagged_name
from crct_core import methods as m
from crct_core.analysis.comparisons import width_change
from crct_core.analysis.result import Analysis, Interval
from crct_core.analysis.several import Family

_ORDER = (m.HAJEK, m.HORVITZ_THOMPSON, m.DIFFERENCE_IN_MEANS)


def in_reading_order(result: Analysis) -> list[Interval]:
    return sorted(
        result.intervals, key=lambda row: (_ORDER.index(row.estimator), row.variance == "sharp_lower")
    )


def intervals(result: Analysis) -> Sheet:
    show = numbers.format_for(result.recommended.std_error)
    rows: list[list[Entry]] = []
    for row in in_reading_order(result):
        low, high, p_value = (
            (None, None, None) if row.variance == "sharp_lower" else (row.low, row.high, row.p_value)
        )
        rows.append(
            [
                tagged_name(row.estimator, row.variance, row.recommended),
                Cell(row.estimate, show),
                Cell(row.std_error, show),
                Span(low, high, show, "not an interval"),
                Cell(p_value, numbers.p_value),
                Cell(row.df, "{:,.1f}".format, "" if low is None else "normal"),
                Cell(width_change(result, row), numbers.change),
            ]
        )
    interval = f"{numbers.level(result._trial.options.level)} interval"
    return Sheet(
        "Intervals",
        ["Method", "Estimate", "Std. error", interval, "p-value", "df", "Width vs Liang-Zeger"],
        rows,
        0,
    )


def unavailable(result: Analysis) -> list[str]:
    """One sentence for each reason."""
    reasons: dict[str, list[str]] = {}
    for row in result.unavailable:
        reasons.setdefault(row.reason, []).append(m.method_name(row.estimator, row.variance))
    return [f"Unavailable: {'; '.join(names)}. {reason}" for reason, names in reasons.items()]


def arms(result: Analysis) -> Sheet:
    """What CONSORT asks of a cluster trial, by arm."""
    sides = result.sample["treated"], result.sample["control"]
    counts = {
        "Clusters analysed": "clusters",
        "Clusters with no outcome": "clusters_lost",
        "Units analysed": "units_measured",
        "Units in these clusters": "units",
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
    show = numbers.format_for(result.recommended.std_error)
    mean = "Mean outcome, adjusted" if result._trial.covariate_terms else "Mean outcome"
    rows += [
        ["Share of rows missing the outcome", *shares],
        [mean, *(Cell(side["mean"], show) for side in sides)],
    ]
    return Sheet(
        "Clusters and units", ["", f"Treated ({sides[0]['label']})", f"Control ({sides[1]['label']})"], rows
    )


def diagnostics(result: Analysis) -> Sheet:
    found = result.diagnostics
    three, two = "{:z.3f}".format, "{:z.2f}".format
    icc = "The share of the outcome's variance that lies between clusters, within arms."
    if found.icc_low is not None and found.icc_high is not None:
        icc += (
            f" {numbers.level(result._trial.options.level)} interval {three(found.icc_low)} to "
            f"{three(found.icc_high)}."
        )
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
            "The paper's omega: the largest cluster over the average one.",
        ),
        (
            "Sparseness of sampling",
            found.beta,
            two,
            "The paper's beta: 0 if all clusters are in the trial. Its theory needs under 0.5.",
        ),
        (
            "Size condition",
            found.omega_ratio,
            two,
            "Omega relative to the growth that the paper's theory allows. Smaller is safer.",
        ),
    ]
    return Sheet(
        "Diagnostics",
        ["Guide", "Value", "Meaning"],
        [[name, Cell(value, show, "unknown"), text] for name, value, show, text in rows],
    )


def family_recommended(family: Family, level: float) -> Sheet:
    rows: list[list[Entry]] = []
    for member, row in zip(family.members, family.table.to_dict("records"), strict=True):
        show = numbers.format_for(row["std_error"])
        rows.append(
            [
                member_name(member),
                Cell(row["estimate"], show, "unavailable"),
                Cell(row["std_error"], show),
                Span(row["low"], row["high"], show),
                Cell(row["p_value"], numbers.p_value),
                Cell(row["p_holm"], numbers.p_value),
            ]
        )
    columns = [
        "Outcome",
        "Estimate",
        "Std. error",
        f"{numbers.level(level)} interval",
        "p-value",
        "Holm-adjusted p",
    ]
    return Sheet("Recommended intervals", columns, rows)


def family_paper(family: Family) -> Sheet:
    """Laid out like the paper's application table."""
    rows: list[list[Entry]] = []
    for member, row in zip(family.members, family.table.to_dict("records"), strict=True):
        show = numbers.format_for(row["std_error"])
        cells: list[Entry] = [member_name(member), Cell(row["paper_estimate"], show, "unavailable")]
        for name in ("upper", "liang_zeger"):
            cells += [
                Cell(row[f"{name}_std_error"], show, "unavailable"),
                Span(row[f"{name}_low"], row[f"{name}_high"], show),
            ]
        rows.append([*cells, Cell(row["reduction"], numbers.percent)])
    columns = ["Outcome", "Horvitz-Thompson estimate", "Upper-bound std. error", "Upper-bound interval"]
    return Sheet(
        "The paper's intervals",
        [*columns, "Liang-Zeger std. error", "Liang-Zeger interval", "Reduction in width"],
        rows,
    )


def balance(table: pd.DataFrame) -> Sheet:
    rows: list[list[Entry]] = [
        [
            name,
            Cell(one, numbers.significant),
            Cell(zero, numbers.significant),
            Cell(gap, "{:z.2f}".format),
            Cell(missing, numbers.whole),
        ]
        for name, one, zero, gap, missing in table.itertuples(index=False)
    ]
    return Sheet(
        "Baseline balance",
        ["Variable", "Treated mean", "Control mean", "Difference in SDs", "Rows missing"],
        rows,
    )
