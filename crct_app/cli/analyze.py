"""`crct analyze`."""

import argparse
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from crct_app.cli.common import Flags, add_flags, picked, print_blocks, print_json, read_file
from crct_app.output import analysis_tables as tables
from crct_app.reading import ReadOptions, Table, read_path
from crct_app.settings.analysis import load_analysis
from crct_app.text import analysis as words
from crct_app.trials.request import Request
from crct_app.trials.run import Run, run
from crct_core import InputError, randomization_test
from crct_core.analysis.options import ESTIMANDS
from crct_core.errors import AmbiguousClustersError, UnnamedArmsError
from crct_core.records import json_ready

SUMMARY = "Estimate the effect in a trial's data, with every interval that applies."

_ANALYSIS: Flags = {
    "outcome": (list, "the outcome's column, or several"),
    "treatment": (str, "the column that holds the arm"),
    "cluster": (list, "the column that identifies a cluster, or several that do together"),
    "cluster_size": (str, "the column of units in the whole cluster (default: the rows with an outcome)"),
    "population_clusters": (int, "clusters in the population (default: those in the trial)"),
    "population_units": (int, "units in the population"),
    "treated": (str, "the treated arm's label"),
    "control": (str, "the control arm's label"),
    "block": (list, "the column of blocks or pairs, or several"),
    "covariates": (list, "baseline columns to adjust for"),
    "estimand": (ESTIMANDS, "whether units or clusters count alike (default: participant)"),
    "level": (float, "the confidence level (default: 0.95)"),
    "frame_size": (str, "the frame's column of cluster sizes (default: as --cluster-size)"),
    "sampling_probability": (str, "the column of each cluster's chance of being sampled"),
    "units_measured": (str, "one row a cluster: the column of units behind the outcome, which is a mean"),
    "outcome_sd": (str, "one row a cluster: the column of the outcome's SD"),
    "out_of": (str, "one row a cluster: the column of totals, the outcome being a count of events"),
    "subgroup": (str, "a property of clusters to analyse by"),
}
_READING: Flags = {
    "missing": (list, "values that mean missing, such as -99"),
    "sheet": (str, "a workbook's sheet, or an R file's object"),
    "encoding": (str, "a text file's encoding"),
    "separator": (str, "comma, semicolon, tab, pipe or space"),
    "decimal": (str, "the decimal mark: . or ,"),
    "header_row": (int, "the row of column names, from 1"),
    "match_case": (bool, "keep apart ids that differ only in letter case"),
    "keep_totals": (bool, "keep a row that looks like totals"),
}
_FILES: Flags = {
    "frame": (str, "a file listing the population's clusters"),
    "settings": (str, "a settings file saved by the app; flags override it"),
    "report": (str, "write the report to this HTML file"),
    "randomization_test": (bool, "add the randomization test"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the trial's data")
    add_flags(parser, "the analysis", _ANALYSIS)
    add_flags(parser, "other input and output", _FILES)
    add_flags(parser, "reading the file (detected unless given)", _READING)
    add_flags(
        parser, "reading the frame", {f"frame_{name}": (kind, "") for name, (kind, _) in _READING.items()}
    )
    parser.set_defaults(command=_command)


def file_first(arguments: list[str]) -> list[str]:
    """A flag that takes several values would swallow a FILE given last, so move it."""
    last_is_file = len(arguments) > 3 and os.path.isfile(arguments[-1]) and not arguments[-2].startswith("-")
    if arguments[:1] == ["analyze"] and last_is_file and arguments[1].startswith("-"):
        return [arguments[0], arguments[-1], *arguments[1:-1]]
    return arguments


def _command(given: dict[str, Any]) -> None:
    request, reading, frame_reading = Request(), ReadOptions(), None
    if "settings" in given:
        request, reading, frame_reading = load_analysis(read_file(given["settings"]))
        if frame_reading is not None and "frame" not in given:
            raise InputError("These settings were saved with a frame. Name its file with --frame.")
    reading = _read_options(reading, picked(given, _READING))
    frame_reading = _read_options(frame_reading or ReadOptions(), picked(given, _READING, "frame_"))
    table = read_path(given["file"], reading)
    frame = read_path(given["frame"], frame_reading) if "frame" in given else None
    flags: dict[str, Any] = {
        name: _columns(value, table) if isinstance(value, list) else value
        for name, value in picked(given, _ANALYSIS).items()
    }
    request = replace(request, **flags)
    for name in ("outcome", "treatment", *(() if request.out_of or request.units_measured else ("cluster",))):
        if not getattr(request, name):
            raise InputError(f"Name the {name} column with --{name}.")
    try:
        finished = run(table, request, frame)
    except UnnamedArmsError as error:
        raise InputError(f"{error} Use --treated, and --control if there are more than two.") from None
    except AmbiguousClustersError as error:
        raise InputError(f"{error} (--cluster takes several columns.)") from None
    if "report" in given:
        _write_report(finished, reading, frame_reading, given)
    (_print_json if given["json"] else _print_text)(finished, "randomization_test" in given)


def _columns(names: list[str], table: Table) -> tuple[str, ...]:
    """Names may also be joined by commas, unless a column has that very name."""
    return tuple(
        part.strip() for name in names for part in ([name] if name in table.columns else name.split(","))
    )


def _read_options(base: ReadOptions, flags: dict[str, Any]) -> ReadOptions:
    if "missing" in flags:  # -99,-98 is two codes, where 99,9 may be one with a decimal comma.
        flags["missing"] = tuple(
            part
            for value in flags["missing"]
            for part in (
                value.split(",")
                if re.fullmatch(r"-?[\d.]+(,-?[\d.]+)+", value) and not re.fullmatch(r"-?\d+,(\d|0+)", value)
                else [value]
            )
        )
    return replace(base, **flags)


def _write_report(
    finished: Run, reading: ReadOptions, frame_reading: ReadOptions, given: dict[str, Any]
) -> None:
    from crct_app.output.report import report

    path = Path(given["report"])
    if any(
        path.resolve() == Path(given[name]).resolve()
        for name in ("file", "frame", "settings")
        if name in given
    ):
        raise InputError(f"The report would overwrite the input '{path}'. Give --report another name.")
    try:
        path.write_bytes(report(finished, reading, frame_reading))
    except OSError as error:
        raise InputError(
            f"Cannot write the report to '{path}': {error.strerror}. Choose another path."
        ) from None


def _print_json(finished: Run, with_test: bool) -> None:
    printed = finished.to_dict()
    for member, entry in zip(finished.family.members, printed.get("results", [printed]), strict=True):
        if with_test and member.result is not None:
            test = randomization_test(member.result)
            entry["randomization_test"] = {
                name: json_ready(value) for name, value in vars(test).items() if name != "distribution"
            }
    print_json(printed)


def _print_text(finished: Run, with_test: bool) -> None:
    blocks: list[Any] = []
    if finished.request.several:
        blocks += [
            tables.family_recommended(finished.family, finished.request.level),
            tables.family_paper(finished.family),
        ]
        blocks.append(
            [f"{words.member_name(each)}: {each.reason}" for each in finished.family.members if each.reason]
        )
    for member, result in finished.analysed:
        blocks += [
            f"== {words.member_name(member)} ==" if finished.request.several else "",
            f"{words.headline(result, finished.scope(member))} {words.comparison(result)}",
            words.paper_sentence(result),
            [f"Warning: {warning.message}" for warning in result.warnings],
            tables.intervals(result),
            [*tables.unavailable(result), *(note.message for note in result.notes), *result.assumptions],
            words.randomization_sentence(randomization_test(result)) if with_test else "",
            "" if finished.request.several else tables.diagnostics(result),
        ]
    print_blocks(*blocks)
