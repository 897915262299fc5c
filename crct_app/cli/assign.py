"""`crct assign`."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from crct_app.cli.common import (
    Flags,
    add_flags,
    flags_of,
    picked,
    print_blocks,
    print_json,
    reading_options,
    split_names,
)
from crct_app.cli.progress import Progress
from crct_app.output import allocation_tables as tables
from crct_app.output.allocation_matching import match_in_child
from crct_app.output.allocation_record import Randomized, compare_list, dump_record, load_record, randomize
from crct_app.output.files import read_file
from crct_app.reading import ReadOptions, read_path
from crct_app.text import allocation as words
from crct_core import Allocation, InputError
from crct_core.assignment import BalanceTable, Scheme, announced
from crct_core.options import options_of, specify
from crct_core.records import json_ready

SUMMARY = "Randomize a list of clusters, or check the record of a draw."

_SCHEME: Flags = {
    **flags_of(Scheme),
    "arms": (list, f"{options_of(Scheme)['arms'].help} Default: {' '.join(Scheme.arms)}."),
    "categorical": (
        list,
        "Columns of --match, --balance or --compare whose numbers are categories.",
    ),
    "shares": (list, options_of(Scheme)["shares"].help),
}
_READING = flags_of(ReadOptions)
_FILES: Flags = {
    "compare": (list, "Further columns for the table of balance by arm. They play no part in the draw."),
    "output": (str, "Write the list with its arms to this .csv or .xlsx file."),
    "record": (str, "Write the record of the draw to this JSON file."),
    "verify": (str, "Redo the draw in this record. With FILE, also check that it is the list that was used."),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="the list of clusters, one to a row")
    add_flags(parser, "the draw", _SCHEME)
    add_flags(parser, "other input and output", _FILES)
    add_flags(parser, "reading the file (detected unless given)", _READING)
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    for values in given.values():  # A flag that takes several values swallows a FILE given last.
        if "file" not in given and isinstance(values, list) and values[1:] and os.path.isfile(values[-1]):
            return _command({**given, "file": values.pop()})
    allocation, done, checks = _verified(given) if "verify" in given else _drawn(given)
    balance, further = _balance(done, given) if done else (allocation.balance, ())
    warnings = (*(done.warnings if done else allocation.warnings), *further)
    _write(allocation, given)
    if given["json"]:
        return print_json(allocation.to_dict() | json_ready({"balance": balance, "warnings": warnings}))
    return print_blocks(
        " ".join(checks),
        allocation.headline,
        [*map(announced, warnings)],
        tables.allocation_list(allocation),
        tables.balance(allocation, balance) if balance else "",
        f"For the protocol: {words.protocol_paragraph(allocation)}",
        ""
        if {"record", "verify"} & set(given)
        else "To keep the record, run this again with --record FILE.json.",
    )


def _balance(done: Randomized, given: dict[str, Any]) -> BalanceTable:
    compare, categorical = (
        split_names(given.get(flag, []), done.table.columns) for flag in ("compare", "categorical")
    )
    return done.balance(compare, categorical)


def _drawn(given: dict[str, Any]) -> tuple[Allocation, Randomized, list[str]]:
    if "file" not in given:
        raise InputError("Name the list of clusters, as in `crct assign FILE --cluster COLUMN --seed N`.")
    reading = reading_options(ReadOptions(), given)
    table, keywords = read_path(given["file"], reading), picked(given, _SCHEME)
    for name, value in keywords.items():
        if name == "shares":
            keywords[name] = ":".join(value)
        elif isinstance(value, list):
            keywords[name] = split_names(value, table.columns)
    drawn_on = (*keywords.get("match", ()), *keywords.get("balance", ()))
    only_compared = set(split_names(given.get("compare", []), table.columns)).difference(drawn_on)
    keywords["categorical"] = [name for name in keywords.get("categorical", ()) if name not in only_compared]
    scheme = specify(Scheme, keywords)
    with Progress() as progress:
        advance = progress.stage(words.MATCHING if scheme.match else "Randomizing")
        done = randomize(table, reading, scheme, partial(match_in_child, progress=advance))
    return done.allocation, done, []


def _verified(given: dict[str, Any]) -> tuple[Allocation, Randomized | None, list[str]]:
    compared = set(split_names(given.get("compare", []), ()))
    for_table = set(split_names(given.get("categorical", []), ())) <= compared
    if extra := [
        *(name for name in picked(given, _SCHEME) if not (name == "categorical" and for_table)),
        *(picked(given, [*_READING, "compare"]) if "file" not in given else ()),
    ]:
        flag = "--" + extra[0].replace("_", "-")
        why = "the record holds the seed and settings" if extra[0] in _SCHEME else "no FILE is given"
        raise InputError(f"{flag} cannot go with --verify, as {why}. Leave it out.")
    allocation = load_record(read_file(given["verify"]))
    checks = [words.verified_sentence(allocation)]
    if "file" not in given:
        return allocation, None, checks
    recorded = picked(allocation.source.reading if allocation.source else {}, _READING)
    table = read_path(given["file"], reading_options(specify(ReadOptions, recorded), given))
    checks.append(compare_list(allocation, table))
    return allocation, Randomized(allocation, table, allocation.warnings), checks


def _write(allocation: Allocation, given: dict[str, Any]) -> None:
    """Nothing is written until every file is known to be safe to write."""
    contents = {}
    if "record" in given:
        contents["record"] = dump_record(allocation)
        if os.path.isfile(given["record"]) and read_file(given["record"]) not in (b"", contents["record"]):
            raise InputError(
                f"'{given['record']}' exists, and may be the only record of another draw. Give --record "
                "another name, or delete that file first."
            )
    if "output" in given:
        contents["output"] = _list_file(allocation, Path(given["output"]).suffix.lower())
        others = picked(given, ["file", "verify", "record"]).values()
        if Path(given["output"]).resolve() in [Path(each).resolve() for each in others]:
            raise InputError(f"The list would overwrite '{given['output']}'. Give --output another name.")
    for name, content in contents.items():
        try:
            Path(given[name]).write_bytes(content)
        except OSError as error:
            raise InputError(
                f"Cannot write '{given[name]}': {error.strerror}. Choose another path."
            ) from None


def _list_file(allocation: Allocation, suffix: str) -> bytes:
    sheet = tables.allocation_list(allocation)
    if suffix == ".xlsx":
        return sheet.excel()
    if suffix != ".csv":
        raise InputError("The list (--output) is written as CSV or Excel. End its name in .csv or .xlsx.")
    if not tables.fits_csv(sheet):
        raise InputError(f"{words.NO_CSV} End the name of --output in .xlsx.")
    return sheet.csv()
