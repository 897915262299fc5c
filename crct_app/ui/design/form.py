"""The Design page's inputs: the six that everyone needs, and the rest folded away."""

from typing import Any

import streamlit as st

from crct_app.settings.design import DesignSettings, dump_design, load_design
from crct_app.ui import show
from crct_app.ui.state import Form
from crct_app.ui.upload import settings_loader
from crct_core.options import options_of
from crct_core.planning import SOLVED_FIELD

_SOLVE = {
    "clusters": "Number of clusters",
    "power": "Power",
    "units": "Units per cluster",
    "effect": "Smallest detectable effect",
}
_STEPS = {
    "clusters": 2,
    "population_clusters": 10,
    "covariate_count": 1,
    "units_per_cluster": 5.0,
    "cluster_size": 10.0,
}
_STEPS |= {
    "icc": 0.01,
    "icc_low": 0.01,
    "icc_high": 0.01,
    "alpha": 0.01,
    "rate_difference": 0.01,
    "sd": 0.1,
    "mean": 0.5,
}
_STEPS |= {"cost_treated": 100.0, "cost_control": 100.0, "cost_unit": 5.0, "budget": 1000.0}
_BLANK = {
    "cluster_size": "Everyone is measured",
    "population_clusters": "Those in the trial",
    "budget": "None",
}
_BLANK |= {"icc_low": "Half the ICC", "icc_high": "Twice the ICC"}
OPTIONS = options_of(DesignSettings)


def number(form: Form[DesignSettings], field: str, **style: Any) -> None:
    """No limits are set here, so that a wrong value stays as typed and gets its message."""
    label, help = OPTIONS[field].label, OPTIONS[field].help
    step = _STEPS.get(field, 0.05)
    if field in _BLANK:
        style |= {"value": None, "placeholder": _BLANK[field]}
    st.number_input(
        label,
        step=step,
        format="%d" if isinstance(step, int) else "%.10g",
        help=help,
        **style,
        **form.bind(field),
    )


def _choice(form: Form[DesignSettings], field: str, names: dict[Any, str]) -> None:
    label, help = OPTIONS[field].label, OPTIONS[field].help
    st.radio(label, names, format_func=names.__getitem__, help=help, horizontal=True, **form.bind(field))


def inputs(form: Form[DesignSettings]) -> None:
    settings = form.value
    binary = settings.outcome == "binary"
    st.selectbox("Find", _SOLVE, format_func=_SOLVE.__getitem__, **form.bind("solve"))
    kinds = {"continuous": "Continuous", "binary": "Yes or no"}
    st.radio("Outcome", kinds, format_func=kinds.__getitem__, horizontal=True, **form.bind("outcome"))
    for field in (
        "clusters",
        "units_per_cluster",
        "effect",
        "control_rate" if binary else "sd",
        "icc",
        "power",
    ):
        if field != SOLVED_FIELD.get(settings.solve):
            number(form, "rate_difference" if binary and field == "effect" else field)
        elif field == "effect":
            _direction(form, "rate_difference" if binary else "effect")

    with st.expander("Allocation and test"):
        number(form, "treated_share")
        number(form, "alpha")
        _choice(form, "sides", {2: "Two", 1: "One"})
    with st.expander("Sizes and population"):
        for field in ("size_cv", "cluster_size"):
            number(form, field)
        _choice(form, "sampling", {"number": "Number", "fraction": "Fraction"})
        for field in ("population_clusters", *(() if binary else ("mean",))):
            number(form, field)
    folded = {
        "Effects that vary": ("effect_sd", "effect_correlation"),
        "Covariates": ("r2_cluster", "r2_unit", "covariate_count"),
        "Loss to follow-up": ("unit_loss", "cluster_loss"),
        "Uncertain ICC": ("icc_low", "icc_high"),
    }
    for title, fields in folded.items():
        with st.expander(title):
            for field in fields:
                number(form, field)
    with st.expander("Save or load settings"):
        show.download("Save settings", lambda: dump_design(settings), "crct-design.json", "application/json")
        settings_loader("design_settings", lambda content: form.put(load_design(content)))


def _direction(form: Form[DesignSettings], field: str) -> None:
    effect = getattr(form.value, field)
    tied = form.link(
        "direction",
        "A fall" if effect < 0 else "A rise",
        lambda new: {field: (abs(effect) or 0.1) * (-1 if new == "A fall" else 1)},
    )
    st.radio("Direction of the effect", ["A rise", "A fall"], horizontal=True, **tied)
