"""The lessons' experiments. Each draws its one or two controls, and returns its chart and takeaway."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from crct_app.charts import lessons as charts
from crct_app.ui import show
from crct_app.ui.state import remember
from crct_core import methods as m
from crct_core import simulation

Shown = tuple[go.Figure, tuple[str, ...]]


def _kept(key: str) -> dict[str, Any]:
    return {"key": f"lesson.{key}", "persist_state": "session"}


def sources() -> Shown:
    def draw(more: int) -> None:
        st.session_state["draws"] = (st.session_state["draws"] + more - 1) % simulation.MOST_DRAWS + 1

    count = st.session_state.setdefault("draws", 1)
    steps = {1: "1. Draw clusters", 2: "2. Assign them", 3: "3. Draw units"}
    step = st.radio("Show the draw up to step", steps, 2, steps.__getitem__, horizontal=True, **_kept("step"))
    with st.container(horizontal=True):
        st.button("Redraw", on_click=draw, args=(1,), type="primary")
        st.button("Redraw 100 times", on_click=draw, args=(100,))
    draws = simulation.sources_of_chance(count)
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


def ignoring() -> Shown:
    icc = st.slider(
        "Share of the variance that lies between clusters (ICC)", 0.0, 0.3, 0.1, 0.01, **_kept("icc")
    )
    units = st.slider("Units measured per cluster", 5, 100, 30, 5, **_kept("units"))
    study = simulation.ignoring_clusters(icc, units)
    naive, proper = (study.performance(method).power for method in (m.UNCLUSTERED, m.HAJEK_TIGHTENED))
    return charts.ignoring_clusters(study), (
        "Units in a cluster are alike, so each tells you less than an independent unit would.",
        (
            f"In {study.replications:,} trials with no effect, ignoring clusters finds one {naive:.1%} of "
            f"the time. The recommended interval does so {proper:.1%} of the time. It should be 5%, "
            "give or take 1.4 points of simulation noise."
        ),
    )


def exact() -> Shown:
    measured = st.radio("Units measured in each cluster of two", [1, 2], horizontal=True, **_kept("measured"))
    limits: dict[str, Any] = {"min_value": -1000, "max_value": 1000, "width": "small"}
    columns = {
        "cluster": st.column_config.TextColumn("Cluster", disabled=True, width="small"),
        "control": st.column_config.NumberColumn("If control", **limits),
        "treated": st.column_config.NumberColumn("If treated", **limits),
    }
    table = st.data_editor(
        simulation.tiny_table(),
        column_config=columns,
        hide_index=True,
        row_height=28,
        height="content",
        key="lesson.table",
    )
    found = simulation.enumerate_table(table, measured)
    parts = found.ingredients
    (treated, control), (one, zero) = parts["spread"], parts["noise"]
    filled = (
        f"({treated:.3f} + {one:.3f})/{parts['clusters'][0]} + ({control:.3f} + {zero:.3f})/"
        f"{parts['clusters'][1]} − {parts['effect_spread']:.3f}/{parts['population']}"
    )
    return charts.enumeration(found), (
        (
            "The formula is not an approximation. Whatever you type, it equals the variance over all "
            "possible trials."
        ),
        (
            f"The {len(found.estimates):,} possible trials have mean {found.mean:.4f} and variance "
            f"{found.variance:.4f}. The true effect is {found.effect:.4f}, and the formula gives "
            f"{filled} = {found.formula.total:.4f}."
        ),
    )


def bounds() -> Shown:
    found = simulation.pairings()
    last = len(found.partners) - 1
    step = st.slider(
        f"Pairing: 0 is opposite order, {last} is the same order", 0, last, last // 2, **_kept("pairing")
    )
    return charts.pairing(found, step), (
        "The data cannot say which pairing is true, so Fang and Ridder report the worst: the upper bound.",
        (
            f"This pairing gives a variance of {found.variances[step]:.2f}. Every pairing lies between "
            f"{found.variances[0]:.2f} and {found.variances[-1]:.2f}. The conservative formula gives "
            f"{found.conservative:.2f}, more than any pairing could."
        ),
    )


def fooled() -> Shown:
    table = remember("lesson.fooled", (), simulation.fooled_bound)
    affected = st.select_slider("Clusters with any cases", table["affected"].tolist(), 3, **_kept("affected"))
    row = table.set_index("affected").loc[affected]
    return charts.fooled_bound(table, affected), (
        (
            "An estimated bound can be fooled. So the recommended interval uses it only with 10 or more "
            "clusters in each arm, 10 or more that differ from the typical one, and arms whose spreads "
            "clearly differ."
        ),
        (
            f"With cases in {affected} of the 40 clusters, the bound takes {row['credit']:.0%} off the "
            "variance on average, when it should take nothing. Fang and Ridder's interval covers "
            f"{row['sharp_upper']:.1%} of the time, the same with no bound {row['conservative']:.1%}, and "
            f"the recommended interval {row['recommended']:.1%}."
        ),
        (
            "The conditions stop the worst of it, not all: the recommended interval's lowest coverage here "
            f"is {table['recommended'].min():.1%}. So an analysis also warns when few clusters have any "
            "cases."
        ),
    )


def liang_zeger() -> Shown:
    clusters = st.slider(
        "Share of all clusters that are in the trial", 10, 100, 100, 10, "%d%%", **_kept("cluster_share")
    )
    units = st.slider("Share of each cluster measured", 10, 100, 50, 10, "%d%%", **_kept("unit_share"))
    table = simulation.bound_against_liang_zeger(clusters / 100, units / 100)
    same, wide = table.iloc[0], table.iloc[-1]
    return charts.bound_against_liang_zeger(table), (
        "The bound wins when the arms differ in spread, and most of the population is in the trial.",
        (
            f"Against Liang-Zeger, Fang and Ridder's standard error is {same['sharp_upper']:+z.1%} when the "
            f"arms have the same spread, and {wide['sharp_upper']:+z.1%} when the treated clusters spread "
            f"{wide['spread']:.0f} times as widely. The recommended one is {same['recommended']:+z.1%} and "
            f"{wide['recommended']:+z.1%}."
        ),
    )


def shift() -> Shown:
    shift = st.slider("Number added to every outcome", 0, 100, 100, 10, **_kept("shift"))
    spread = st.slider("Spread of cluster sizes (SD over mean)", 0.0, 1.0, 0.3, 0.1, **_kept("shift_cv"))
    study = simulation.shifted_outcome(shift, spread)
    totals, ratio = (study.performance(method).sd_estimate for method in (m.SHARP_UPPER, m.HAJEK_TIGHTENED))
    return charts.shifted_outcome(study), (
        (
            "With unequal sizes, Horvitz-Thompson depends on where zero is. Hájek does not, which is why "
            "we recommend it."
        ),
        (
            f"The true effect is {study.true_effect:.1f} whatever you add. The Horvitz-Thompson estimates "
            f"have an SD of {totals:.2f}, and the Hájek estimates {ratio:.2f}."
        ),
    )


def few() -> Shown:
    first, second = st.container(), st.container()
    spread = second.slider("Spread of cluster sizes (SD over mean)", 0.0, 0.8, 0.0, 0.1, **_kept("few_cv"))
    table = remember("lesson.few", spread, lambda: simulation.few_clusters(spread))
    clusters = first.select_slider("Clusters in the trial", table["clusters"].tolist(), 8, **_kept("few"))
    row = table.set_index("clusters").loc[clusters]
    return charts.few_clusters(table, clusters), (
        (
            "A standard error from few clusters is itself noisy. The t distribution widens the interval to "
            "allow for that."
        ),
        (
            f"With {clusters} clusters, the recommended interval covers {row['t']:.1%} of the time. With "
            f"normal quantiles it would cover {row['normal']:.1%}, and Fang and Ridder's interval "
            f"covers {row['sharp_upper']:.1%}."
        ),
    )


def mixed() -> Shown:
    first, second = st.container(), st.container()
    spread = second.slider("Spread of cluster sizes (SD over mean)", 0.0, 1.0, 0.8, 0.1, **_kept("mixed_cv"))
    table = remember("lesson.mixed", spread, lambda: simulation.mixed_model_averages(spread))
    icc = first.select_slider(
        "Share of the variance that lies between clusters (ICC)",
        table["icc"].tolist(),
        0.05,
        format_func="{:g}".format,
        **_kept("mixed_icc"),
    )
    row = table.set_index("icc").loc[icc]
    study = remember("lesson.mixed_trials", (icc, spread), lambda: simulation.mixed_model_trials(icc, spread))
    model, design = (study.performance(each).coverage for each in (simulation.MIXED, m.HAJEK_TIGHTENED))
    return charts.mixed_model(table, icc), (
        (
            "When the effect depends on cluster size, a mixed model estimates neither average. The higher "
            "the ICC, the nearer it comes to the cluster average."
            if spread
            else "When clusters are all of one size, the two averages are the same, and a mixed model "
            "estimates that."
        ),
        (
            f"The participant average is {row['participant']:.2f} and the cluster average "
            f"{row['cluster']:.2f}. The mixed model estimates {row['mixed']:.2f}, with a fitted ICC of "
            f"{row['fitted_icc']:.3f}. Effects that differ make the treated clusters differ, so even at an "
            "ICC of 0 it fits a little more, and falls short of the participant average."
            if spread
            else f"Both averages are {row['participant']:.2f}, and so is the mixed model's estimate."
        ),
        (
            f"In {study.replications:,} trials of 80 clusters, its 95% interval holds the participant "
            f"average {model:.1%} of the time, and the recommended interval {design:.1%}, give or take 2 to "
            "4 points of simulation noise. So choose the average first, and then a method that estimates it."
        ),
    )


_CAUSES = {
    "chance": "Anyone, by chance",
    "baseline": "Those who scored low at baseline",
    "outcome": "Those who would have scored low at the end",
}
_MORALS = {
    "chance": "Loss by chance biases none of the estimates, even when one arm loses more than the other.",
    "baseline": "When one arm's loss depends on the baseline, the complete cases mislead. Here adjusting for "
    "the baseline mends that, and so does imputing from it.",
    "outcome": "When loss depends on the outcome itself, imputation cannot mend it: it fills in the lost as "
    "if they were like those who stayed with the same baseline. Only the bounds still hold.",
}


def losses() -> Shown:
    cause = st.radio("Whom the programme drives out", _CAUSES, 1, _CAUSES.__getitem__, **_kept("cause"))
    with show.progress("Analysing simulated trials") as progress:
        study = remember(
            f"lesson.losses.{cause}", (), lambda: simulation.study_losses(cause, progress=progress)
        )
    lost, mean, held = study.lost.mean(), study.estimates.mean(), study.covered.sum()
    noise = 2 * study.estimates.sem().max()
    return charts.losses(study), (
        _MORALS[cause],
        (
            f"The true effect is {study.effect:g}. Over {len(study.estimates)} trials that lost "
            f"{lost['treated']:.0%} of the treated and {lost['control']:.0%} of the controls, the complete "
            f"cases average {mean['complete_cases']:.1f}, the adjusted estimates {mean['adjusted']:.1f} and "
            f"the imputed ones {mean['imputed']:.1f}, give or take {noise:.1f} of simulation noise. Their "
            f"95% intervals held the truth in {held['complete_cases']}, {held['adjusted']} and "
            f"{held['imputed']} of the trials."
        ),
        (
            f"Lee's bounds average {mean['lower']:z.1f} to {mean['upper']:.1f}, and their interval held it "
            f"in {held['lee']}. They are wide because they do not ask why people left. They do assume that "
            "treatment only drives people out, or only keeps them in, and they are for those who would stay "
            "in either arm."
        ),
        "A real trial's data cannot rule out loss that depends on the outcome. So report the bounds, or a "
        "tipping point, beside your estimate.",
    )
