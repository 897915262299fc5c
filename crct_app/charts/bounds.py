"""Charts of the variance: the range that it can lie in, its parts, and the scores behind the bound."""

import numpy as np
import plotly.graph_objects as go

from crct_app.charts import style
from crct_app.output.analysis_tables import with_unit
from crct_app.text import numbers
from crct_app.text.bounds import variance_shares
from crct_core import methods as m
from crct_core.analysis import Analysis, Decomposition, score_quantiles

QUANTILES_CAPTION = (
    "Each arm's clusters in order, as distances from the arm's mean. The upper bound pairs them rank for "
    "rank, and the lower bound in opposite order. The further apart the two curves, the more the effect "
    "must vary, and the more the bound can save."
)
_MOST_POINTS = 5_000


def variance_range(result: Analysis) -> go.Figure | None:
    """The bounds on Horvitz-Thompson's variance, against the usual one. None where there are no bounds."""
    if (found := variance_shares(result)) is None:
        return None
    chart = style.figure(f"Variance, as a share of the {found.usual} one", height=190)

    def bar(start: float, end: float, fill: str, opacity: float) -> None:
        marker = {"color": fill, "opacity": opacity}
        chart.add_bar(
            x=[end - start], base=[start], y=[0], width=0.8, orientation="h", marker=marker, hoverinfo="skip"
        )

    def note(x: float, y: float, text: str, anchor: str) -> None:
        chart.add_annotation(x=x, y=y, text=text, showarrow=False, xanchor=anchor, align=anchor, borderpad=6)

    bar(0, max(found.upper, 1), style.GREY, 0.15)
    bar(found.lower, found.upper, style.ORANGE, 0.85)
    usual = f"<b>The {found.usual} variance</b>"
    if found.upper < 1:
        bar(found.upper, 1, style.GREEN, 0.85)
        usual += f"<br>The bound saves {1 - found.upper:.1%}"
    chart.add_shape(
        type="line", x0=1, x1=1, y0=-0.4, y1=1.4, opacity=1, line={"color": style.GREY, "width": 3}
    )
    note(1, 0.95, usual, "right")
    bounds = f"<b>Lower to upper bound</b><br>{found.lower:.1%} to {found.upper:.1%}"
    middle, end = (found.lower + found.upper) / 2, max(found.upper, 1)
    note(
        *((found.upper, -0.95, bounds, "right") if middle > 0.7 * end else (middle, -0.95, bounds, "center"))
    )
    chart.update_xaxes(range=[0, 1.02 * end], tickformat=".0%", nticks=6, showgrid=False)
    return chart.update_layout(barmode="overlay", margin_t=5).update_yaxes(range=[-1.5, 1.5], visible=False)


def _credit_share(parts: Decomposition) -> float:
    """Rounding is no credit."""
    return round(parts.credit / parts.conservative, 10)


def _variance_parts(result: Analysis, estimator: str) -> list[tuple[str, float, str, float]]:
    """Each part that is not zero, with its name, colour and opacity."""
    parts = result.decomposition[estimator]
    steps = [
        ("Treated,<br>between clusters", parts.between_treated, style.TREATED, 1.0),
        ("Treated,<br>within clusters", parts.within_treated, style.TREATED, 0.55),
        ("Control,<br>between clusters", parts.between_control, style.CONTROL, 1.0),
        ("Control,<br>within clusters", parts.within_control, style.CONTROL, 0.55),
        ("Between pairs<br>or small blocks", parts.pooled_blocks, style.GREY, 1.0),
    ]
    return [step for step in steps if step[1]]


def decomposition(result: Analysis, estimator: str) -> go.Figure | None:
    """A waterfall: the parts add up to the conservative variance, and the bound takes its credit off.

    None where there would be one bar, at 100%. The caption then says it all.
    """
    parts, steps = result.decomposition[estimator], _variance_parts(result, estimator)
    if len(steps) < 2:
        return None
    bases = np.cumsum([0, *(step[1] for step in steps)])[:-1].tolist()
    texts = [f"{step[1] / parts.conservative:z.0%}" for step in steps]
    own = style.BLUE if estimator == m.HAJEK else style.ORANGE
    if _credit_share(parts):
        steps.append(("Credit from<br>the bound", -parts.credit, style.GREY, 0.7))
        bases.append(parts.conservative)
        texts.append(numbers.change(-parts.credit / parts.conservative))
    steps.append(("Variance<br>reported", parts.upper, own, 1.0))
    bases.append(0)
    texts.append(numbers.percent(parts.upper / parts.conservative))
    if parts.lower is not None and parts.lower < parts.upper:
        steps.append(("Lower to<br>upper bound", parts.upper - parts.lower, own, 0.4))
        bases.append(parts.lower)
        texts.append(f"from {parts.lower / parts.conservative:.0%}")
    names, values, colours, opacities = zip(*steps, strict=True)
    shares, starts = (np.array(each) / parts.conservative for each in (values, bases))
    chart = style.figure("Share of the conservative variance", height=90 + 42 * len(steps))
    marker = {"color": colours, "opacity": opacities}
    chart.add_bar(y=names, x=shares, base=starts, orientation="h", marker=marker, hoverinfo="skip")
    for name, start, share, text in zip(names, starts, shares, texts, strict=True):
        chart.add_annotation(
            x=max(start, start + share), y=name, text=text, showarrow=False, xanchor="left", font_size=11
        )
    return chart.update_yaxes(autorange="reversed").update_xaxes(
        rangemode="tozero", tickformat=".0%", nticks=5
    )


def decomposition_caption(result: Analysis, estimator: str) -> str:
    parts, steps = result.decomposition[estimator], _variance_parts(result, estimator)
    share = _credit_share(parts)
    credit = f"The bound takes {share:.1%} off." if share > 0 else "The bound saves nothing here."
    if estimator == m.HAJEK and not result.bound.used:
        credit = "The bound was not used for it."
    if share < 0:
        credit = f"The bound adds {-share:.1%} here, because it takes in the noise from sampling people."
    name = m.ESTIMATOR_NAMES[estimator]
    if len(steps) == 1:
        source = (
            "the differences between pairs or small blocks"
            if parts.pooled_blocks
            else "the clusters of one arm"
        )
        return f"All of the {name} variance comes from {source}. {credit}"
    text = f"Where the {name} variance comes from."
    if parts.within_treated or parts.within_control:
        text += " The part within clusters is what measuring everyone would remove."
    return f"{text} {credit}"


def quantiles(result: Analysis, estimator: str) -> go.Figure | None:
    if (found := score_quantiles(result, estimator)) is None:
        return None
    chart = style.figure(
        "Share of the arm's clusters",
        style.label(with_unit("Size-weighted distance from mean", result), 36),
        legend=True,
    )
    for steps, name, colour, dash in zip(
        found, ("Treated", "Control"), (style.TREATED, style.CONTROL), ("solid", "dot"), strict=True
    ):
        steps = steps * result.scale.factor
        stride = len(steps) // _MOST_POINTS + 1
        x, y = np.arange(len(steps))[::stride] / len(steps), steps[::stride]
        line = {"color": colour, "shape": "hv", "dash": dash}
        chart.add_scatter(x=np.append(x, 1), y=np.append(y, steps[-1]), mode="lines", line=line, name=name)
    return chart.update_xaxes(tickformat=".0%")
