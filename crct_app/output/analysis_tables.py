"""The tables of an analysis."""

import pandas as pd

from crct_app.output.sheet import Cell, Entry, Sheet, Span
from crct_app.text import numbers
from crct_app.text.names import tagged_name
from crct_core import methods as m
from crct_core.analysis import Analysis, Family, Interval, effect_format, effect_unit, width_change
from crct_core.measures import measure_name

_ORDER = (
    m.HAJEK,
    m.SIZE_ADJUSTED.estimator,
    m.BLOCKWISE.estimator,
    m.HORVITZ_THOMPSON,
    m.DIFFERENCE_IN_MEANS,
)


def in_reading_order(result: Analysis) -> list[Interval]:
    return sorted(
        result.intervals, key=lambda row: (_ORDER.index(row.estimator), row.variance == "sharp_lower")
    )


def with_unit(heading: str, result: Analysis) -> str:
    return f"{heading} ({result.scale.unit})" if result.scale.unit else heading


def preparation(result: Analysis) -> Sheet:
    """What each step left in each arm."""
    rows: list[list[Entry]] = [
        [step.message, *(Cell(count, numbers.whole) for count in list(vars(step).values())[2:])]
        for step in result.preparation
    ]
    return Sheet(
        "Preparation", ["Step", "Treated rows", "Treated clusters", "Control rows", "Control clusters"], rows
    )


def intervals(result: Analysis) -> Sheet:
    show = result.scale.digits(result.recommended.std_error)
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
    interval = f"{numbers.level(result.level)} interval"
    return Sheet(
        "Intervals",
        [
            "Method",
            with_unit("Difference", result),
            "Std. error",
            interval,
            "p-value",
            "df",
            "Width vs Liang-Zeger",
        ],
        rows,
        0,
    )


def unavailable(result: Analysis) -> list[str]:
    """One sentence for each reason."""
    reasons: dict[str, list[str]] = {}
    for row in result.unavailable:
        if row.estimator in (m.SIZE_ADJUSTED.estimator, m.BLOCKWISE.estimator):
            continue  # These are for special cases, and are not missed elsewhere.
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
    mean = "Mean outcome, adjusted" if result.facts.features.adjusted else "Mean outcome"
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


def family_recommended(family: Family) -> Sheet:
    """Each result's headline effect, the whole trial's first."""
    rows: list[list[Entry]] = []
    for member in (*family.overall, *family.members):
        if (result := member.result) is None or (effect := result.effect(family.spec.headline)) is None:
            blank = Cell(None, str)
            rows.append(
                [member.name, "", Cell(None, str, "unavailable"), Span(None, None, str), blank, blank]
            )
            continue
        show, unit = effect_format(result, effect), effect_unit(result, effect.measure)
        rows.append(
            [
                member.name,
                measure_name(effect.measure, result.kind).capitalize() + f" ({unit})" * bool(unit),
                Cell(effect.estimate, show),
                Span(effect.low, effect.high, show),
                Cell(effect.p_value, numbers.p_value),
                Cell(member.p_holm, numbers.p_value),
            ]
        )
    interval = f"{numbers.level(family.spec.level)} interval"
    return Sheet(
        "Recommended intervals",
        ["Outcome", "Effect", "Estimate", interval, "p-value", "Holm-adjusted p"],
        rows,
    )


def family_paper(family: Family) -> Sheet:
    """Laid out like the paper's application table."""
    rows: list[list[Entry]] = []
    for member, row in zip(family.members, family.table.to_dict("records"), strict=True):
        show = numbers.format_for(row["std_error"])
        cells: list[Entry] = [member.name, Cell(row["paper_estimate"], show, "unavailable")]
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
