"""The report: one HTML file that needs no network and holds no unit-level rows."""

import io
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, Literal

import docx
import jinja2
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from crct_app.charts import analysis as charts
from crct_app.charts import robustness
from crct_app.charts.style import chart_config
from crct_app.output import analysis_tables as tables
from crct_app.output.reproduce import analysis_command
from crct_app.text import analysis as words
from crct_app.text.methods import REFERENCES, methods_paragraph
from crct_app.text.names import GLOSSARY
from crct_app.trials.run import Run
from crct_core import __version__, randomization_test
from crct_core import methods as m
from crct_core.analysis import Analysis, Member, cluster_table, comparison, headline

_HERE = Path(__file__).parent
_CHARTED_MEMBERS = 6
_WIDTH = 680


def report(
    run: Run,
    format: Literal["html", "docx"] = "html",
    baseline: tuple[str, ...] = (),
    test: bool | None = None,
    progress: Callable[[float], object] | None = None,
) -> bytes:
    """`baseline` names the columns of the balance table; the covariates, if it is empty."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["table"] = lambda sheet: Markup(sheet.html())
    environment.filters["chart"] = _embedded
    overview = None
    if run.spec.several:
        overview = {
            "recommended": tables.family_recommended(run.family),
            "paper": tables.family_paper(run.family),
            "forest": charts.forest(run.family),
            "failures": [f"{each.name}: {each.reason}" for each in run.family.members if each.reason],
        }
    page = environment.get_template("report.html").render(
        style=Markup((_HERE.parent / "sheet.css").read_text(encoding="utf-8")),
        plotly=Markup(get_plotlyjs()),
        files=[source.table for source in run.sources.files.values()],
        overview=overview,
        sections=[
            _section(run, member, result, baseline or run.spec.covariates) for member, result in run.analysed
        ],
        command=analysis_command(run),
        glossary=GLOSSARY,
        references=REFERENCES,
        version=__version__,
        today=date.today().isoformat(),
    )
    if format == "html":
        return page.encode()
    document, out = docx.Document(), io.BytesIO()
    document.add_paragraph(methods_paragraph(run))
    document.save(out)
    return out.getvalue()


def _section(run: Run, member: Member, result: Analysis, baseline: tuple[str, ...]) -> dict[str, Any]:
    figures = []
    if len(run.analysed) <= _CHARTED_MEMBERS:
        estimator = m.HORVITZ_THOMPSON if m.HORVITZ_THOMPSON in result.decomposition else m.HAJEK
        # A cluster with one unit measured would give away that unit's own outcome.
        clusters = cluster_table(result).query("measured > 1")
        singles = len(clusters) < result.sample["clusters"]
        hidden = " Clusters with one unit measured are not drawn." * singles
        figures = [
            (charts.intervals(result), charts.INTERVALS_CAPTION),
            (charts.decomposition(result, estimator), charts.decomposition_caption(result, estimator)),
            (None if singles else charts.quantiles(result, estimator), charts.QUANTILES_CAPTION),
        ]
        if len(clusters):
            figures += [
                (charts.cluster_means(result, clusters), charts.MEANS_CAPTION + hidden),
                (robustness.leave_one_out(result, clusters), robustness.LEAVE_ONE_OUT_CAPTION + hidden),
            ]
    return {
        "name": member.name,
        "answer": [
            headline(result, run.scope(member)),
            comparison(result),
            words.paper_sentence(result),
        ],
        "result": result,
        "intervals": tables.intervals(result),
        "unavailable": tables.unavailable(result),
        "randomization": words.randomization_sentence(randomization_test(result)),
        "arms": tables.arms(result),
        "diagnostics": tables.diagnostics(result),
        "balance": tables.balance(run.baseline_balance(member, list(baseline))) if baseline else None,
        "figures": [(figure, caption) for figure, caption in figures if figure is not None],
        "methods": methods_paragraph(run),
    }


def _embedded(figure: go.Figure) -> Markup:
    figure.update_layout(template="plotly_white", width=_WIDTH)
    return Markup(
        figure.to_html(
            full_html=False, include_plotlyjs=False, config=chart_config("svg", "chart", always=False)
        )
    )
