"""What the user sees of a fault in the app itself."""

import streamlit as st

from crct_app.text.failures import OUT_OF_MEMORY


def show_failure(error: Exception) -> bool:
    """The details may quote the data, so they go to the server's log alone."""
    if isinstance(error, MemoryError):
        st.error(OUT_OF_MEMORY)
        return True
    st.error(
        "crct ran into a fault of its own, and shows no result rather than a doubtful one. Your settings "
        "are kept: undo the last change to go on. The details are in the terminal that runs crct."
    )
    return True
