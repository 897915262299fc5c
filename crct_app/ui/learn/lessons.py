"""Each lesson has one idea, one or two controls, one chart and a takeaway."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from crct_app.charts import lessons as charts
from crct_app.ui import show
from crct_core import methods as m
from crct_core.simulation import lessons as experiments
from crct_core.simulation.study import performance


@dataclass(frozen=True)
class Lesson:
    title: str
    idea: str
    run: Callable[[], tuple[Any, tuple[str, str]]]
    """Draws the controls, and returns the chart and the takeaway with its figures."""


def _kept(key: str) -> dict[str, Any]:
    return {"key": f"lesson.{key}", "persist_state": "session"}


def _sources() -> tuple[Any, tuple[str, str]]:
    def draw(more: int) -> None:
        st.session_state["draws"] = (st.session_state["draws"] + more - 1) % experiments.MOST_DRAWS + 1

    count = st.session_state.setdefault("draws", 1)
    steps = {1: "1. Draw clusters", 2: "2. Assign them", 3: "3. Draw units"}
    step = st.radio("Show the draw up to step", steps, 2, steps.__getitem__, horizontal=True, **_kept("step"))
    with st.container(horizontal=True):
        st.button("Redraw", on_click=draw, args=(1,), type="primary")
        st.button("Redraw 100 times", on_click=draw, args=(100,))
    draws = experiments.sources_of_chance(count)
    parts = draws.variance
    return charts.sources_of_chance(draws, step), (
        "The population never changes. All the chance in the estimate comes from these three draws.",
        (
            f"Draw {count:,} gives {draws.estimates[-1]:.2f}, and the true effect is {draws.effect:.2f}. Of "
            f"the exact variance, {parts.cluster_sampling / parts.total:.0%} comes from drawing clusters, "
            f"{parts.assignment / parts.total:.0%} from assigning them and "
            f"{parts.unit_sampling / parts.total:.0%} from drawing units."
        ),
    )


def _ignoring() -> tuple[Any, tuple[str, str]]:
    icc = st.slider(
        "Share of the variance that lies between clusters (ICC)", 0.0, 0.3, 0.1, 0.01, **_kept("icc")
    )
    units = st.slider("Units measured per cluster", 5, 100, 30, 5, **_kept("units"))
    study = experiments.ignoring_clusters(icc, units)
    naive, proper = (performance(study, method).power for method in (m.UNCLUSTERED, m.HAJEK_TIGHTENED))
    return charts.ignoring_clusters(study), (
        "Units in a cluster are alike, so each tells you less than an independent unit would.",
        (
            f"In {study.replications:,} trials with no effect, ignoring clusters finds one {naive:.1%} of "
            f"the time. The recommended interval does so {proper:.1%} of the time. It should be 5%."
        ),
    )


def _exact() -> tuple[Any, tuple[str, str]]:
    measured = st.radio("Units measured in each cluster of two", [1, 2], horizontal=True, **_kept("measured"))
    limits: dict[str, Any] = {"min_value": -1000, "max_value": 1000, "width": "small"}
    columns = {
        "cluster": st.column_config.TextColumn("Cluster", disabled=True, width="small"),
        "control": st.column_config.NumberColumn("If control", **limits),
        "treated": st.column_config.NumberColumn("If treated", **limits),
    }
    table = st.data_editor(
        experiments.tiny_table(),
        column_config=columns,
        hide_index=True,
        row_height=28,
        height="content",
        key="lesson.table",
    )
    found = experiments.enumerate_table(table, measured)
    return charts.enumeration(found), (
        (
            "The formula is not an approximation. Whatever you type, it equals the variance over all "
            "possible trials."
        ),
        (
            f"The {len(found.estimates):,} possible trials have mean {found.mean:.4f} and variance "
            f"{found.variance:.4f}. The true effect is {found.effect:.4f}, and the formula gives "
            f"{found.formula.total:.4f}."
        ),
    )


def _bounds() -> tuple[Any, tuple[str, str]]:
    found = experiments.pairings()
    last = len(found.partners) - 1
    step = st.slider(
        f"Pairing: 0 is opposite order, {last} is the same order", 0, last, last // 2, **_kept("pairing")
    )
    return charts.pairing(found, step), (
        "The data cannot say which pairing is true, so we report the worst: the upper bound.",
        (
            f"This pairing gives a variance of {found.variances[step]:.2f}. Every pairing lies between "
            f"{found.variances[0]:.2f} and {found.variances[-1]:.2f}. The conservative formula gives "
            f"{found.conservative:.2f}, more than any pairing could."
        ),
    )


def _liang_zeger() -> tuple[Any, tuple[str, str]]:
    clusters = st.slider(
        "Share of all clusters that are in the trial", 10, 100, 100, 10, "%d%%", **_kept("cluster_share")
    )
    units = st.slider("Share of each cluster measured", 10, 100, 50, 10, "%d%%", **_kept("unit_share"))
    table = experiments.bound_against_liang_zeger(clusters / 100, units / 100)
    same, wide = table["sharp_upper"].iloc[[0, -1]]
    return charts.bound_against_liang_zeger(table), (
        "The bound wins when the arms differ in spread, and most of the population is in the trial.",
        (
            f"Against Liang-Zeger, the paper's standard error is {same:+.1%} when the arms have the same "
            f"spread, and {wide:+.1%} when the treated clusters spread {table['spread'].iloc[-1]:.0f} times "
            "as widely."
        ),
    )


def _shift() -> tuple[Any, tuple[str, str]]:
    shift = st.slider("Number added to every outcome", 0, 100, 100, 10, **_kept("shift"))
    spread = st.slider("Spread of cluster sizes (SD over mean)", 0.0, 1.0, 0.3, 0.1, **_kept("shift_cv"))
    study = experiments.shifted_outcome(shift, spread)
    paper, ratio = (performance(study, method).sd_estimate for method in (m.SHARP_UPPER, m.HAJEK_TIGHTENED))
    return charts.shifted_outcome(study), (
        (
            "With unequal sizes, Horvitz-Thompson depends on where zero is. Hájek does not, which is why "
            "we recommend it."
        ),
        (
            f"The true effect is {study.true_effect:.1f} whatever you add. The Horvitz-Thompson estimates "
            f"have an SD of {paper:.2f}, and the Hájek estimates {ratio:.2f}."
        ),
    )


def _few() -> tuple[Any, tuple[str, str]]:
    first, second = st.container(), st.container()
    spread = second.slider("Spread of cluster sizes (SD over mean)", 0.0, 0.8, 0.0, 0.1, **_kept("few_cv"))
    table = experiments.few_clusters(spread)
    clusters = first.select_slider("Clusters in the trial", table["clusters"].tolist(), 8, **_kept("few"))
    row = table.set_index("clusters").loc[clusters]
    return charts.few_clusters(table, clusters), (
        (
            "A standard error from few clusters is itself noisy. The t distribution widens the interval to "
            "allow for that."
        ),
        (
            f"With {clusters} clusters, the recommended interval covers {row['t']:.1%} of the time. With "
            f"normal quantiles it would cover {row['normal']:.1%}, and the paper's interval covers "
            f"{row['paper']:.1%}."
        ),
    )


LESSONS = {
    "chance": Lesson(
        "Three sources of chance",
        (
            "Here are 12 clusters of 8 units, one column each. A trial draws six clusters, assigns three "
            "to treatment, and measures three units in each. Redraw, and watch the estimates pile up."
        ),
        _sources,
    ),
    "clustering": Lesson(
        "Why ignoring clusters misleads",
        (
            "The treatment here does nothing, so a 95% interval should miss zero in 5 trials of 100. Each "
            "trial has 20 clusters. The upper intervals treat the units as independent."
        ),
        _ignoring,
    ),
    "exact": Lesson(
        "The variance is exact",
        (
            "This table gives both outcomes of every unit. A trial treats two clusters and keeps two as "
            "controls, so we can list every trial there could be. Double-click a number to change it."
        ),
        _exact,
    ),
    "bounds": Lesson(
        "The half we never see",
        (
            "We see each cluster's total in one arm only, yet the variance depends on how its two totals "
            "go together. Each line is a guess at that: one cluster's treated and control totals. The "
            "dots, which are the data, never move."
        ),
        _bounds,
    ),
    "liang-zeger": Lesson(
        "When the bound beats Liang-Zeger",
        (
            "Liang-Zeger, the usual cluster-robust standard error, takes no credit for effects that vary. "
            "If one arm's clusters spread more widely than the other's, effects must vary, and the bound "
            "takes that credit. Below zero is better."
        ),
        _liang_zeger,
    ),
    "shift": Lesson(
        "Add 100 to every outcome",
        (
            "Adding a number to everyone's outcome changes no effect. But Horvitz-Thompson divides each "
            "arm's total by the units it expected to get, and Hájek by the units it got."
        ),
        _shift,
    ),
    "few-clusters": Lesson(
        "Few clusters: why we use t",
        (
            "A 95% interval should cover the true effect in 95% of trials (the dashed line). The paper's "
            "theory is for many clusters, and uses the normal distribution."
        ),
        _few,
    ),
}
"""The keys are the lessons' addresses: /learn?lesson=bounds."""


def teach(lesson: Lesson) -> None:
    left, right = st.columns([2, 3], gap="large")
    with left:
        st.markdown(lesson.idea)
        figure, takeaway = lesson.run()
    with right:
        show.chart(figure, "lesson")
    show.answer(*takeaway)
