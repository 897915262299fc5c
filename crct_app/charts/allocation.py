"""The balance scores of constrained randomization."""

import numpy as np
import plotly.graph_objects as go

from crct_app.charts import style
from crct_core.assignment import Constraint

SCORES_CAPTION = (
    "A lower score is better balance. The dashed line is the cutoff. The axis is spaced by square roots, so "
    "that the kept allocations can be seen."
)


def scores(constraint: Constraint, drawn: float) -> go.Figure:
    chart = style.figure("Balance score", "Allocations", height=320, legend=True)
    roots = np.sqrt(constraint.scores)
    top = float(roots.max()) or 1.0
    every, edges = np.histogram(roots, 50, (0, top))
    kept, _ = np.histogram(np.sqrt(constraint.kept_scores), edges)
    for name, counts, fill in (("Kept", kept, style.BLUE), ("Not kept", every - kept, style.GREY)):
        chart.add_bar(
            x=(edges[:-1] + edges[1:]) / 2,
            y=counts,
            width=top / 50,
            marker_color=fill,
            name=name,
            hoverinfo="y+name",
        )
    chart.add_scatter(
        x=[np.sqrt(drawn)],
        y=[0],
        mode="markers",
        marker={"color": style.ORANGE, "size": 14, "symbol": "diamond"},
        name="Drawn",
        cliponaxis=False,
        hoverinfo="name",
    )
    style.rule(chart, x=float(np.sqrt(constraint.cutoff)), color=style.BLUE)
    ticks = [float(f"{root**2:.2g}") for root in np.linspace(0, top, 6)]
    chart.update_xaxes(tickvals=np.sqrt(ticks), ticktext=[f"{tick:,g}" for tick in ticks])
    return chart.update_layout(barmode="stack").update_yaxes(range=[0, 1.05 * every.max()])
