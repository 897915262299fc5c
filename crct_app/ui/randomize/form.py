"""The Randomize page's inputs: the list at the top, and the method in the sidebar."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from crct_app.reading import Table
from crct_app.ui import show
from crct_app.ui.address import LIST, own_file
from crct_app.ui.choices import with_current
from crct_app.ui.randomize import example
from crct_app.ui.randomize.session import METHODS, Choices, Session
from crct_app.ui.state import Form
from crct_core.assignment import Scheme
from crct_core.options import options_of
from crct_core.wording import counted

_OPTIONS = options_of(Scheme)
_METHOD_HELP = (
    "Strata give each group, such as a region, its share of every arm. Matching pairs the clusters that are "
    "most alike. Constraining balances several columns at once, which suits a trial with few clusters."
)


def choose_list(session: Session) -> Table | None:
    own, about = st.columns([5, 6], vertical_alignment="center")
    with own:
        session.upload.widget(
            "Your list of clusters: CSV, Excel, Stata, SPSS, SAS, R or Parquet",
            session.uploaded,
            help="One row a cluster. It is read by the computer that runs crct, and sent nowhere else.",
        )
    table = session.table()
    if session.forgotten:
        st.info(
            "The page was reloaded, and your list and any draw were forgotten: crct keeps no copy of them. "
            "To see a draw again, check its record below, or upload the list and enter the same settings and "
            "seed."
        )
        about.button("Show the example", on_click=own_file(LIST).put, args=(False,))
        return None
    with about:
        if table and (design := session.view.value.design) is not None:
            show.message(st.markdown, design.sentence(table.rows, session.strata()))
        if session.view.value.is_example:
            st.caption(f"**Simulated data.** {example.DESCRIPTION}")
            show.download("Template", example.example_csv, example.FILE_NAME, "text/csv", type="tertiary")
        else:
            rows = f", {counted(table.rows, 'row')}" if table else ""
            show.message(st.caption, f"{session.upload.name}{rows}. Check the cluster id in the sidebar.")
    return table


def inputs(form: Form[Choices], table: Table | None) -> None:
    choices, names = form.value, table.columns if table else ()
    others = [name for name in names if (name,) != choices.cluster]
    _columns(form, "cluster", names)
    st.radio("Assign", METHODS, format_func=METHODS.__getitem__, help=_METHOD_HELP, **form.bind("method"))
    if choices.method != "complete":
        _columns(form, choices.method, others)
    if choices.method in ("match", "balance"):
        _columns(form, "block", others, placeholder="None")
    with st.expander("Arms and their shares"):
        st.text_input(_OPTIONS["arms"].label, help="Their names, with commas between.", **form.bind("arms"))
        st.text_input(**_described("shares"), placeholder="Equal", **form.bind("shares"))
    if choices.method in ("match", "balance"):
        with st.expander("More options"):
            if choices.method == "match":
                number(form, "block_size", value=None, step=1, placeholder="The fewest that fit")
            else:
                number(form, "keep", step=0.05, format="%.10g")
                number(form, "candidates", step=10_000)
            _columns(form, "categorical", choices.measured, placeholder="None")


def number(form: Form[Choices], field: str, **style: Any) -> None:
    """No limits are set here, so that a wrong value stays as typed and gets its message."""
    st.number_input(**_described(field), **style, **form.bind(field))


def _columns(form: Form[Choices], field: str, names: Sequence[str], placeholder: str = "Choose") -> None:
    st.multiselect(
        options=with_current(names, *getattr(form.value, field)),
        placeholder=placeholder,
        select_all=False,
        **_described(field),
        **form.bind(field),
    )


def _described(field: str) -> dict[str, Any]:
    return {"label": _OPTIONS[field].label, "help": _OPTIONS[field].help}
