"""Conditions on rows, picked from the columns' own values."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.recipes import number_text
from crct_app.ui import show
from crct_app.ui.analyse.pickers import OPTIONS
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick, pick_several, with_current
from crct_core import InputError
from crct_core.analysis import OPERATORS, Condition
from crct_core.tables import plain_number

_EQUALITIES = ("==", "!=")
_PERIOD = "A year, month or day"
_UNLABELLED: dict[str, Any] = {"label_visibility": "collapsed"}


@dataclass(frozen=True)
class _Slot:
    """A condition's place in the list. The place past the last is that of one with no value yet."""

    session: Session
    index: int

    def put(self, column: str, operator: str, values: list[str], keeps_blanks: bool) -> None:
        self.remove()
        if not values:
            self.session.view.update(draft=Condition(column, operator, "", keeps_blanks))
            return
        where = list(self.session.request.value.where)
        condition = Condition.of(column, "in" if len(values) > 1 else operator, values, keeps_blanks)
        where.insert(self.index, str(condition))
        self.session.request.update(where=tuple(where))

    def remove(self) -> None:
        where = self.session.request.value.where
        if self.index == len(where):
            self.session.view.update(draft=None)
        self.session.request.update(where=where[: self.index] + where[self.index + 1 :])


def conditions(session: Session, columns: Columns) -> None:
    where, draft = session.request.value.where, session.view.value.draft
    for index, text in enumerate(where):
        slot = _Slot(session, index)
        try:
            condition = Condition.parse(text, columns.__contains__)
        except InputError:
            _heading(slot, text)
        else:
            _condition(slot, columns, condition)
    if draft is not None:
        _condition(_Slot(session, len(where)), columns, draft)
        return
    pick(
        session.view,
        "draft",
        "And where" if where else OPTIONS["where"].label,
        {name: columns.title(name) for name in columns.names},
        "Choose a column",
        None,
        lambda new: {"draft": new and Condition(new, ">=" if _has_range(columns, new) else "==", "")},
        help="A row must meet every condition. A blank cell meets none, unless you tick “Or is blank”.",
    )


def _has_range(columns: Columns, name: str) -> bool:
    return columns.is_scale(name) or bool(columns.periods(name))


def _heading(slot: _Slot, text: str) -> None:
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        show.message(st.caption, f"{'And' if slot.index else OPTIONS['where'].label} {text}")
        key = f"where.remove.{slot.index}"
        st.button(":material/close:", key, "Remove this condition", slot.remove, type="tertiary")


def _condition(slot: _Slot, columns: Columns, condition: Condition) -> None:
    column, form = condition.column, slot.session.request
    known, numeric, periods = columns.values(column), columns.is_numeric(column), columns.periods(column)
    # A saved condition may name a value by its label.
    codes = {} if periods else {label: code for code, label in known.items() if label not in known}
    values = [codes.get(each, each) for each in condition.values()] if condition.value else []
    operator = "==" if condition.operator == "in" else condition.operator
    name, label = f"where.{slot.index}.{column}", markdown(f"Value of {column}")
    if periods:
        known = {each: each for each in periods} | {each: known[each] for each in values if each in known}
    typed = bool(periods) or not known
    operators = [each for each in OPERATORS if each in _EQUALITIES or ((numeric or periods) and each != "in")]

    def put(*new: str | None) -> None:
        slot.put(column, operator, [each for each in new if each], condition.keeps_blanks)

    with st.container(border=True, gap="xsmall"):
        _heading(slot, columns.title(column))
        st.selectbox(
            markdown(f"Comparison for {column}"),
            with_current(operators, operator),
            format_func=OPERATORS.__getitem__,
            **_UNLABELLED,
            **form.link(
                f"{name}.operator",
                operator,
                lambda new: slot.put(column, new, values[:1], condition.keeps_blanks),
            ),
        )
        first = next(iter(values), None)
        number = plain_number(first) if first else None
        if operator == "==" and (known or len(values) > 1 or not numeric):
            hint = _PERIOD if periods else "Choose values" if known else "Type a value"
            pick_several(
                form,
                f"{name}.values",
                label,
                known,
                hint,
                tuple(values),
                lambda new: put(*new),
                accept_new_options=typed,
                **_UNLABELLED,
            )
        elif columns.is_scale(column) and not periods and (first is None or number is not None):
            tied = form.link(
                f"{name}.number",
                number,
                lambda new: put(None if new is None else number_text(new)),
            )
            st.number_input(
                label, value=None, step=1.0, format="%.15g", placeholder="A number", **tied, **_UNLABELLED
            )
        else:
            hint = _PERIOD if periods else "Choose a value" if known else "Type a value"
            pick(
                form,
                f"{name}.value",
                label,
                known,
                hint,
                first,
                put,
                accept_new_options=typed,
                **_UNLABELLED,
            )
        if condition.keeps_blanks or columns.may_be_blank(column):
            st.checkbox(
                "Or is blank",
                **form.link(
                    f"{name}.blanks",
                    condition.keeps_blanks,
                    lambda new: slot.put(column, operator, values, new),
                ),
            )
