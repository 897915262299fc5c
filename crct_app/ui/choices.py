"""Drop-down lists that lose no choice, and can always be set back to none."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import streamlit as st

from crct_app.ui.state import Changes, Form


def with_current(options: Iterable[str], *current: str | None) -> list[str]:
    """The options, and any current choice that is not among them: dropping it would lose it unseen."""
    return list(dict.fromkeys([*options, *(each for each in current if each is not None)]))


def pick(
    form: Form[Any],
    name: str,
    label: str,
    options: Mapping[str, str],
    none: str | None,
    current: str | None,
    changes: Callable[[str | None], Changes],
    **style: Any,
) -> None:
    """One of `options`, which maps each to what it is called, or None, if `none` names it."""
    names = dict(options) if none is None else {"": none, **options}
    tied = form.link(name, current or "", lambda new: changes(new or None), names.get(current or ""))
    st.selectbox(
        label, with_current(names, current), format_func=lambda each: names.get(each, each), **tied, **style
    )


def pick_several(
    form: Form[Any],
    name: str,
    label: str,
    options: Mapping[str, str],
    none: str,
    current: tuple[str, ...],
    changes: Callable[[tuple[str, ...]], Changes],
    **style: Any,
) -> None:
    st.multiselect(
        label,
        with_current(options, *current),
        format_func=lambda each: options.get(each, each),
        placeholder=none,
        select_all=False,
        **form.link(name, list(current), lambda new: changes(tuple(new)), list(map(options.get, current))),
        **style,
    )


def optional(
    form: Form[Any],
    field: str,
    label: str,
    options: Iterable[str],
    none: str,
    also: Mapping[str, Any] | None = None,
    **style: Any,
) -> None:
    """`pick` for one field. `also` are further changes that a new choice makes."""
    names = options if isinstance(options, Mapping) else {each: each for each in options}
    current = getattr(form.value, field)
    pick(form, field, label, names, none, current, lambda new: {field: new, **(also or {})}, **style)
