"""Specifications: frozen dataclasses whose fields say all that is needed to offer them as options.

A field made with `option` gives the Python keyword and its documentation, the command's flag, the way
its column is read, the entry in a settings file and the line of generated code.
"""

import inspect
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Real
from types import NoneType
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from crct_core.errors import InputError
from crct_core.wording import listed

Role = Literal["numbers", "labels", "arm", "either", "categories"]
"""How a column is read: as numbers, ids, arms, numbers or text as its cells are, or categories."""

Specification = TypeVar("Specification")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """One field of a specification. With `many` it holds a tuple of `kind`; with a `role`, column names."""

    name: str
    kind: type
    many: bool
    optional: bool
    default: Any
    label: str
    help: str
    role: Role | None = None
    choices: Collection[Any] | None = None
    repeatable: bool = False
    """Whether a value may come twice, as where each belongs to one of another option's."""

    def accept(self, value: Any) -> Any:
        """A caller's value in the field's own form. Limits on numbers are the specification's to check."""
        if value is None and (self.many or self.optional):
            return () if self.many else None
        if isinstance(value, pd.DataFrame) or (isinstance(value, pd.Series) and not self._lists_names(value)):
            wanted = "column names" if self.role else "plain values"
            raise InputError(
                f"`{self.name}` takes {wanted}, not a {type(value).__name__}."
                + " Put the column in the data, and give its name." * bool(self.role)
            )
        values = [self._one(each) for each in (value if pd.api.types.is_list_like(value) else [value])]
        if self.many:
            return tuple(values if self.repeatable else dict.fromkeys(values))
        if len(values) != 1:
            raise InputError(f"`{self.name}` takes one value, and was given {len(values)}.")
        return values[0]

    def _lists_names(self, series: pd.Series) -> bool:
        """Whether a Series is a list of names, and not a column given in place of its name."""
        return self.many and series.is_unique and pd.api.types.is_string_dtype(series)

    def _one(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
        if value is not None and not pd.api.types.is_scalar(value):
            raise InputError(f"`{self.name}` takes plain values, not a {type(value).__name__}.")
        if self.kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        if self.kind is bool:
            if not isinstance(value, Real) or value not in (0, 1):
                raise InputError(f"`{self.name}` must be True or False, not '{value}'.")
            return bool(value)
        if self.choices is not None and value not in self.choices:
            raise InputError(
                f"The {self.name.replace('_', ' ')} must be {listed(self.choices, 12, 'or')}, not '{value}'."
            )
        return value


def option(
    default: Any,
    label: str,
    help: str,
    *,
    role: Role | None = None,
    choices: Collection[Any] | None = None,
    repeatable: bool = False,
) -> Any:
    """A field of a specification. `label` is its name on a page, and `help` one or two plain sentences."""
    details = {"label": label, "help": help, "role": role, "choices": choices}
    return field(default=default, metadata=details | {"repeatable": repeatable})


def options_of(specification: type) -> Mapping[str, Option]:
    """Every field of a specification, by name."""
    return _options_of(specification)


@cache
def _options_of(specification: Any) -> dict[str, Option]:
    hints, found = get_type_hints(specification), {}
    for each in fields(specification):
        hint = hints[each.name]
        parts = get_args(hint) or (hint,)
        details: dict[str, Any] = {"label": each.name, "help": "", **each.metadata}
        many = get_origin(hint) is tuple
        found[each.name] = Option(each.name, parts[0], many, NoneType in parts, each.default, **details)
    return found


def specify(specification: type[Specification], keywords: Mapping[str, Any]) -> Specification:
    """The specification that a caller's keywords describe."""
    known = options_of(specification)
    if unknown := [name for name in keywords if name not in known]:
        raise TypeError(f"got an unexpected keyword argument '{unknown[0]}'")
    return specification(**{name: known[name].accept(value) for name, value in keywords.items()})


def keywords_of(specified: Any) -> dict[str, Any]:
    """The shortest keywords that give this specification: those that differ from the defaults."""
    values = {name: getattr(specified, name) for name in options_of(type(specified))}
    return {
        name: (value[0] if len(value) == 1 else list(value)) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value != options_of(type(specified))[name].default
    }


def takes(specification: type, *, without: Iterable[str] = ()) -> Callable[[Function], Function]:
    """Show a specification's fields, in place of `**options`, in a function's signature and docstring."""

    def document(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        taken = {*without, *signature.parameters}
        offered = [each for each in options_of(specification).values() if each.name not in taken]
        added = [
            inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
            for each in offered
        ]
        function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        entries = "\n".join(
            textwrap.fill(
                f"{each.name}: {each.help}"
                + (f" One of {listed(each.choices, 12, 'or')}." if each.choices else ""),
                100,
                initial_indent=" " * 4,
                subsequent_indent=" " * 8,
            )
            for each in offered
        )
        function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\nKeywords:\n{entries}"
        return function

    return document
