"""The Simulate page's inputs, and the population and sampling scheme that they describe."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from crct_app.ui import show
from crct_app.ui.lab.settings import OPTIONS, SAMPLING, SOURCES, Lab
from crct_app.ui.state import Form, remember
from crct_app.ui.untreated import untreated_data
from crct_core import InputError, Population, simulation
from crct_core.simulation import Description, Effects, Scheme, Untreated

_USUAL_ARM = 15
_POINTS = "percentage points"
_NO_DATA = (
    "Upload a data set in the sidebar: one row a participant, with an outcome and a cluster. Your data are "
    "never part of the page's address, so a reload or a link needs them again."
)


@dataclass(frozen=True)
class Experiment:
    population: Population
    scheme: Scheme
    unit: str = ""


@dataclass(frozen=True)
class _Scale:
    """What the inputs that the user has not set take from the population."""

    effect: float = 0.3
    clusters: int = 2 * _USUAL_ARM
    unit: str = ""

    @property
    def arm(self) -> int:
        return min(_USUAL_ARM, self.clusters // 2)


def inputs(form: Form[Lab]) -> Experiment | str:
    """The experiment to run, or what stands in its way. Every widget is drawn in either case."""
    _radio(form, "source", SOURCES)
    first, rest = st.container(), st.container()
    scale = _Scale()
    try:
        with first:
            if form.value.source == "paper":
                return _published(form)
            scale, make = _described(form) if form.value.source == "described" else _uploaded()
            return _own(form.value, scale, make)
    except InputError as error:
        return str(error)
    finally:
        with rest:
            if form.value.source != "paper":
                _effects_and_trial(form, scale)
            _number(form, "replications", 500)
            _number(form, "seed", 1)
            _mixed_model(form)


_Maker = tuple[Callable[[Any, Effects, int], Population], Any]
"""A function that makes a population, and what it makes it from."""


def _published(form: Form[Lab]) -> Experiment:
    st.caption("120 clusters of 175 units. Each trial samples 80 of them, and treats 40.")
    _radio(form, "dgp", {number: text.capitalize() for number, text in simulation.PROCESSES.items()})
    _radio(form, "regime", simulation.REGIMES)
    lab = form.value
    with st.expander("How their table is read"):
        st.caption(OPTIONS["reading"].help)
        _radio(form, "reading", {"sd": "A standard deviation", "variance": "A variance"})
    population = _population(simulation.paper_population, lab.dgp, lab.seed, lab.reading)
    return Experiment(population, simulation.SCHEMES[lab.regime])


def _described(form: Form[Lab]) -> tuple[_Scale, _Maker]:
    steps = {"clusters": 10, "mean_size": 10, "size_cv": 0.1, "icc": 0.05, "mean": 1, "sd": 0.5, "skew": 0.5}
    with st.expander("Clusters and outcome", expanded=True):
        for name, step in steps.items():
            _number(form, name, step)
    described = Description(**{name: getattr(form.value, name) for name in steps})
    scale = _Scale(simulation.modest_effect(described.sd), described.clusters)
    return scale, (simulation.described_population, described)


def _uploaded() -> tuple[_Scale, _Maker]:
    if (found := untreated_data("lab_data", "Data to use as the population")) is None:
        raise InputError(_NO_DATA)
    table, request, identity = found
    data = remember("lab.data", identity, lambda: Untreated.of(table, request.outcome[0], request.cluster[0]))
    show.warnings(data.notices)
    return _Scale(data.modest_effect, data.clusters, _POINTS * data.binary), (
        simulation.data_population,
        data,
    )


def _own(lab: Lab, scale: _Scale, maker: _Maker) -> Experiment:
    effects = Effects(
        scale.effect if lab.effect is None else lab.effect, lab.effect_sd, lab.by_size, lab.by_level
    )
    treated, control = (scale.arm if count is None else count for count in (lab.treated, lab.control))
    units: dict[str, Any] = {lab.sampling: getattr(lab, lab.sampling)}
    return Experiment(_population(*maker, effects, lab.seed), Scheme(treated, control, **units), scale.unit)


def _population(make: Callable[..., Population], *recipe: Any) -> Population:
    with st.spinner("Making the population"):
        return remember("lab.population", recipe, lambda: make(*recipe))


def _effects_and_trial(form: Form[Lab], scale: _Scale) -> None:
    step = abs(float(f"{scale.effect / 3:.1g}"))
    with st.expander("The effect added", expanded=True):
        st.caption(f"In {scale.unit or 'the units of the outcome'}.")
        _number(form, "effect", step, scale.effect)
        for name in ("effect_sd", "by_size", "by_level"):
            _number(form, name, step)
    with st.expander("The trial", expanded=True):
        for name in ("treated", "control"):
            _number(form, name, 1, scale.arm)
        _radio(form, "sampling", SAMPLING, horizontal=True)
        _number(form, form.value.sampling, 5 if form.value.sampling == "number" else 0.1)


def _mixed_model(form: Form[Lab]) -> None:
    st.checkbox(
        OPTIONS["model"].label,
        help="It is fitted to one trial at a time, so its row comes after the others.",
        **form.link("model", form.value.model == "mixed", lambda on: {"model": "mixed" if on else "none"}),
    )


def _radio(form: Form[Lab], name: str, shown: Mapping[Any, str], **style: Any) -> None:
    st.radio(OPTIONS[name].label, shown, format_func=shown.__getitem__, **style, **form.bind(name))


def _number(form: Form[Lab], name: str, step: float, suggested: float | None = None) -> None:
    """`suggested` stands in the box until the user gives a value."""
    option, value = OPTIONS[name], getattr(form.value, name)
    st.number_input(
        option.label,
        step=option.kind(step),
        format="%d" if option.kind is int else "%.10g",
        help=option.help or None,
        **form.link(name, suggested if value is None else value, lambda new: {name: new}),
    )
