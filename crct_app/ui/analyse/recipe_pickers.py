"""The pickers that write the usual formulas, and propose their names."""

import math
from typing import Any

import streamlit as st

from crct_app.trials import recipes
from crct_app.trials.columns import Columns
from crct_app.ui.analyse.formulas import Draft
from crct_app.ui.choices import pick, pick_several
from crct_app.ui.state import Form
from crct_core.tables import plain_number

_RECIPES = {
    "formula": "A formula",
    "logarithm": "Logarithm",
    "threshold": "Threshold",
    "total": "Sum of items",
    "bands": "Bands",
}
_VARIANTS = {"logarithm": recipes.LOGARITHMS, "threshold": recipes.THRESHOLDS, "total": recipes.TOTALS}


def recipe_pickers(form: Form[Draft], columns: Columns, usable: list[str]) -> None:
    """`usable` are the columns that the formula may read."""
    draft = form.value
    numeric = {name: columns.title(name) for name in usable if columns.is_numeric(name)}

    def choose(**changes: Any) -> None:
        form.update(**changes)
        if (written := _written(form.value)) is None:
            form.update(formula="")
            return
        name = written.name
        while name in columns and name != draft.old_name:
            name += "_new"
        form.update(formula=written.formula, name=form.value.name if form.value.named else name)

    def choose_column(name: str | None) -> None:
        if name is None:
            return choose(columns=())
        values = columns.holder(name).data[name]
        cuts = tuple(map(recipes.number_text, recipes.cut_points(values, 3)))
        return choose(columns=(name,), limit=next(iter(recipes.cut_points(values, 2)), None), cuts=cuts)

    def choose_recipe(recipe: str) -> None:
        form.update(recipe=recipe, variant=next(iter(_VARIANTS.get(recipe, ())), None), columns=())

    def variant(widget: Any, label: str) -> None:
        names = _VARIANTS[draft.recipe]
        tied = form.link(f"variant.{draft.recipe}", draft.variant, lambda new: choose(variant=new))
        widget(label, names, format_func=names.__getitem__, **tied)

    st.radio(
        "Make it from",
        _RECIPES,
        format_func=_RECIPES.__getitem__,
        horizontal=True,
        label_visibility="collapsed",
        **form.link("recipe", draft.recipe, choose_recipe),
    )
    if draft.recipe == "formula":
        return
    first, second = st.columns(2)
    column = next(iter(draft.columns), None)
    with first:
        if draft.recipe == "total":
            pick_several(
                form,
                "items",
                "Items",
                numeric,
                "Choose columns",
                draft.columns,
                lambda new: choose(columns=new),
            )
        else:
            pick(form, "column", "Of the column", numeric, "Choose a column", column, choose_column)
    if draft.recipe == "logarithm":
        variant(second.radio, "What becomes of zeros")
    elif draft.recipe == "total":
        variant(second.radio, "What becomes of blanks")
    elif draft.recipe == "threshold":
        sign, limit = second.columns(2)
        variant(sign.selectbox, "1 where it")
        tied = form.link("limit", draft.limit, lambda new: choose(limit=new))
        limit.number_input("Limit", value=None, step=1.0, format="%.15g", **tied)
    elif column is not None and column in numeric:
        tenths = map(recipes.number_text, recipes.cut_points(columns.holder(column).data[column], 10))
        with second:
            pick_several(
                form,
                "cuts",
                "A new band starts at",
                {cut: cut for cut in tenths},
                "Choose or type numbers",
                draft.cuts,
                lambda new: choose(cuts=tuple(sorted(new, key=_size))),
                accept_new_options=True,
                help="Those proposed make three bands of about equal size.",
            )


def _size(cut: str) -> float:
    """What is no number comes last, and the formula's own message then points at it."""
    number = plain_number(cut)
    return math.inf if number is None else number


def _written(draft: Draft) -> recipes.Written | None:
    """None until the choices are complete."""
    if not draft.columns:
        return None
    if draft.recipe == "bands":
        # A cut typed as 1,5 must not become two.
        cuts = [cut if plain_number(cut) is not None else f'"{cut}"' for cut in draft.cuts]
        return recipes.bands(draft.columns[0], cuts)
    assert draft.variant is not None
    if draft.recipe == "total":
        return recipes.total(draft.columns, draft.variant)
    if draft.recipe == "logarithm":
        return recipes.logarithm(draft.columns[0], draft.variant)
    return None if draft.limit is None else recipes.threshold(draft.columns[0], draft.variant, draft.limit)
