"""The seed and the button that draws, and the allocation that comes of it."""

import shlex
from collections.abc import Sequence

import streamlit as st

from crct_app.charts import allocation as charts
from crct_app.output import allocation_tables as tables
from crct_app.output.allocation_record import Randomized, dump_record
from crct_app.output.reproduce import command
from crct_app.text import allocation as words
from crct_app.text.escape import isolated
from crct_app.trials.sources import RecordFile
from crct_app.ui import show
from crct_app.ui.choices import with_current
from crct_app.ui.randomize.form import number
from crct_app.ui.randomize.session import Session
from crct_app.ui.report.adding import add_draw
from crct_core import Allocation
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.options import keywords_of

_SHOWN_ROWS = 500
_MAY_BE_CATEGORIES = ("codes_as_numbers", "partly_labelled")
_RECORD = "allocation-record.json"


def draw_and_results(session: Session) -> None:
    controls, prepared = st.container(horizontal=True, vertical_alignment="bottom"), None
    with controls:
        number(session.choices, "seed", value=None, step=1, width=190)
    with st.container():
        with show.input_errors():
            if label := session.choices.value.unanswered:
                st.info(f"Choose one or more columns under “{label}”, in the sidebar.")
            else:
                prepared = session.prepared()
        drawn = session.view.value.drawn
        is_current = prepared is not None and drawn is not None and _same_draw(prepared, drawn)
        if prepared is not None and not is_current:
            show.answer(
                words.plan_sentence(prepared.allocation),
                "Settle the method and note the seed first. Then draw once, and keep what comes.",
            )
            _notices(prepared.warnings)
    controls.button(
        "Draw the allocation",
        type="primary",
        disabled=prepared is None or is_current,
        help="This seed and these settings have been drawn." if is_current else None,
        on_click=session.draw,
        args=(prepared,),
    )
    with st.container():
        if drawn is not None:
            with st.container() if is_current else st.expander("The last draw, from other settings"):
                _allocation(session, drawn)


def _notices(notices: Sequence[Notice]) -> None:
    show.warnings(each for each in notices if each.severity != BOOKKEEPING)
    for each in notices:
        if each.severity == BOOKKEEPING:
            show.message(st.caption, each.message)


def _same_draw(one: Randomized, other: Randomized) -> bool:
    return (one.allocation.scheme, one.allocation.source) == (
        other.allocation.scheme,
        other.allocation.source,
    )


def _allocation(session: Session, drawn: Randomized) -> None:
    allocation = drawn.allocation
    show.answer(allocation.headline)
    _notices(drawn.warnings)
    seeds = [scheme.seed for file, scheme in session.view.value.draws if file == drawn.table.sha256]
    if len(seeds) > 1:
        st.info(
            f"You have made {len(seeds)} different draws from this list. Choosing among draws is not "
            f"randomization: keep the first (seed {seeds[0]}), or report why you drew again."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        show.download("Record of the draw", lambda: dump_record(allocation), _RECORD, "application/json")
        list_downloads(allocation, "allocation")
        add_draw(RecordFile(_RECORD, allocation))
    st.caption(
        "Keep the record. It reproduces this draw, and gives the Analyse page each cluster's arm, so your "
        "outcome file can stay blind."
    )
    arms, balance, protocol = st.tabs(["List", "Balance", "For the protocol"])
    with arms:
        allocation_list(allocation)
    with balance:
        _balance(session, drawn)
    with protocol:
        _protocol(allocation)


def list_downloads(allocation: Allocation, name: str) -> None:
    sheet = tables.allocation_list(allocation)
    show.download("List for Excel", sheet.excel, f"{name}.xlsx", show.EXCEL)
    fits = tables.fits_csv(sheet)
    help = None if fits else words.NO_CSV
    show.download("List as CSV", sheet.csv, f"{name}.csv", "text/csv", disabled=not fits, help=help)


def allocation_list(allocation: Allocation) -> None:
    with st.container(width=520, height=460 if len(allocation.clusters) > 12 else "content", border=False):
        show.table(tables.allocation_list(allocation, _SHOWN_ROWS))
    if len(allocation.clusters) > _SHOWN_ROWS:
        st.caption(f"These are the first {_SHOWN_ROWS} clusters. The downloads have them all.")


def _balance(session: Session, drawn: Randomized) -> None:
    allocation, compare = drawn.allocation, session.choices.value.compare
    categorical, doubtful = session.choices.value.compare_as_categories, []
    with st.container(), show.input_errors():
        rows, notices = drawn.balance([name for name in compare if name in drawn.table.columns], categorical)
        doubtful = [each.fields["column"] for each in notices if each.code in _MAY_BE_CATEGORIES]
        show.table(tables.balance(allocation, rows), "balance")
        st.caption(words.BALANCE_CAPTION)
        _notices(notices)
    st.multiselect(
        "Also compare the arms on",
        with_current(
            [name for name in drawn.table.columns if (name,) != allocation.scheme.cluster], *compare
        ),
        help="These columns play no part in the draw.",
        placeholder="Choose",
        select_all=False,
        **session.choices.bind("compare"),
    )
    if doubtful or categorical:
        st.multiselect(
            "Compare as categories",
            with_current(doubtful, *categorical),
            placeholder="None",
            select_all=False,
            **session.choices.bind("compare_as_categories"),
        )
    if allocation.constraint is not None:
        st.subheader("The allocations that were scored", anchor=False)
        show.message(st.markdown, words.constraint_sentence(allocation))
        chart = charts.scores(allocation.constraint, allocation.score or 0)
        show.chart(chart, "balance-scores", charts.SCORES_CAPTION)


def _protocol(allocation: Allocation) -> None:
    paragraph, source = words.protocol_paragraph(allocation), allocation.source
    assert source is not None
    st.code(isolated(paragraph), None, wrap_lines=True)
    show.download("Paragraph", f"{paragraph}\n".encode, "randomization.txt", "text/plain", type="tertiary")
    st.caption("Add who made the draw, and how the arms were concealed until clusters had enrolled.")
    st.subheader("Reproduce it", anchor=False)
    st.caption("At the command line, from the record alone or from the folder that holds your list.")
    file = shlex.quote(f"./{source.name}" if source.name.startswith("-") else source.name)
    again = command(f"assign {file}", keywords_of(allocation.scheme) | dict(source.reading))
    st.code(f"crct assign --verify {_RECORD}\n\n{again}", "bash", wrap_lines=True)
