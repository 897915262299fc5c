"""The document as one HTML file, with no script and nothing to fetch."""

import re
from collections.abc import Callable
from pathlib import Path

import jinja2
from markupsafe import Markup

from crct_app.output.report.document import Document, Figure
from crct_app.output.report.figures import picture
from crct_app.output.report.html_table import diagram_html, table_html
from crct_app.text import escape


def as_html(document: Document, progress: Callable[[float], object]) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "svg": _svg,
        "table": lambda table: Markup(table_html(table)),
        "diagram": lambda diagram: Markup(diagram_html(diagram)),
        "text": _text,
        "isolated": escape.isolated,
        "kind": lambda block: type(block).__name__,
    }
    page = environment.get_template("report.html").render(document=document)
    progress(1)
    return escape.printable(page).encode()


def _text(text: str) -> Markup:
    return Markup(escape.html_text(text))


def _svg(figure: Figure) -> Markup:
    """Matplotlib has escaped its text. Inside a page, it needs no prologue, namespace or style sheet."""
    drawn = picture(figure, "svg").decode()
    drawn = re.sub(r' xmlns(:xlink)?="[^"]*"', "", drawn[drawn.index("<svg") :], count=2)
    return Markup(re.sub(r"<style.*?</style>", "", drawn, count=1))
