"""Specifications as a small JSON file, and back.

What one release stores, every later one opens. A field that a file lacks takes its default, so a new
field needs no new version if its default does what earlier releases did. A change of meaning does: add
a step to `MIGRATIONS`, which raises `VERSION`, and keep a fixture of the old format.
"""

import json
import math
from collections.abc import Callable
from typing import Any

from crct_core import InputError
from crct_core.options import Option, Specification, options_of

Stored = dict[str, Any]

MIGRATIONS: list[Callable[[Stored], Stored]] = []
"""The first turns a file of version 1 into one of version 2, and so on."""

_FORMAT = "crct-settings"
_MOST_BYTES = 1_000_000
_KINDS = {
    "analysis": ("an analysis", "Analyse"),
    "design": ("a design", "Design"),
    "plan": ("a plan", "Report"),
}
"""What each kind is called, and the page that loads it."""
_NOT_SETTINGS = "This is not a crct settings file. Choose a file that crct saved."


def current_version() -> int:
    return len(MIGRATIONS) + 1


def headed(kind: str, **parts: Any) -> Stored:
    return {"format": _FORMAT, "version": current_version(), "kind": kind, **parts}


def as_file(stored: Stored) -> bytes:
    return (json.dumps(stored, indent=2, ensure_ascii=False) + "\n").encode(errors="backslashreplace")


def dump(kind: str, **parts: Any) -> bytes:
    return as_file(headed(kind, **parts))


def parse(content: bytes) -> Stored:
    """The file's parts as they were written."""
    try:
        stored = json.loads(content) if len(content) <= _MOST_BYTES else None
    except (ValueError, RecursionError) as error:
        if _FORMAT.encode() not in content[:200] or not isinstance(error, json.JSONDecodeError):
            raise InputError(_NOT_SETTINGS) from None
        raise InputError(
            f"This crct settings file is damaged or cut short: it is not valid JSON at line {error.lineno}. "
            "Mend that line, or use another copy."
        ) from None
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise InputError(_NOT_SETTINGS)
    return stored


def load(content: bytes, kind: str) -> Stored:
    """The file's parts, in today's format."""
    return of_kind(parse(content), kind)


def of_kind(stored: Stored, kind: str) -> Stored:
    stored = migrated(stored)
    if (found := stored.get("kind")) != kind:
        remedy = "Choose another file, or upgrade crct."
        if isinstance(found, str) and found in _KINDS:
            remedy = f"Load them on the {_KINDS[found][1]} page."
        raise InputError(f"These are not the settings of {_KINDS[kind][0]}. {remedy}")
    return stored


def migrated(stored: Stored) -> Stored:
    """Settings of any earlier version, brought up to date."""
    version = stored.get("version")
    if type(version) is not int or version < 1:
        raise InputError("These settings have no valid format version, so they are damaged. Save them again.")
    if version > current_version():
        raise InputError(
            f"These settings were saved by a later crct (format version {version}, where this one reads up "
            f"to {current_version()}). Upgrade crct."
        )
    for step in MIGRATIONS[version - 1 :]:
        stored = step(stored)
    return stored | {"version": current_version()}


def build(specification: type[Specification], values: Any) -> Specification:
    known = options_of(specification)
    if not isinstance(values, dict):
        raise InputError("The settings file is incomplete. Save the settings again.")
    if unknown := sorted(set(values) - set(known)):
        raise InputError(
            f"The settings file has an unknown setting, '{unknown[0]}'. Remove it, or upgrade crct."
        )
    return specification(**{name: checked(known[name], value) for name, value in values.items()})


def checked(option: Option, value: Any) -> Any:
    """A stored value as its field's type."""
    if option.many and isinstance(value, list):
        return tuple(_single(option, each) for each in value)
    if value is None and option.optional:
        return None
    if option.many:
        raise _refusal(option, value)
    return _single(option, value)


def _single(option: Option, value: Any) -> Any:
    if option.choices is None or value in tuple(option.choices):
        if option.kind in (str, bool) and type(value) is option.kind:
            return value
        number = type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value)
        if number and (option.kind is float or (option.kind is int and value == int(value))):
            return option.kind(value)
    raise _refusal(option, value)


def _refusal(option: Option, value: Any) -> InputError:
    return InputError(f"The setting '{option.name}' cannot be '{str(value)[:60]}'.")
