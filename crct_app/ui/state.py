"""What a session remembers. Nothing here is shared between users."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

import streamlit as st

T = TypeVar("T")
Changes = Mapping[str, Any] | None
"""New values of a form's fields. None where the callback has made its changes itself."""


def _same(value: Any) -> Any:
    return value


class Form(Generic[T]):
    """A frozen dataclass of inputs. It outlives its widgets, so an error or a page switch loses nothing."""

    def __init__(self, name: str, default: T) -> None:
        self._name = name
        st.session_state.setdefault(name, default)

    @property
    def value(self) -> T:
        return st.session_state[self._name]

    def put(self, value: T) -> None:
        st.session_state[self._name] = value

    def update(self, **changes: Any) -> None:
        self.put(replace(self.value, **changes))  # type: ignore[type-var]

    def bind(self, field: str, parse: Callable[[Any], Any] = _same) -> dict[str, Any]:
        """The keywords that tie a widget to one field."""
        value = getattr(self.value, field)
        shown = list(value) if isinstance(value, tuple) else value
        return self.link(
            field, shown, lambda new: {field: parse(tuple(new) if isinstance(new, list) else new)}
        )

    def link(
        self, name: str, shown: Any, changes: Callable[[Any], Changes], called: Any = None
    ) -> dict[str, Any]:
        """The keywords for a widget that shows `shown`, and whose new value makes `changes` to the fields.

        The browser knows an option by what it is `called`, so it is told afresh when that changes.
        """
        key = f"{self._name}.{name}"
        renamed = st.session_state.get(f"called.{key}") != called
        st.session_state[f"called.{key}"] = called
        if renamed or key not in st.session_state or st.session_state[key] != shown:
            st.session_state[key] = shown
        return {"key": key, "on_change": lambda: self.update(**changes(st.session_state[key]) or {})}


def remember(name: str, inputs: Any, compute: Callable[[], T]) -> T:
    """The last result under this name, computed again only when the inputs have changed."""
    if (found := recall(name, inputs)) is None:
        found = compute()
        st.session_state[f"memo.{name}"] = inputs, found
    return found


def recall(name: str, inputs: Any) -> Any:
    """The last result under this name if it is for these inputs, or else None."""
    held, result = st.session_state.get(f"memo.{name}", (None, None))
    return result if held == inputs else None
