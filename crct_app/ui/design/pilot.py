"""Start a design from data."""

from dataclasses import replace

import streamlit as st

from crct_app.reading import Table
from crct_app.settings.design import DesignSettings
from crct_app.text.labels import capitalised
from crct_app.trials.pilot import pilot_doubts, propose_pilot
from crct_app.ui import show
from crct_app.ui.analyse.session import current_run
from crct_app.ui.choices import optional, with_current
from crct_app.ui.state import Form, remember
from crct_app.ui.untreated import untreated_data
from crct_core.analysis import AnalysisSpec
from crct_core.measures import BINARY, RATE
from crct_core.planning import Pilot, from_analysis, from_table
from crct_core.tables import Codebook, text_of
from crct_core.wording import significant


def pilot_tab(form: Form[DesignSettings]) -> None:
    st.markdown(
        "Take the outcome's level, its clustering and the sizes from data like those you will collect. You "
        "still choose the effect."
    )
    from_file, from_trial = st.columns(2, gap="large")
    with from_file, show.input_errors():
        if (
            found := untreated_data("pilot", "A pilot or baseline file", propose_pilot, _more_columns)
        ) is not None:
            data, columns, identity = found
            _offer(form, remember("pilot.estimate", identity, lambda: from_table(data, columns)), "file")
    with from_trial, show.input_errors():
        st.markdown(":small[The trial on the Analyse page]")
        if (run := current_run()) is None:
            st.caption("Analyse a trial first, and it is offered here.")
        elif run.spec.blind:
            st.caption("It is blind, so its control arm is not known.")
        else:
            member, result = run.analysed[0]
            name, pilot = member.name, from_analysis(result)
            if result.index is not None:  # Its control mean is 0, but for rounding.
                name, pilot = capitalised(result.title), replace(pilot, mean=round(pilot.mean, 9) + 0.0)
            show.message(st.caption, f"{name}, in {run.sources.data.table.name}.")
            _offer(form, pilot, "trial")


def _more_columns(form: Form[AnalysisSpec], table: Table) -> None:
    chosen, title = form.value, Codebook(variable_labels=table.variable_labels).title
    columns = {name: title(name) for name in table.columns}
    optional(form, "treatment", "Arm", columns, "None: nobody was treated", also={"control": None})
    show.warnings(remember("pilot.doubts", (table, chosen), lambda: pilot_doubts(table, chosen)))
    if chosen.treatment is not None and chosen.treatment in columns:
        name = chosen.treatment
        data = remember("pilot.arms", (table, name), lambda: table.select(arm=name)[0])
        codes = sorted(map(text_of, data[name].dropna().unique()[:50]))
        arms = {code: Codebook.of(data).described(name, code) for code in codes}
        optional(form, "control", "Control arm", arms, "Tell from the codes or labels")
    with st.expander("Sizes, person-time, strata and matching"):
        optional(form, "cluster_size", "Cluster size", columns, "Everyone was measured")
        optional(form, "person_time", "Person-time", columns, "None: the outcome is not a count of events")
        for field, label in (("block", "Pairs or strata"), ("covariates", "Numbers that you would match on")):
            st.multiselect(
                label,
                with_current(columns, *getattr(chosen, field)),
                format_func=title,
                placeholder="None",
                select_all=False,
                **form.bind(field),
            )


def _offer(form: Form[DesignSettings], pilot: Pilot, source: str) -> None:
    where = " in the control arm" * (pilot.arms > 1)
    within = f"{' within arms' * (pilot.arms > 1)}, from {pilot.clusters:,} clusters"
    sizes = f"per cluster, with a size CV of {pilot.size_cv:.2f}"
    if pilot.kind == RATE:
        facts = [
            f"Incidence {significant(pilot.mean)}{where}",
            f"Between-cluster CV {pilot.between_cv:.2f}{within}",
            f"Person-time of {significant(pilot.exposure)} {sizes}",
        ]
    else:
        held = "" if pilot.cluster_size is None else f" of {significant(pilot.cluster_size)}"
        facts = [
            f"{pilot.mean:.1%} with the outcome{where}"
            if pilot.kind == BINARY
            else f"Mean {significant(pilot.mean)}{where}, SD {significant(pilot.sd)}",
            f"ICC {pilot.icc:.3f} (95% interval {pilot.icc_low:.3f} to {pilot.icc_high:.3f}){within}",
            f"{significant(pilot.exposure)}{held} participants measured {sizes}",
        ]
    blocks = "the matching" if pilot.block_size is None else "the pairs or strata"
    if pilot.r2_block is not None:
        facts.append(f"About {pilot.r2_block:.0%} of the variance between clusters is explained by {blocks}")
    show.bullets(facts)
    show.warnings(pilot.notices)
    with st.container(horizontal=True):
        st.button(
            f"Use the {source}'s values",
            on_click=lambda: form.put(form.value.with_pilot(pilot)),
            type="primary",
        )
        if pilot.r2_block:
            st.button(
                f"Use them, and {blocks}",
                key=f"pilot.blocks.{source}",
                on_click=lambda: form.put(form.value.with_pilot(pilot).with_blocks(pilot)),
            )
