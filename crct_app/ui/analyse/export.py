"""The Report tab."""

import streamlit as st

from crct_app.output.report import report
from crct_app.output.reproduce import analysis_command, analysis_python
from crct_app.text.methods import methods_paragraph
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.session import Session
from crct_core.analysis import Analysis


def export_tab(session: Session, run: Run, result: Analysis, scope: str) -> None:
    baseline = session.view.value.baseline
    show.download(
        "Download the report",
        lambda: report(run, baseline=baseline),
        "crct-report.html",
        "text/html",
        type="primary",
    )
    st.caption("One HTML file that opens offline and prints. It holds no unit-level rows.")
    st.subheader("Methods paragraph", anchor=False)
    st.code(methods_paragraph(run), None, wrap_lines=True)
    st.subheader("Reproduce it", anchor=False)
    st.caption("In Python or at the command line, from the folder that holds your file.")
    show.code(analysis_python(run), analysis_command(run))
