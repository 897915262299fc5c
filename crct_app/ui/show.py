"""Put results on the page. Every function takes plain text, and escapes it."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from crct_app.charts.style import chart_config
from crct_app.output.reproduce import for_windows
from crct_app.output.sheet import Sheet
from crct_app.text.escape import html_text, markdown
from crct_app.text.plan import BLIND
from crct_app.ui.blind import showing_blind
from crct_core import InputError
from crct_core.notices import Notice
from crct_core.simulation import Progress
from crct_core.wording import without_flags

WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def title(text: str, inputs_in_sidebar: bool = True, **style: Any) -> None:
    st.title(text, anchor=False, **style)
    if inputs_in_sidebar:
        phone_hint("Tap » at the top left for the inputs and the other pages.")


def phone_hint(text: str) -> None:
    """It is shown only on a narrow screen, where the sidebar is closed."""
    st.html(f'<p class="phone-hint">{html_text(text)}</p>')


def answer(first: str, *sentences: str, verdict: str = "") -> None:
    """A `verdict` stands out, right under the first sentence."""
    parts = [("<p>", first), ('<p class="verdict">', verdict), *(("<p>", each) for each in sentences)]
    paragraphs = "".join(f"{tag}{html_text(text)}</p>" for tag, text in parts if text)
    unbroken = re.sub(r"\bp (=|&lt;) [\d.]+", r'<span style="white-space: nowrap">\g<0></span>', paragraphs)
    st.html(f'<div class="answer">{unbroken}</div>')


def formula(text: str) -> None:
    """As it was typed: Markdown would turn <= into a sign that no formula takes."""
    st.html(f'<p class="formula">{html_text(text)}</p>')


def message(kind: Callable[[str], Any], text: str) -> None:
    """Show text with `st.error`, `st.caption` and the like, without the flags that are for the command."""
    kind(markdown(without_flags(text)))


def bullets(sentences: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {markdown(without_flags(sentence))}" for sentence in sentences))


def warnings(notices: Iterable[Notice]) -> None:
    def text(notice: Notice) -> str:
        if notice.code != "missing_code":
            return notice.message
        return f"{notice.message} You can do that under “How the file was read”."

    texts = [markdown(without_flags(text(notice))) for notice in notices]
    if texts:
        st.warning(texts[0] if len(texts) == 1 else "\n".join(f"- {text}" for text in texts))


@contextmanager
def input_errors() -> Iterator[None]:
    """Turn bad input into its one message, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        message(st.error, str(error))


@contextmanager
def progress(text: str) -> Iterator[Progress]:
    bar = st.progress(0.0, text)
    shown = 0

    def step(done: float) -> None:
        nonlocal shown
        if int(50 * done) > shown:
            shown = int(50 * done)
            bar.progress(done, text)

    try:
        yield step
    finally:
        bar.empty()


def chart(figure: go.Figure, name: str, caption: str = "") -> None:
    image_format = st.session_state.get("image_format", "PNG").lower()
    if showing_blind():
        figure.add_annotation(
            text="BLIND",
            xref="paper",
            yref="paper",
            x=0.5,
            y=0.5,
            showarrow=False,
            opacity=0.25,
            font_size=44,
        )
    st.plotly_chart(
        figure,
        config=chart_config(image_format, _marked(name)),
        key=f"chart.{name}",
        alt=name.replace("-", " "),
    )
    if caption:
        message(st.caption, caption)


def table(sheet: Sheet, name: str | None = None) -> None:
    """With a `name`, the table can be downloaded."""
    st.html(sheet.html())
    if name is not None:
        downloads(sheet, name)


def downloads(sheet: Sheet, name: str) -> None:
    if showing_blind():
        sheet = replace(sheet, footnote=BLIND)
    formats = (
        ("CSV", "csv", sheet.csv, "text/csv"),
        ("Excel", "xlsx", sheet.excel, EXCEL),
        ("LaTeX", "tex", sheet.latex, "text/plain"),
    )
    with st.container(horizontal=True, width="content"):
        for label, extension, make, mime in formats:
            download(label, make, f"{name}.{extension}", mime, type="tertiary")


def download(
    label: str, make: Callable[[], bytes], file_name: str, mime: str, marks_blind: bool = True, **style: Any
) -> None:
    """`make` runs on a click, outside the session, so it must hold all that it needs.

    A file that holds no result, or whose name a command needs, should not be renamed when it is blind.
    """
    st.download_button(
        label,
        make,
        _marked(file_name) if marks_blind else file_name,
        mime,
        key=f"download.{file_name}",
        on_click="ignore",
        icon=":material/download:",
        **style,
    )


def _marked(file_name: str) -> str:
    return f"BLIND-{file_name}" if showing_blind() else file_name


def code(python: str, command: str) -> None:
    """`command` is quoted for a POSIX shell."""
    in_python, posix, windows = st.tabs(["Python", "Command (macOS, Linux)", "Command (Windows)"])
    in_python.code(python, "python", wrap_lines=True)
    posix.code(command, "bash", wrap_lines=True)
    if (line := for_windows(command)) is None:
        windows.caption(
            "A name here has a character that PowerShell and cmd read differently. Save the settings, and "
            "give their file to the command with `--settings`."
        )
    else:
        windows.code(line, "powershell", wrap_lines=True)


def image_format_switch() -> None:
    """It holds for every page, so its choice is kept apart from the widget."""

    def chosen() -> None:
        st.session_state["image_format"] = st.session_state["image_format_switch"]

    st.segmented_control(
        "The camera on any chart saves it as",
        ["PNG", "SVG"],
        default=st.session_state.get("image_format", "PNG"),
        required=True,
        key="image_format_switch",
        on_change=chosen,
    )
