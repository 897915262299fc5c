"""What the subcommands share: flags from keywords, files, and printing."""

import argparse
import json
import re
import textwrap
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

from crct_app.output.sheet import Sheet
from crct_app.reading import ReadOptions
from crct_app.text.escape import one_line
from crct_core.options import Option, options_of

Flags = Mapping[str, tuple[Any, str]]
"""For each keyword, its type and its help. A `list` takes several values, and a `bool` none."""


def flags_of(specification: type) -> Flags:
    """A flag for each field of a specification."""

    def flag(option: Option) -> tuple[Any, str]:
        default = option.default not in (None, (), False)
        text = option.help + f" Default: {option.default}." * default
        if option.many:
            return list, text + f" One or more of {', '.join(option.choices or ())}." * bool(option.choices)
        return tuple(option.choices) if option.choices else option.kind, text

    return {name: flag(option) for name, option in options_of(specification).items()}


def add_flags(parser: argparse.ArgumentParser, title: str, flags: Flags) -> None:
    group = parser.add_argument_group(title)
    for name, (kind, text) in flags.items():
        how: dict[str, Any] = {"type": kind, "metavar": "TEXT" if kind is str else "N"}
        if kind is list:
            how = {"nargs": "+", "action": "extend", "metavar": "TEXT"}
        elif kind is bool:
            how = {"action": "store_true"}
        elif isinstance(kind, tuple):
            how = {"choices": kind, "type": type(kind[0])}
        group.add_argument("--" + name.replace("_", "-"), help=text.replace("%", "%%"), **how)


def picked(given: Mapping[str, Any], names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    """The flags among `names` that were given."""
    return {name: given[prefix + name] for name in names if prefix + name in given}


def split_names(values: Iterable[str], columns: Container[str]) -> list[str]:
    """Names may also be joined by commas, unless a column has that very name, as may each side of A=B."""
    return [
        part.strip()
        for value in values
        for part in (
            [value]
            if value in columns or all(side in columns for side in value.split("="))
            else value.split(",")
        )
    ]


def split_codes(values: Iterable[str]) -> tuple[str, ...]:
    r"""-99,-98 is two codes. 99,9 and 99,99 are one, with a decimal comma, and so is any written 99\,5."""

    def parts(value: str) -> list[str]:
        several = re.fullmatch(r"-?[\d.]+(,-?[\d.]+)+", value) and not re.fullmatch(
            r"-?(\d+),(\d|0+|\1)", value
        )
        return value.split(",") if several else [value.replace("\\,", ",")]

    return tuple(part for value in values for part in parts(value))


def reading_options(base: ReadOptions, given: Mapping[str, Any], prefix: str = "") -> ReadOptions:
    """`base`, overridden by the reading flags that start with `prefix`."""
    flags = picked(given, options_of(ReadOptions), prefix)
    if "missing" in flags:
        flags["missing"] = split_codes(flags["missing"])
    return replace(base, **flags)


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_blocks(*blocks: str | Sheet | list[str]) -> None:
    """Paragraphs, tables and lists, with a blank line between them."""

    def text(block: str | Sheet | list[str]) -> str:
        if isinstance(block, Sheet):
            return block.text()
        if isinstance(block, list):
            return "\n".join(
                textwrap.fill(one_line(item), 110, initial_indent="- ", subsequent_indent="  ")
                for item in block
            )
        return textwrap.fill(one_line(block), 110)

    print("\n\n".join(text(block) for block in blocks if block))
