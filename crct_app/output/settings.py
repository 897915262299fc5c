"""Settings as a small JSON file or as a page address, and back.

What one release stores, every later one opens: a change to these fields needs a new `VERSION`, and a
migration in `load` and `from_query` with a fixture of the old format.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from types import NoneType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from crct_app.planning import Planning
from crct_app.reading import ReadOptions
from crct_app.request import Request
from crct_core import InputError
from crct_core.analysis.options import ESTIMANDS

VERSION = 1
_FORMAT = "crct-settings"
_MOST_BYTES = 1_000_000
_CHOICES = {
    "estimand": ESTIMANDS,
    "solve": ("power", "clusters", "units", "effect"),
    "sampling": ("number", "fraction"),
    "sides": (1, 2),
}
Settings = TypeVar("Settings")


def dump_analysis(request: Request, reading: ReadOptions, frame_reading: ReadOptions | None) -> bytes:
    """`frame_reading` is None where the analysis has no frame."""
    return _dump(
        "analysis",
        settings=asdict(request),
        reading=asdict(reading),
        frame_reading=frame_reading and asdict(frame_reading),
    )


def load_analysis(content: bytes) -> tuple[Request, ReadOptions, ReadOptions | None]:
    stored = _load(content, "analysis")
    frame = stored.get("frame_reading")
    return (
        _build(Request, stored.get("settings")),
        _build(ReadOptions, stored.get("reading", {})),
        None if frame is None else _build(ReadOptions, frame),
    )


def dump_design(planning: Planning) -> bytes:
    return _dump("design", settings=asdict(planning))


def load_design(content: bytes) -> Planning:
    return _build(Planning, _load(content, "design").get("settings"))


def to_query(planning: Planning) -> dict[str, str]:
    """Every input that has a value, so that a link does not depend on any release's defaults."""
    values = {
        name: str(value).removesuffix(".0") for name, value in vars(planning).items() if value is not None
    }
    return {"v": str(VERSION), **values}


def from_query(query: Mapping[str, str]) -> tuple[Planning, list[str]]:
    """The design in an address, and a message for each part of it that could not be used."""
    problems = []
    if query.get("v", str(VERSION)) != str(VERSION):
        problems.append(
            "This link was made by another version of crct, so some of it may be missing. Upgrade crct."
        )
    values = {}
    for name, kind in get_type_hints(Planning).items():
        if name in query:
            try:
                values[name] = _checked(
                    Planning, name, kind, query[name] if kind is str else _number(query[name])
                )
            except InputError as error:
                problems.append(f"{error} The example's value is shown in its place.")
    return Planning(**values), problems


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _dump(kind: str, **parts: Any) -> bytes:
    return (
        json.dumps(
            {"format": _FORMAT, "version": VERSION, "kind": kind, **parts}, indent=2, ensure_ascii=False
        )
        + "\n"
    ).encode()


def _load(content: bytes, kind: str) -> dict[str, Any]:
    try:
        stored = json.loads(content) if len(content) <= _MOST_BYTES else None
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise InputError("This is not a crct settings file. Choose a file that crct saved.")
    if stored.get("version") != VERSION:
        raise InputError(
            f"These settings have format version {stored.get('version')}, and this crct reads {VERSION}. "
            "Upgrade crct."
        )
    if stored.get("kind") != kind:
        other = "Design" if kind == "analysis" else "Analyse"
        raise InputError(
            f"These are not the settings of {'an' if kind == 'analysis' else 'a'} {kind}. Load them on the "
            f"{other} page."
        )
    return stored


def _build(target: type[Settings], values: Any) -> Settings:
    kinds = get_type_hints(target)
    if not isinstance(values, dict):
        raise InputError("The settings file is incomplete. Save the settings again.")
    if unknown := sorted(set(values) - set(kinds)):
        raise InputError(
            f"The settings file has an unknown setting, '{unknown[0]}'. Remove it, or upgrade crct."
        )
    return target(**{name: _checked(target, name, kinds[name], value) for name, value in values.items()})


def _checked(target: type, name: str, kind: Any, value: Any) -> Any:
    """The value as its field's type."""
    choices = ("continuous", "binary") if (target, name) == (Planning, "outcome") else _CHOICES.get(name)
    allowed = get_args(kind) or (kind,)
    if get_origin(kind) is tuple:
        if isinstance(value, list) and all(isinstance(each, str) for each in value):
            return tuple(value)
    elif choices is None or value in choices:
        if type(value) in (str, bool, NoneType) and type(value) in allowed:
            return value
        if type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value):
            if float in allowed:
                return float(value)
            if int in allowed and value == int(value):
                return int(value)
    raise InputError(f"The setting '{name}' cannot be '{str(value)[:60]}'.")
