"""Follow a column through a specification when it is renamed, or taken away."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from crct_core.analysis.preparing.conditions import Condition
from crct_core.analysis.specification import AnalysisSpec
from crct_core.errors import InputError
from crct_core.expressions import Definition, column_reference
from crct_core.expressions.places import FormulaText
from crct_core.expressions.tokens import tokenize
from crct_core.options import options_of

_NAMING = (*(name for name, each in options_of(AnalysisSpec).items() if each.role), "reverse")


def options_naming(spec: AnalysisSpec, name: str) -> list[str]:
    """The options that give a column a role. Conditions and formulas are not among them."""
    return [
        option
        for option in _NAMING
        if name in (value if isinstance(value := getattr(spec, option), tuple) else (value,))
    ]


def condition_on(text: str, name: str) -> Condition | None:
    """The condition, if it can be read and is on this column."""
    try:
        condition = Condition.parse(text, lambda each: each == name)
    except InputError:
        return None
    return condition if condition.column == name else None


def with_column_renamed(spec: AnalysisSpec, old: str, new: str) -> AnalysisSpec:
    """In its roles, in conditions, and in the formulas that read it."""

    def renamed(value: Any) -> Any:
        return tuple(new if each == old else each for each in value) if isinstance(value, tuple) else new

    def in_condition(text: str) -> str:
        condition = condition_on(text, old)
        return text if condition is None else str(condition._replace(column=new))

    return replace(
        spec,
        where=tuple(map(in_condition, spec.where)),
        compute=tuple(_in_formula(text, old, new) for text in spec.compute),
        **{option: renamed(getattr(spec, option)) for option in options_naming(spec, old)},
    )


def _in_formula(text: str, old: str, new: str) -> str:
    """Quoted text, a function and the word 'by' stay, though they be spelt as the column is."""
    try:
        start = text.rindex(Definition.parse(text).formula)
    except InputError:
        return text
    tokens = tokenize(FormulaText(text), start)
    for token, following in reversed(list(pairwise(tokens))):
        called = following.kind == "sign" and following.text in ("(", "=")
        if token.kind in ("word", "backticked") and token.text == old and not called:
            text = text[: token.start] + column_reference(new) + text[token.end :]
    return text
