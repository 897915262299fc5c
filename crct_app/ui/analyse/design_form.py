"""The form's part on the design: how the clusters were assigned, and how they and their people sampled."""

import streamlit as st

from crct_app.reading import Table
from crct_app.trials.columns import Columns
from crct_app.trials.propose import propose_frame_size
from crct_app.trials.sources import RecordFile
from crct_app.ui import show
from crct_app.ui.analyse.pickers import OPTIONS, Pickers
from crct_app.ui.analyse.session import MOST_ARMS, Session
from crct_app.ui.choices import pick
from crct_app.ui.upload import small_file_loader
from crct_core.analysis import usual_arms
from crct_core.hints import suggests

_EVERY_ARM = "\0every arm"


def arm_and_cluster(session: Session, columns: Columns, pickers: Pickers) -> None:
    view, arm = session.view.value, OPTIONS["treatment"]
    unchosen = "Choose a column" if view.record is None else "From the allocation record"
    pick(
        session.request,
        "treatment",
        arm.label,
        pickers.titles(columns.few_valued(4 * MOST_ARMS)),
        "Made up, while blind" if session.spec.blind and view.record is None else unchosen,
        session.request.value.treatment,
        lambda new: session.choose_arm(columns, new),
        help=arm.help,
    )
    pickers.column("cluster", unchosen if view.rows == "units" or view.record else "Each row is one")


def assignment(session: Session, columns: Columns, pickers: Pickers) -> None:
    _arms(session, session.arms(columns), pickers)
    if (record := session.view.value.record) is None:
        pickers.column("block")
    else:
        show.message(st.caption, f"{OPTIONS['block'].label}: as in {record.name}.")
        st.button("Remove the record", on_click=session.view.update, kwargs={"record": None})
    record_loader(session, "allocation_record", "The record from the Randomize page")


def record_loader(session: Session, key: str, label: str) -> None:
    small_file_loader(
        key,
        label,
        lambda name, content: session.use_record(RecordFile.read(name, content)),
        megabytes=50,
        help="It gives the strata, and the arm and the cluster unless you choose them. An arm in your data "
        "is checked against it.",
    )


def _arms(session: Session, arms: dict[str, str], pickers: Pickers) -> None:
    request, treated = session.request.value, OPTIONS["treated"]
    several = len(arms) > 2 or request.all_arms
    usual = (
        None
        if request.control or suggests(request.treatment or "", "control")
        else usual_arms(list(arms.values()))
    )
    if not arms and not pickers.is_set("treated", "control", "all_arms"):
        return
    if several or request.control is not None:
        pickers.choice("control", arms, "Choose an arm")
    pick(
        session.request,
        "treated",
        treated.label,
        ({_EVERY_ARM: "Every arm, against control"} if several else {})
        | {code: label for code, label in arms.items() if code != request.control},
        "Choose an arm" if several else f"{usual[0]} (detected)" if usual else "Detect",
        _EVERY_ARM if request.all_arms else request.treated,
        lambda new: {"all_arms": new == _EVERY_ARM, "treated": None if new == _EVERY_ARM else new},
    )


def sampling(session: Session, pickers: Pickers) -> None:
    pickers.column("cluster_size", "Everyone was measured")
    if session.view.value.rows == "units" or pickers.is_set("weights"):
        pickers.column("weights", "All equal")
    pickers.whole_number("population_clusters", "Those in the trial")
    pickers.whole_number("population_units", "Those in the trial")
    _frame(session, pickers)
    pickers.column("sampling_probability", "All equal")


def _frame(session: Session, pickers: Pickers) -> None:
    form = session.request
    session.frame.compact(
        "Or a frame",
        "A table with one row for every cluster of the population: its id, size and any stratum, named as in "
        "the trial.",
        on_remove=lambda: form.update(frame_size=None),
    )
    if session.view.value.frame_used and isinstance(table := session.frame.read(), Table):
        if form.value.frame_size is None and form.value.cluster_size not in table.columns:
            form.update(frame_size=propose_frame_size(table, form.value))
        pickers.choice("frame_size", {name: name for name in table.columns}, "As in the trial")
