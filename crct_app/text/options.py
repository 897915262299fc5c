"""An option's value in words, for a plan and its changes."""

from typing import Any

from crct_app.text import numbers
from crct_core.methods import HEADLINE_METHODS
from crct_core.options import Option
from crct_core.wording import as_typed


def option_value(option: Option, value: Any) -> str:
    """Whole, however long it is: a plan is held to it."""
    if isinstance(value, tuple):
        return ", ".join(option_value(option, each) for each in value) or "none"
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if option.name in ("level", "winsorize"):
        return numbers.level(value)
    if option.name == "method":
        return HEADLINE_METHODS[value].phrase
    if isinstance(value, str):
        return value.replace("_", " ") if option.choices else f"'{value}'"
    return str(value) if option.name == "seed" else as_typed(value)


def option_change(option: Option, before: Any, after: Any, left_open: bool = False) -> str:
    """'method: exchangeable GEE, in place of the design-based interval'."""
    label = option.label if option.label[:2].isupper() else option.label[0].lower() + option.label[1:]
    start = f"{label}: {option_value(option, after)}"
    return (
        f"{start}, named after the lock"
        if left_open
        else f"{start}, in place of {option_value(option, before)}"
    )
