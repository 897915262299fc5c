"""The script that Streamlit runs for every page: styles and navigation."""

from pathlib import Path

import streamlit as st

from crct_app.ui.address import write_address
from crct_app.ui.blind import start_page
from crct_app.ui.navigation import PAGES, script
from crct_app.ui.report.keeping import guard_plan

_HERE = Path(__file__).parent

st.set_page_config(page_title="crct", layout="wide", initial_sidebar_state="auto")
_styles = "".join(
    path.read_text(encoding="utf-8") for path in (_HERE.parent / "output" / "sheet.css", _HERE / "app.css")
)
st.html(f"<style>{_styles}</style>")
page = st.navigation(
    [
        st.Page(script(name), title=title, url_path=name, default=name == "home")
        for name, title in PAGES.items()
    ],
    position="top",
)
write_address(st.query_params.to_dict())
start_page()
guard_plan()
page.run()
