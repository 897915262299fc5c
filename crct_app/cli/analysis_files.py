"""The files that `crct analyze` is given, and the flags that say how each is read."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from crct_app.cli.common import add_flags, flags_of, picked, reading_options
from crct_app.output.files import read_file
from crct_app.reading import ReadOptions, read_path
from crct_app.settings.analysis import AnalysisSettings
from crct_app.trials.sources import RecordFile, Source, Sources, naming_file
from crct_core import InputError
from crct_core.options import options_of

_SIDE_FILES = {"frame": "a frame", "join": "a second file"}
_READING = options_of(ReadOptions)


class _Join(argparse.Action):
    """Start a group of files. The reading flags given since the last `--join` belong to that one's."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, *_: Any, **__: Any) -> None:
        given = vars(namespace)
        if groups := given.setdefault("join_groups", []):
            groups[-1][1].update(
                {f"join_{name}": given.pop(f"join_{name}") for name in picked(given, _READING, "join_")}
            )
        groups.append((values, {}))
        given["join"] = [*given.get("join", ()), *values]


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    reading = flags_of(ReadOptions)
    add_flags(parser, "reading the file (detected unless given)", reading)
    add_flags(parser, "reading a frame", {f"frame_{name}": (kind, "") for name, (kind, _) in reading.items()})
    parser.add_argument_group("joining files").add_argument(
        "--join",
        action=_Join,
        nargs="+",
        metavar="FILE",
        help="Further files, whose columns are added to the data in order, many rows to one.",
    )
    add_flags(
        parser,
        "reading the files of the --join that comes before the flag",
        {f"join_{name}": (kind, "") for name, (kind, _) in reading.items()},
    )


def sources_of(saved: AnalysisSettings, given: dict[str, Any]) -> Sources:
    for side, needed in (("frame", saved.frame_reading), ("join", saved.join_readings)):
        called = _SIDE_FILES[side]
        if side not in given and needed:
            raise InputError(f"These settings were saved with {called}. Name its file with --{side}.")
        if side not in given and (stray := picked(given, _READING, f"{side}_")):
            flag = f"--{side}-{next(iter(stray))}".replace("_", "-")
            raise InputError(
                f"{flag} says how to read {called}, but there is none. Name its file with --{side}."
            )
    if len(given.get("join", ())) < len(saved.join_readings):
        raise InputError(
            f"These settings were saved with {len(saved.join_readings)} joined files. Name them all with "
            "--join, in their order."
        )
    if saved.has_allocation and "allocation" not in given:
        raise InputError(
            "These settings were saved with an allocation record. Name its file with --allocation."
        )
    frame = None
    if "frame" in given:
        frame = _source(
            "frame", given["frame"], reading_options(saved.frame_reading or ReadOptions(), given, "frame_")
        )
    joins = _joins(saved, given)
    path = given.get("allocation")
    record = None if path is None else RecordFile.read(Path(path).name, read_file(path))
    return Sources(
        _source("data", given["file"], reading_options(saved.reading, given)), frame, joins, record
    )


def _source(side: str, path: str, reading: ReadOptions) -> Source:
    with naming_file(side, Path(path).name):
        return Source(read_path(path, reading), reading)


def _joins(saved: AnalysisSettings, given: dict[str, Any]) -> tuple[Source, ...]:
    groups, bases, found = given.get("join_groups", []), iter(saved.join_readings), []
    for number, (paths, flags) in enumerate(groups, 1):
        flags = given if number == len(groups) else flags
        readings = [reading_options(next(bases, ReadOptions()), flags, "join_") for _ in paths]
        if len(paths) > 1 and any("=" in code for code in flags.get("join_missing", ())):
            readings = _own_missing_codes(paths, readings)
        found += [_source("join", path, reading) for path, reading in zip(paths, readings, strict=True)]
    return tuple(found)


def _own_missing_codes(paths: list[str], readings: list[ReadOptions]) -> list[ReadOptions]:
    """A code given for one column goes to the files that have it. If none has, they refuse it."""
    tables = [
        _source("join", path, replace(each, missing=())).table
        for path, each in zip(paths, readings, strict=True)
    ]

    def is_for(code: str, position: int) -> bool:
        holders = [
            at
            for at, table in enumerate(tables)
            if "=" in code and table.find(code.rpartition("=")[0].strip())
        ]
        return not holders or position in holders

    return [
        replace(each, missing=tuple(code for code in each.missing if is_for(code, position)))
        for position, each in enumerate(readings)
    ]
