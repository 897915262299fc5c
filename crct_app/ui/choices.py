"""Drop-down lists that lose no choice, and can always be set back to none."""

from collections.abc import Iterable, Mapping
from typing import Any

import streamlit as st

from crct_app.ui.state import Form


def with_current(options: Iterable[str], *current: str | None) -> list[str]:
    """The options, and any current choice that is not among them: dropping it would lose it unseen."""
    return list(dict.fromkeys([*options, *(each for each in current if each is not None)]))


def optional(
    form: Form[Any],
    field: str,
    label: str,
    options: Iterable[str],
    none: str,
    also: Mapping[str, Any] | None = None,
    **style: Any,
) -> None:
    """One of `options`, which may map each to its name, or None, which is called `none`.

    `also` are further changes that a new choice makes.
    """
    current = getattr(form.value, field)
    names = {"": none, **(options if isinstance(options, Mapping) else {})}
    tied = form.link(field, current or "", lambda new: {field: new or None, **(also or {})})
    st.selectbox(
        label,
        with_current(["", *options], current),
        format_func=lambda each: names.get(each, each),
        **tied,
        **style,
    )
