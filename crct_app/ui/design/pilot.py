"""Start a design from data."""

import streamlit as st

from crct_app.settings.design import DesignSettings
from crct_app.text import numbers
from crct_app.ui import show
from crct_app.ui.analyse.session import current_run
from crct_app.ui.state import Form, remember
from crct_app.ui.untreated import untreated_data
from crct_core.planning import Pilot, from_analysis, from_table


def pilot_tab(form: Form[DesignSettings]) -> None:
    st.markdown(
        "Take the mean, SD, ICC and sizes from data like those you will collect. You still choose the effect."
    )
    from_file, from_trial = st.columns(2, gap="large")
    with from_file, show.input_errors():
        if (found := untreated_data("pilot", "A pilot or baseline file", with_size=True)) is not None:
            data, request, identity = found
            pilot = remember(
                "pilot.estimate",
                identity,
                lambda: from_table(data, request.outcome[0], request.cluster[0], request.cluster_size),
            )
            _offer(form, pilot, "Use the file's values")
    with from_trial, show.input_errors():
        st.markdown(":small[The trial on the Analyse page]")
        if (run := current_run()) is None:
            st.caption("Analyse a trial first, and it is offered here.")
        else:
            member, result = run.analysed[0]
            show.message(st.caption, f"{member.name}, in {run.sources.data.table.name}.")
            _offer(form, from_analysis(result), "Use the trial's values")


def _offer(form: Form[DesignSettings], pilot: Pilot, label: str) -> None:
    digits = numbers.significant
    outcome = (
        f"Rate {pilot.mean:.1%}" if pilot.binary else f"Mean {digits(pilot.mean)}, SD {digits(pilot.sd)}"
    )
    held = "" if pilot.cluster_size is None else f" of {digits(pilot.cluster_size)}"
    show.bullets(
        [
            outcome,
            (
                f"ICC {pilot.icc:.3f} (95% interval {pilot.icc_low:.3f} to {pilot.icc_high:.3f}), from "
                f"{pilot.clusters:,} clusters"
            ),
            (
                f"{digits(pilot.units_per_cluster)}{held} units measured per cluster, size CV "
                f"{pilot.size_cv:.2f}"
            ),
        ]
    )
    show.warnings(pilot.notices)
    st.button(label, on_click=lambda: form.put(form.value.with_pilot(pilot)), type="primary")
