"""The top of the Analyse page: upload a file or open an example, and say which is showing."""

from pathlib import Path

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.examples import EXAMPLES, Example
from crct_app.ui import show
from crct_app.ui.address import TRIAL, write_address
from crct_app.ui.analyse.session import Session, showing_own
from crct_app.ui.upload import settings_loader
from crct_core.wording import quoted

_ORIGINS = {
    "proposed": "The columns were proposed from their names and contents: check them in the sidebar.",
    "kept": "The settings were kept from the last file: check them in the sidebar.",
    "loaded": "The settings were loaded from a settings file.",
    "waiting": "The settings that you loaded name other columns. They wait for their own file.",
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


def choose_data() -> None:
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


def describe_data(session: Session, readable: bool) -> None:
    """Say whose data these are, and where the settings came from."""
    view, name = session.view.value, session.upload.name
    if name is None:
        st.info(
            "The settings are loaded, and wait for their data. Upload the trial's file."
            if view.origin == "waiting"
            else "The page was reloaded, and your file was forgotten: crct keeps no copy of it. Upload it "
            "again, and load any settings that you saved."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if view.example is not None:
            st.caption(f"**Simulated data.** {view.example.description}")
            show.download("Template", view.example.csv, view.example.file_name, "text/csv", type="tertiary")
            if (own := Session(own=True).upload.name) is not None:
                back = markdown(f"Back to {own}")
                st.button(back, on_click=showing_own().put, args=(True,), icon=":material/undo:", key="back")
        elif readable:
            show.message(st.caption, f"{name}. {_ORIGINS[view.origin]}")
            if view.origin != "proposed":
                st.button(
                    "Start afresh",
                    on_click=session.propose_afresh,
                    type="tertiary",
                    icon=":material/refresh:",
                )
    if readable and view.unnamed_arm is not None and view.unnamed_arm == session.spec.treatment:
        show.message(
            st.info,
            f"No column is named as the arm. {quoted(view.unnamed_arm)} was taken because it splits the "
            "clusters in two: check that it is what was assigned at random.",
        )


def save_or_load(session: Session) -> None:
    def load(content: bytes) -> None:
        Session(own=True).load(content)
        showing_own().put(True)

    with session.fold("Save or load settings", needed=session.upload.name is None):
        if session.upload.name is not None:
            saved = session.saved()
            show.download("Save settings", lambda: saved, "crct-analysis.json", "application/json")
        settings_loader("analysis_settings", load)
