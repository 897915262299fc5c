"""Widgets for the fields of an analysis. Each takes its label and help from the field."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import streamlit as st

from crct_app.trials.columns import Columns
from crct_app.ui.choices import pick, pick_several
from crct_app.ui.state import Form
from crct_core.analysis import AnalysisSpec
from crct_core.options import options_of

OPTIONS = options_of(AnalysisSpec)

Also = Callable[[Any], Mapping[str, Any]]
"""The further changes that a new value makes."""


class Pickers:
    def __init__(self, form: Form[AnalysisSpec], columns: Columns) -> None:
        self._form, self._columns = form, columns

    def titles(self, names: Iterable[str] | None = None) -> dict[str, str]:
        return {name: self._columns.title(name) for name in (self._columns.names if names is None else names)}

    def column(
        self, field: str, none: str = "None", among: Iterable[str] | None = None, also: Also | None = None
    ) -> None:
        """One column or several, as the field holds. A role that needs numbers is offered only those."""
        if among is None and OPTIONS[field].role == "numbers":
            among = self._columns.numeric()
        self.choice(field, self.titles(among), none, also)

    def choice(self, field: str, options: Mapping[str, str], none: str, also: Also | None = None) -> None:
        option = OPTIONS[field]
        (pick_several if option.many else pick)(
            self._form,
            field,
            option.label,
            options,
            none,
            getattr(self._form.value, field),
            lambda new: {field: new, **(also(new) if also else {})},
            help=option.help,
        )

    def radio(self, field: str, names: Mapping[str, str]) -> None:
        option = OPTIONS[field]
        st.radio(
            option.label, names, format_func=names.__getitem__, help=option.help, **self._form.bind(field)
        )

    def tick(self, field: str) -> None:
        st.checkbox(OPTIONS[field].label, help=OPTIONS[field].help, **self._form.bind(field))

    def whole_number(self, field: str, none: str) -> None:
        shown, option = getattr(self._form.value, field), OPTIONS[field]
        tied = self._form.link(field, shown and int(shown), lambda new: {field: new})
        st.number_input(option.label, value=None, step=1, placeholder=none, help=option.help, **tied)

    def is_set(self, *fields: str) -> bool:
        """A field that is set is always shown, whether or not it fits: it could not be cleared otherwise."""
        return any(getattr(self._form.value, field) != OPTIONS[field].default for field in fields)
