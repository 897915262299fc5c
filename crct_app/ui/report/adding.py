"""The buttons with which the Design and the Randomize page add to the plan."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from crct_app.plans.editing import planned_design, planned_draw
from crct_app.settings.design import DesignSettings
from crct_app.trials.sources import RecordFile
from crct_app.ui.navigation import link
from crct_app.ui.report.session import PlanSession
from crct_core import PowerResult

ADD = "Add to the plan"
ADD_ICON = ":material/playlist_add:"


def add_design(settings: DesignSettings, result: PowerResult) -> None:
    session, design = PlanSession(), planned_design(settings, result)
    held = session.plan.design
    same = held is not None and held.paragraph == design.paragraph

    def add() -> None:
        session.put(replace(session.plan, design=design), "The design was replaced." if held else None)

    _button("design", held is not None, same, add, "Its power and assumptions go into the manuscript.")


def add_draw(record: RecordFile) -> None:
    session, draw = PlanSession(), planned_draw(record.allocation)
    held = session.plan.allocation

    def add() -> None:
        session.put(replace(session.plan, allocation=draw), "The draw was replaced." if held else None)
        session.held.update(record=record)

    help = "The plan gets the record's checksum and the method, and no cluster's arm. Keep the record too."
    _button("draw", held is not None, held == draw, add, help)


def _button(what: str, taken: bool, same: bool, add: Callable[[], None], help: str) -> None:
    if same:
        link("report", f"This {what} is in the plan")
    else:
        st.button(f"Replace the plan's {what}" if taken else ADD, on_click=add, icon=ADD_ICON, help=help)
