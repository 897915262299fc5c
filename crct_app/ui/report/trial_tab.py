"""What the plan says of the trial: its title, the names of its arms and columns, its design and its draw."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from crct_app.plans.plan import Plan
from crct_app.plans.results import PlanResults
from crct_app.plans.running import by_arm_code
from crct_app.text.escape import markdown
from crct_app.trials.sources import Sources
from crct_app.ui import show
from crct_app.ui.choices import with_current
from crct_app.ui.navigation import link
from crct_app.ui.report.session import PlanSession
from crct_core.analysis import arm_key

T = TypeVar("T")
_ROLES = ("treated", "control")


def trial_tab(planning: PlanSession, sources: Sources | None, results: PlanResults | None) -> None:
    plan = planning.plan
    for name, label in (("title", "Title"), ("registration", "Registration")):
        st.text_input(
            label,
            placeholder="The registry and its number" if name == "registration" else None,
            **planning.link(name, getattr(plan, name), partial(_set_text, planning, name)),
        )
    names = plan.arm_names if results is None else by_arm_code(plan.arm_names, results)
    with st.container(horizontal=True):
        for key, called in arms_of(results).items():
            st.text_input(
                markdown(f"Name of {called}"),
                **planning.link(f"arm.{key}", names.get(key, ""), partial(_name_arm, planning, results, key)),
            )
    columns = [] if sources is None else [name for table in sources.tables for name in table.columns]
    st.multiselect(
        "Columns of the baseline table",
        with_current(list(dict.fromkeys([*columns, *_columns(plan)])), *plan.baseline_table),
        placeholder="The primary analysis's covariates",
        select_all=False,
        **planning.link(
            "baseline_table",
            list(plan.baseline_table),
            lambda new: planning.update(baseline_table=tuple(new)),
        ),
    )
    with st.expander("Labels and units of the columns"):
        for column in _columns(plan):
            with st.container(horizontal=True):
                for field, word in (("labels", "Label"), ("units", "Unit")):
                    take = partial(_set_entry, planning, field, column)
                    shown = getattr(plan, field).get(column, "")
                    st.text_input(
                        markdown(f"{word} of {column}"), **planning.link(f"{field}.{column}", shown, take)
                    )
    for field, title, page in (
        ("design", "Sample size", "design"),
        ("allocation", "Randomization", "randomize"),
    ):
        st.subheader(title, anchor=False)
        if (part := getattr(plan, field)) is None:
            link(page, f"Add it on the {page.capitalize()} page")
            continue
        show.message(st.markdown, part.paragraph or f"The record's checksum is {part.checksum}.")
        st.button(
            "Remove it from the plan",
            f"remove.{field}",
            on_click=_remove,
            args=(planning, field),
            type="tertiary",
        )


def arms_of(results: PlanResults | None, leading: bool = False) -> dict[str, str]:
    """Each arm's key in the plan, and words for it. Without results, the arms are known only by role."""
    if results is None or not results.results:
        return {role: f"the {role} arm" for role in _ROLES}
    found = results.leading if leading else results.results
    arms = {
        arm_key(each.result.sample[role]["label"]): (role, each.result.sample[role]["name"])
        for role in _ROLES
        for each in found
    }
    return {
        key: f"the {role} arm" + ("" if key == role else f" ({name})") for key, (role, name) in arms.items()
    }


def without_arm(given: Mapping[str, T], results: PlanResults | None, key: str) -> dict[str, T]:
    """Without what is given for this arm, under whichever name."""
    return {
        name: value
        for name, value in given.items()
        if name != key and (results is None or key not in by_arm_code({name: value}, results))
    }


def _columns(plan: Plan) -> list[str]:
    specs = [each.spec for each in plan.analyses]
    named = (
        name
        for spec in specs
        for name in (
            *spec.outcome,
            *spec.baseline,
            *spec.covariates,
            spec.subgroup,
            *spec.block,
            *spec.cluster,
            spec.weights,
        )
    )
    return list(dict.fromkeys([*filter(None, named), *plan.baseline_table, *plan.labels, *plan.units]))


def _set_text(planning: PlanSession, field: str, text: str) -> None:
    planning.update(**{field: text.strip()})


def _set_entry(planning: PlanSession, field: str, key: str, text: str) -> None:
    entries = {**getattr(planning.plan, field), key: text.strip()}
    planning.update(**{field: {name: value for name, value in entries.items() if value}})


def _name_arm(planning: PlanSession, results: PlanResults | None, key: str, text: str) -> None:
    others = without_arm(planning.plan.arm_names, results, key)
    planning.update(arm_names=others | ({key: text.strip()} if text.strip() else {}))


def _remove(planning: PlanSession, field: str) -> None:
    changes: dict[str, Any] = {field: None}
    planning.put(replace(planning.plan, **changes), f"The {field} was removed.")
