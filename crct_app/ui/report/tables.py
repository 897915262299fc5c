"""The manuscript's tables on a page, each with its downloads."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from crct_app.output.report.document import Table
from crct_app.output.report.files import tables_file
from crct_app.output.report.html_table import table_html
from crct_app.output.report.tables import arms_table, results_tables
from crct_app.plans.plan import ECONOMICS, MEDICAL
from crct_app.plans.results import PlanResults
from crct_app.text.escape import html_text
from crct_app.ui import show
from crct_app.ui.state import remember

_STYLES = {MEDICAL: "Medical", ECONOMICS: "Economics"}
_FORMATS = {
    "docx": ("Word", show.WORD),
    "tex": ("LaTeX", "text/plain"),
    "xlsx": ("Excel", show.EXCEL),
    "csv": ("CSV", "text/csv"),
}


def style_picker(keywords: dict[str, Any]) -> None:
    st.segmented_control(
        "Style of the tables",
        _STYLES,
        format_func=_STYLES.__getitem__,
        required=True,
        help="A row for each outcome; or a column for each, with standard errors below and a balance table.",
        **keywords,
    )


def results_and_baseline(results: PlanResults, inputs: object) -> None:
    """`inputs` are all that the tables depend on."""
    tables(remember("tables.results", inputs, lambda: results_tables(results)), "results")
    tables([baseline(results, inputs)], "baseline")


def baseline(results: PlanResults, inputs: object) -> Table:
    return remember("tables.baseline", inputs, lambda: arms_table(results))


def tables(parts: Sequence[Table], name: str) -> None:
    """One table, which may be in several parts."""
    for table in parts:
        notes = "".join(f'<p class="note">{html_text(each)}</p>' for each in table.notes)
        caption = f'<p class="caption">{html_text(table.caption)}</p>'
        st.html(f'<div class="paper">{caption}<div class="sheet">{table_html(table)}</div>{notes}</div>')
    with st.container(horizontal=True, width="content"):
        for format, (label, mime) in _FORMATS.items():
            show.download(
                label, partial(tables_file, parts, format), f"{name}.{format}", mime, type="tertiary"
            )
