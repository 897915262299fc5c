"""The top of the Analyse page: upload a file or open an example, and say which is showing."""

from pathlib import Path

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.examples import EXAMPLES, Example
from crct_app.ui import show
from crct_app.ui.address import TRIAL, write_address
from crct_app.ui.analyse.session import Session, showing_own
from crct_app.ui.upload import settings_loader
from crct_core.wording import counted

_ORIGINS = {
    "proposed": "Check the columns proposed below.",
    "kept": "Settings kept from the last file.",
    "loaded": "Settings loaded from a file.",
    "waiting": "Settings loaded for another file.",
}


def open_session() -> Session:
    """The session that is showing. The address says which, so that a reload puts no other in its place."""
    examples = Session(own=False)
    if examples.upload.name is None:
        asked = st.query_params.get(TRIAL)
        examples.open_example(next((each for each in EXAMPLES if _address(each) == asked), EXAMPLES[0]))
    example = examples.view.value.example
    assert example is not None
    write_address({} if example is EXAMPLES[0] else {TRIAL: _address(example)})
    return Session(own=True) if showing_own().value else examples


def _address(example: Example) -> str:
    return Path(example.file_name).stem


def _open_example(example: Example) -> None:
    Session(own=False).open_example(example)
    showing_own().put(False)


def choose_data(session: Session) -> Columns | None:
    """The title and the choice of data, which folds to one line once the user's own file has been read."""
    top = st.container(horizontal=True, vertical_alignment="top", key="source")
    with top:
        show.title("Analyse a trial", inputs_in_sidebar=False, width="content")
    choice = st.container()
    with st.container():
        columns = session.columns()
        _describe_data(session, readable=columns is not None)
    if columns is not None and session.view.value.example is None:
        table = columns.data.table
        about = f"{counted(table.rows, 'row')}. {_ORIGINS[session.view.value.origin]}"
        label = f"**{markdown(table.name)}** · {markdown(about)} :primary[Change the data]"
        choice = top.expander(label, key=f"source.{session.upload.version}")
    with choice:
        _file_or_example()
        if columns is not None and session.view.value.origin in ("kept", "loaded", "waiting"):
            st.button("Start afresh", on_click=session.propose_afresh, icon=":material/refresh:")
    show.phone_hint("Tap » at the top left for more inputs and other pages.")
    return columns


def _file_or_example() -> None:
    own = Session(own=True)

    def uploaded() -> None:
        showing_own().put(True)
        own.uploaded()

    files, examples = st.columns([2, 3])
    with files:
        own.upload.widget(
            "Your data: CSV, Excel, Stata, SPSS, SAS, R or Parquet",
            uploaded,
            help=(
                "One row a person, or one row a cluster. It is read by the computer that runs crct, and sent "
                "nowhere else."
            ),
        )
    with examples:
        st.markdown(":small[Or a simulated example]")
        with st.container(horizontal=True, gap="xsmall"):
            for example in EXAMPLES:
                if example.featured:
                    st.button(example.title, on_click=_open_example, args=(example,))
            others = {each.title: each for each in EXAMPLES if not each.featured}
            st.menu_button(
                "More",
                list(others),
                key="more_examples",
                on_click=lambda: _open_example(others[st.session_state["more_examples"]]),
            )


def _describe_data(session: Session, readable: bool) -> None:
    """What there is to say of data that are simulated or awaited."""
    view, name = session.view.value, session.upload.name
    if name is None:
        st.info(
            "The settings are loaded, and wait for their data. Upload the trial's file."
            if view.origin == "waiting"
            else "The page was reloaded, and your file was forgotten: crct keeps no copy of it. Upload it "
            "again, and load any settings that you saved."
        )
        return
    if view.example is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"**Simulated data.** {view.example.description}")
            show.download(
                "Template",
                view.example.csv,
                view.example.file_name,
                "text/csv",
                marks_blind=False,
                type="tertiary",
                size="small",
            )
            if (own := Session(own=True).upload.name) is not None:
                back = markdown(f"Back to {own}")
                st.button(back, on_click=showing_own().put, args=(True,), icon=":material/undo:", key="back")
    elif readable and view.origin == "waiting":
        st.info("The settings that you loaded name other columns. They wait for their own file.")


def save_or_load(session: Session) -> None:
    def load(content: bytes) -> None:
        Session(own=True).load(content)
        showing_own().put(True)

    if session.upload.name is None:
        settings_loader("analysis_settings", load)
        return
    with st.popover("Save or load settings", type="tertiary", icon=":material/save:", size="small"):
        saved = session.saved()
        show.download("Save settings", lambda: saved, "crct-analysis.json", "application/json", False)
        settings_loader("analysis_settings", load)
