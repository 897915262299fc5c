"""A page's inputs, read from its address."""

from collections.abc import Mapping
from typing import Any

from crct_app.settings import store
from crct_core import InputError
from crct_core.options import options_of


def values_in(specification: type, query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The fields that an address gives, and a message for each that could not be used."""
    values, problems = {}, []
    for name, known in options_of(specification).items():
        if name in query:
            try:
                values[name] = store.checked(
                    known, query[name] if known.kind is str else _number(query[name])
                )
            except InputError as error:
                problems.append(f"{error} The example's value is shown in its place.")
    return values, problems


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
