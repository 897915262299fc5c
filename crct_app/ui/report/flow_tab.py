"""The flow diagram, and its numbers that data cannot give."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from crct_app.output.report.document import Diagram
from crct_app.output.report.flow import flow_diagram
from crct_app.output.report.html_table import diagram_html
from crct_app.plans.plan import Headcount
from crct_app.plans.recruitment import REASONS
from crct_app.plans.results import PlanResults
from crct_app.plans.running import by_arm_code
from crct_app.text.escape import markdown
from crct_app.ui import show
from crct_app.ui.report.session import PlanSession
from crct_app.ui.report.trial_tab import arms_of, without_arm
from crct_core import InputError

_BY_ARM = {"allocated": "Allocated to {}", "received": "Received it in {}"}


def flow_tab(planning: PlanSession, results: PlanResults | None) -> None:
    typed, diagram = st.columns([2, 3], gap="large")
    flow = planning.plan.flow
    with typed, st.container(gap="xsmall", key="flow-numbers"):
        st.caption("Type what you know. The numbers allocated are needed only if some left no data.")
        for stage, label in {"assessed": "Assessed for eligibility", **REASONS}.items():
            _line(planning, label, stage, getattr(flow, stage), partial(_set, planning, stage))
        for key, called in arms_of(results, leading=True).items():
            for stage, label in _BY_ARM.items():
                given = getattr(flow, stage)
                counts = (given if results is None else by_arm_code(given, results)).get(key, Headcount())
                take = partial(_set_arm, planning, results, stage, key)
                _line(planning, label.format(called), f"{stage}.{key}", counts, take)
    with diagram:
        if results is None or not results.results:
            st.caption("The diagram is drawn once the plan has results.")
            return
        try:
            drawn = flow_diagram(results)
        except InputError as error:
            show.message(st.error, str(error))
            if flow.allocated or flow.received:
                cleared = replace(flow, allocated={}, received={})
                st.button("Clear the arms' numbers", on_click=planning.update, kwargs={"flow": cleared})
            return
        if isinstance(drawn, Diagram):
            st.html(f'<div class="paper">{diagram_html(drawn)}</div>')
            show.message(st.caption, " ".join(drawn.notes))


def _line(planning: PlanSession, label: str, name: str, counts: Headcount, take: Any) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        for unit, count in counts._asdict().items():
            st.number_input(
                markdown(f"{label}: {unit}"),
                0,
                10**9,
                None,
                **planning.link(
                    f"flow.{name}.{unit}", count, lambda new, unit=unit: take(counts._replace(**{unit: new}))
                ),
            )


def _set(planning: PlanSession, stage: str, value: Any) -> None:
    planning.update(flow=replace(planning.plan.flow, **{stage: value}))


def _set_arm(
    planning: PlanSession, results: PlanResults | None, stage: str, key: str, counts: Headcount
) -> None:
    others = without_arm(getattr(planning.plan.flow, stage), results, key)
    _set(planning, stage, others if counts == Headcount() else others | {key: counts})
