"""The top of the Analyse page: upload a file or open an example."""

import streamlit as st

from crct_app.trials.examples import EXAMPLES
from crct_app.ui import show
from crct_app.ui.analyse.session import Session


def choose_data(session: Session) -> None:
    own, examples = st.columns([5, 6])
    with own:
        session.upload.widget(
            "Your data: CSV, Excel, Stata, SPSS, SAS, R or Parquet",
            session.uploaded,
            help=(
                "One row a unit, or one row a cluster. It is read by the computer that runs crct, and sent "
                "nowhere else."
            ),
        )
    with examples:
        st.markdown(":small[Or a simulated example]")
        with st.container(horizontal=True):
            for example in (each for each in EXAMPLES if each.featured):
                st.button(example.title, on_click=session.open_example, args=(example,))


def describe_data(session: Session) -> None:
    """Say whose data these are, and where the settings came from."""
    view, name = session.view.value, session.upload.name
    with st.container(horizontal=True, vertical_alignment="center"):
        if view.example is not None:
            st.caption(f"**Simulated data.** {view.example.description}")
            show.download("Template", view.example.csv, view.example.file_name, "text/csv", type="tertiary")
        elif view.origin == "proposed":
            show.message(
                st.caption,
                (
                    f"{name}. The columns were proposed from their names and contents: check them in the "
                    "sidebar."
                ),
            )
        else:
            how = "kept from the last file" if view.origin == "kept" else "loaded from a settings file"
            show.message(st.caption, f"{name}. The settings were {how}: check them in the sidebar.")
            st.button(
                "Start afresh", on_click=session.propose_afresh, type="tertiary", icon=":material/refresh:"
            )
