"""The Design page's inputs: the few that everyone needs, and the rest folded away."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from crct_app.settings.design import DesignSettings, dump_design, load_design
from crct_app.ui import show
from crct_app.ui.state import Form
from crct_app.ui.upload import settings_loader
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.options import options_of
from crct_core.planning import COST_FIELDS, UNKNOWNS

_OPTIONS = options_of(DesignSettings)
_STEPS = {
    **dict.fromkeys(("icc", "icc_low", "icc_high", "alpha"), 0.01),
    **dict.fromkeys(("control_incidence", "incidence_difference"), 0.001),
    **{"clusters": 2, "block_size": 2, "population_clusters": 10, "simulate": 1000},
    **{"units_per_cluster": 5.0, "cluster_size": 10.0, "person_time": 50.0, "sd": 0.1, "mean": 0.5},
    **{"cost_treated": 100.0, "cost_control": 100.0, "cost_unit": 5.0, "budget": 1000.0},
}
_BLANK = {
    "cluster_size": "Everyone is measured",
    "population_clusters": "Those in the trial",
    "strata": "None",
    "block_size": "None; 2 for pairs",
    "budget": "No limit",
    "margin": "None",
    "icc_low": "Half the ICC",
    "icc_high": "Twice the ICC",
}
_IN_PERCENT = {
    "control_rate": (
        "Control arm with the outcome (%)",
        "The percentage who have the outcome without treatment.",
    ),
    "rate_difference": ("Effect (percentage points)", "The treated arm's percentage less the control arm's."),
    "margin": (
        "Margin (percentage points)",
        "The harm to rule out, as the treated arm's percentage less the control arm's.",
    ),
    "effect_sd": (
        "SD of the effect (percentage points)",
        "Across clusters. 0 means the same effect everywhere.",
    ),
}
_FOR_RATES = {"cost_unit": "Cost of a unit of person-time", "unit_loss": "Share of person-time lost"}


def on_screen(settings: DesignSettings, field: str) -> tuple[str, int]:
    """An input's label, and the factor that it is shown by: a yes/no outcome is in percent."""
    field = settings.effect_field if field == "effect" else field
    if field == "margin" and settings.effect_as == "ratio":
        return "Margin as a ratio", 1
    if settings.outcome == BINARY and field in _IN_PERCENT:
        return _IN_PERCENT[field][0], 100
    return (settings.outcome == RATE and _FOR_RATES.get(field)) or _OPTIONS[field].label, 1


def number(form: Form[DesignSettings], field: str, **style: Any) -> None:
    """No limits are set here, so that a wrong value stays as typed and gets its message."""
    (label, factor), value = on_screen(form.value, field), getattr(form.value, field)
    whole = _OPTIONS[field].kind is int
    stepped_as = form.value.effect_field if field == "margin" else field
    step, help = _STEPS.get(stepped_as, 1 if whole else 0.05), _OPTIONS[field].help
    tied: dict[str, Any]
    if factor == 1:
        tied = form.link(field, value, lambda new: form.value.changes(field, new))
    else:
        step, help = 1.0, _IN_PERCENT[field][1]
        tied = form.link(
            f"{field}.percent",
            value and round(100 * value, 10),
            lambda new: form.value.changes(field, new and round(new / 100, 12)),
        )
    if field in _BLANK:
        style |= {"value": None, "placeholder": _BLANK[field]}
    st.number_input(label, step=step, format="%d" if whole else "%.10g", help=help, **style, **tied)


def _choice(
    form: Form[DesignSettings], field: str, names: dict[Any, str], widget: Callable[..., Any] | None = None
) -> None:
    known = _OPTIONS[field]
    tied = form.link(field, getattr(form.value, field), lambda new: form.value.changes(field, new), names)
    if widget is None:
        st.radio(
            known.label,
            names,
            format_func=names.__getitem__,
            help=known.help or None,
            horizontal=True,
            **tied,
        )
    else:
        widget(known.label, names, format_func=names.__getitem__, **tied)


def inputs(form: Form[DesignSettings]) -> None:
    settings = form.value
    rate = settings.outcome == RATE
    finds = {
        "clusters": "Number of clusters",
        "power": "Power",
        "units": "Person-time per cluster" if rate else "Participants per cluster",
        "effect": "Smallest detectable effect" if settings.margin is None else "Least favourable true effect",
        "budget": "Budget and best design",
    }
    _choice(form, "solve", finds, st.selectbox)
    _choice(form, "outcome", {CONTINUOUS: "Continuous", BINARY: "Yes or no", RATE: "Event rate"})
    _essentials(form)

    folded = {
        "Pairs or strata": ("strata", "block_size", *(["r2_block"] if settings.blocked else [])),
        "Arms and test": ("arms", "treated_share", "alpha", "sides"),
        "Non-inferiority": ("margin",),
        "Sizes and population": (
            *("size_cv", "cluster_size"),
            *("sampling",) * (settings.cluster_size is not None),
            "population_clusters",
            *("mean",) * (settings.effect_as != "ratio"),
        ),
        "Effects that vary": ("effect_sd", "effect_correlation"),
        "Covariates": ("r2_cluster", "r2_unit", "covariate_count"),
        "Loss to follow-up": ("unit_loss", "cluster_loss"),
        "Uncertain ICC": ("icc_low", "icc_high"),
    }
    choices: dict[str, dict[Any, str]] = {
        "sides": {2: "Two", 1: "One"},
        "sampling": {"number": "Number", "fraction": "Fraction"},
    }
    for title, fields in folded.items():
        if offered := [field for field in fields if settings.applies(field)]:
            with st.expander(_fold_title(title, settings, offered), key=f"design.fold.{title}"):
                for field in offered:
                    if field in choices:
                        _choice(form, field, choices[field])
                    else:
                        number(form, field)
                if "margin" in offered:
                    st.caption(_margin_hint(settings))
    with st.expander("Save or load settings"):
        show.download("Save settings", lambda: dump_design(settings), "crct-design.json", "application/json")
        settings_loader("design_settings", lambda content: form.put(load_design(content)))


def _fold_title(title: str, settings: DesignSettings, fields: list[str]) -> str:
    """A closed fold shows that it holds something, as it may after a link or a file."""
    in_use = any(getattr(settings, field) != getattr(DesignSettings, field) for field in fields)
    return f"{title} :blue-badge[set]" if in_use else title


def _margin_hint(settings: DesignSettings) -> str:
    none = 1 if settings.effect_as == "ratio" else 0
    return (
        f"To show that the treatment is not worse by this much. Give a margin below {none} if lower is "
        f"worse, and above {none} if higher is. The effect is then the one that you expect, usually {none}."
    )


def _essentials(form: Form[DesignSettings]) -> None:
    settings = form.value

    def ask(*fields: str) -> None:
        for field in fields:
            if settings.applies(field) and field not in UNKNOWNS.get(settings.solve, ()):
                number(form, field)

    ask("clusters", "units_per_cluster", "person_time", "control_rate", "control_incidence")
    if settings.outcome != CONTINUOUS or settings.effect_as == "ratio":
        _choice(form, "effect_as", {"difference": "Difference", "ratio": "Ratio"})
    if settings.solve != "effect":
        number(form, settings.effect_field)
    elif settings.margin is None:
        _direction(form)
    ask(*("mean",) * (settings.effect_as == "ratio"), "sd", "icc", "between_cv", "power")
    if settings.solve == "budget":
        ask(*COST_FIELDS)


def _direction(form: Form[DesignSettings]) -> None:
    field = form.value.effect_field
    value = getattr(form.value, field)
    if field == "ratio":
        fall = min(value, 1 / value) if value > 0 and value != 1 else 0.8
        falling, values = value < 1, {"A rise": round(1 / fall, 6), "A fall": round(fall, 6)}
    else:
        falling, values = value < 0, {"A rise": abs(value), "A fall": -abs(value) or -0.1}
    tied = form.link("direction", "A fall" if falling else "A rise", lambda new: {field: values[new]})
    st.radio("Direction of the effect", values, horizontal=True, **tied)
