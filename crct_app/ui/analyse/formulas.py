"""The list of new columns, the one that is being written, and what follows when one is saved or removed."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.new_columns import built_on, definition_of, in_working_order
from crct_app.ui import show
from crct_app.ui.analyse.pickers import OPTIONS
from crct_app.ui.analyse.session import Session
from crct_app.ui.state import Form
from crct_core.analysis import condition_on, options_naming, with_column_renamed
from crct_core.expressions import column_reference
from crct_core.wording import listed, quoted

_GO_WITH: dict[str, dict[str, Any]] = {
    "treatment": {"treated": None, "control": None, "all_arms": False},
    "wave": {"after": (), "before": None},
    "subgroup": {"median_split": False},
}
"""The options that mean nothing once a role is empty."""


@dataclass(frozen=True)
class Draft:
    """The column in the editor. It stays when the editor is closed, until it is saved or discarded."""

    open: bool = False
    replaces: str | None = None  # the formula that is being edited
    added: str | None = None  # the column that was saved just before this one was begun
    name: str = ""
    formula: str = ""
    named: bool = False  # whether the name is the user's own, and not a proposal
    recipe: str = "formula"
    columns: tuple[str, ...] = ()
    variant: str | None = None
    limit: float | None = None
    cuts: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        name = " ".join(unicodedata.normalize("NFC", self.name).split())
        return f"{column_reference(name or 'new_column')} = {self.formula.strip()}"

    @property
    def old_name(self) -> str | None:
        definition = None if self.replaces is None else definition_of(self.replaces)
        return None if definition is None else definition.name


def draft_of(session: Session) -> Form[Draft]:
    return Form(f"{session.prefix}new_column", Draft())


def open_editor(session: Session, text: str | None = None) -> None:
    """For this formula, or for a new one."""
    form = draft_of(session)
    if form.value.replaces != text:
        name, formula = _name_and_formula(text or "")
        form.put(Draft(replaces=text, name=name, formula=" ".join(formula.splitlines()), named=bool(name)))
    form.update(open=True, added=None)


def _name_and_formula(text: str) -> tuple[str, str]:
    if (definition := definition_of(text)) is not None:
        return definition.name, definition.formula
    name, equals, formula = text.partition("=")
    return (name.strip(" `"), formula.strip()) if equals else ("", text)


def add_button(session: Session, label: str, key: str) -> None:
    st.button(label, key, on_click=open_editor, args=(session,), icon=":material/add:")


def mend_button(session: Session, text: str) -> None:
    label = markdown(f"Edit the formula for {quoted(_name_and_formula(text)[0] or text)}")
    st.button(label, "new_column.mend", on_click=open_editor, args=(session, text))


def formula_list(session: Session, columns: Columns) -> None:
    formulas = session.request.value.compute
    for index, text in enumerate(formulas):
        name, formula = _name_and_formula(text)
        with st.container(gap=None):
            st.button(
                markdown(f"Edit {name}"),
                f"new_column.edit.{index}",
                on_click=open_editor,
                args=(session, text),
                icon=":material/error:" if text in columns.faults else ":material/edit:",
                type="tertiary",
            )
            show.formula(formula if len(formula) <= 120 else f"{formula[:119]}…")
    add_button(session, "Add a new column", "new_column.add")
    if not formulas:
        st.caption("A logarithm, a threshold, a sum of items, bands, or a formula of your own.")


def save(session: Session, draft: Draft, name: str) -> None:
    """A column that has been given another `name` keeps its roles, its conditions and what is built on it."""
    request, old = session.request.value, draft.old_name
    place = (
        request.compute.index(draft.replaces) if draft.replaces in request.compute else len(request.compute)
    )
    if old is not None and old != name:
        request = with_column_renamed(request, old, name)
        _rename_in_view(session, old, name)
    formulas = (*request.compute[:place], draft.text, *request.compute[place + 1 :])
    session.request.put(replace(request, compute=in_working_order(formulas)))


def _rename_in_view(session: Session, old: str, new: str | None) -> None:
    """With no `new` name, the column is dropped."""

    def renamed(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(filter(None, (new if each == old else each for each in names)))

    view = session.view.value
    session.view.update(
        earlier=tuple(pair for pair in map(renamed, view.earlier) if len(pair) == 2),
        baseline_table=renamed(view.baseline_table),
        draft=None if view.draft and view.draft.column == old else view.draft,
    )


def cost_of_removing(session: Session, name: str) -> str:
    """A sentence on what goes with a column. It is empty if the column is not in use."""
    request = session.request.value
    lost = [f"“{OPTIONS[option].label}”" for option in options_naming(request, name)]
    lost += [f"the condition {quoted(text)}" for text in request.where if condition_on(text, name)]
    sentences = [f"Removing it also takes it out of {listed(lost, 12, show=str)}."] if lost else []
    if users := [each.name for each in built_on(request.compute, name)]:
        sentences.append(f"Without it, the formula for {listed(users)} will need mending.")
    return " ".join(sentences)


def remove(session: Session, draft: Draft) -> None:
    form, name = session.request, draft.old_name
    form.update(compute=tuple(text for text in form.value.compute if text != draft.replaces))
    if name is None or name in (_name_and_formula(text)[0] for text in form.value.compute):
        return
    form.update(where=tuple(text for text in form.value.where if not condition_on(text, name)))
    _rename_in_view(session, name, None)
    session.choose_outcomes(tuple(each for each in form.value.outcome if each != name))
    for option in options_naming(form.value, name):
        held = getattr(form.value, option)
        left = tuple(each for each in held if each != name) if OPTIONS[option].many else None
        form.update(**{option: left}, **_GO_WITH.get(option, {}))
    request = form.value
    if not (earlier := request.baseline or request.before is not None):
        form.update(change=False)
    if not request.covariates and (request.change or not earlier):
        form.update(slopes=OPTIONS["slopes"].default)
