"""The dialog in which a new column is written, and previewed."""

import streamlit as st

from crct_app.output.prepared_rows import first_values, values_sentence
from crct_app.text.escape import markdown, one_line
from crct_app.trials.columns import Columns
from crct_app.trials.new_columns import Preview, built_on, definition_of, preview
from crct_app.ui import show
from crct_app.ui.analyse import formulas
from crct_app.ui.analyse.formulas import Draft
from crct_app.ui.analyse.recipe_pickers import recipe_pickers
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick
from crct_app.ui.state import Form, remember
from crct_core import InputError
from crct_core.expressions import FUNCTIONS, Definition, FormulaError, column_reference
from crct_core.wording import quoted

_AROUND_FAULT = 45
_SYNTAX = (
    "`+ - * / **`  \n`== != < <= > >=`, `in [1, 2]`, `and`, `or`, `not` each give 1 or 0.  \n"
    '`"text"` and `"2020-03-31"` go in quotes, and `blank` is no value.  \n'
    "`by=[a, b]` groups by two columns."
)


def formula_editor(session: Session, columns: Columns) -> None:
    form = formulas.draft_of(session)
    if form.value.open:
        title = "A new column" if form.value.replaces is None else "Edit a column"
        # Escape would close it before the browser has sent what was typed.
        st.dialog(title, width="large", dismissible=False)(_editor)(session, columns)


def _editor(session: Session, columns: Columns) -> None:
    form, request = formulas.draft_of(session), session.request.value
    old = form.value.old_name
    later = [] if old is None else built_on(request.compute, old)
    usable = columns.those(lambda name: name not in (old, *(each.name for each in later)))
    unusable = {form.value.replaces, *columns.faults, *(each.text for each in later)}
    work, reference = st.columns([5, 2], gap="medium")
    with reference:
        _reference(form, {name: columns.title(name) for name in usable})
    with work:
        recipe_pickers(form, columns, usable)
        draft, (left, right) = form.value, st.columns([1, 3])
        left.text_input(
            "Name",
            placeholder="child",
            autocomplete="off",
            **form.link("name", draft.name, lambda new: {"name": new, "named": bool(new.strip())}),
        )
        right.text_input("Formula", placeholder="age <= 15", autocomplete="off", **form.bind("formula"))
        # The buttons come first, so that a preview which appears as one is pressed cannot move it.
        buttons = st.container()
        made = _checked(session, draft, tuple(text for text in request.compute if text not in unusable))
        with buttons:
            _buttons(session, form, made)


def _reference(form: Form[Draft], columns: dict[str, str]) -> None:
    def append(name: str | None) -> dict[str, str]:
        return {"formula": f"{form.value.formula} {column_reference(name)}".strip()} if name else {}

    pick(form, "insert", "Add a column to the formula", columns, "Choose a column", None, append)
    st.markdown(":small[Functions]")
    with st.container(height=440, key="functions"):
        st.caption(_SYNTAX)
        st.caption("\n\n".join(f"`{each.usage}`  \n{markdown(each.help)}" for each in FUNCTIONS.values()))


def _checked(session: Session, draft: Draft, earlier: tuple[str, ...]) -> str | None:
    """Show the draft's first values and return its name, or show its fault."""
    if not draft.formula.strip():
        if draft.added is not None:
            show.message(st.success, f"Added {quoted(draft.added)}.")
        st.caption("The first values are shown here once there is a formula. Press Enter after typing one.")
        return None
    try:
        made = _preview(session, draft, earlier)
    except InputError as error:
        show.message(st.error, str(error))
        if isinstance(error, FormulaError):
            st.code(_pointing(draft.text, error.position), None)
        return None
    show.message(st.markdown, values_sentence(made.data.iloc[:, -1], made.codebook))
    show.warnings(made.notices)
    show.table(first_values(made.data, made.codebook))
    return str(made.data.columns[-1])


def _preview(session: Session, draft: Draft, earlier: tuple[str, ...]) -> Preview:
    request, name = session.request.value, Definition.parse(draft.text).name
    others = (definition_of(text) for text in request.compute if text != draft.replaces)
    if any(each and each.name == name for each in others):
        raise InputError(f"There is already a new column {quoted(name)}. Choose another name for this one.")
    inputs = session.joined_sources(), request.join_on, earlier, draft.text
    return remember("new_column.preview", inputs, lambda: preview(*inputs))


def _pointing(text: str, position: int) -> str:
    """The formula near a place, with a mark under that."""
    start = max(position - _AROUND_FAULT, 0)
    end = position + _AROUND_FAULT
    before = ("…" if start else "") + text[start:position]
    after = text[position:end] + ("…" if end < len(text) else "")
    return f"{one_line(before + after)}\n{' ' * len(before)}^"


def _buttons(session: Session, form: Form[Draft], name: str | None) -> None:
    """`name` is None unless the formula is sound."""
    draft, adding = form.value, form.value.replaces is None
    with st.container(horizontal=True):
        saved = st.button("Add the column" if adding else "Save the column", type="primary")
        another = adding and st.button("Add it, and start another")
        removed = not adding and st.button("Remove the column", icon=":material/delete:")
        if st.button("Close", type="tertiary", help="What is here is kept until you come back."):
            form.update(open=False)
            st.rerun()
        discarded = st.button("Discard" if adding else "Discard changes", type="tertiary")
    if draft.old_name is not None and (cost := formulas.cost_of_removing(session, draft.old_name)):
        show.message(st.caption, cost)
    if removed:
        formulas.remove(session, draft)
    elif (saved or another) and not (draft.name.strip() and draft.formula.strip()):
        st.error("Give the column a name and a formula.")
        return
    elif (saved or another) and name is not None:
        formulas.save(session, draft, name)
    elif not discarded:
        return
    form.put(Draft(open=another, added=name if another else None))
    st.rerun()
