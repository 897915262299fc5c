"""`crct analyze`."""

import argparse
import os
from dataclasses import replace
from typing import Any

from crct_app.cli.analysis_files import add_file_flags, sources_of
from crct_app.cli.analysis_output import print_analysis
from crct_app.cli.common import (
    Flags,
    add_flags,
    flags_of,
    picked,
    read_file,
    split_codes,
    split_names,
)
from crct_app.cli.progress import Progress
from crct_app.cli.report import check_report, write_report
from crct_app.cli.rows_file import check_rows, write_rows
from crct_app.settings.analysis import AnalysisSettings, load_analysis
from crct_app.trials.run import run
from crct_app.trials.sources import Sources
from crct_core.analysis import ROWS_FILE, AnalysisSpec
from crct_core.options import options_of

SUMMARY = "Estimate the effect in a trial's data, with every interval that applies."

_FILES: Flags = {
    "frame": (str, "A file listing the clusters of the population that the trial's were sampled from."),
    "allocation": (
        str,
        "The record from `crct assign`. It gives the blocks, and the arm and the cluster unless they are "
        "named. A named arm is checked against it.",
    ),
    "settings": (str, "A settings file saved by the app. Flags override it."),
    "report": (str, "Write the report to this .html or .docx file."),
    "rows": (str, f"Write the rows that the R and Stata commands read to this file, such as {ROWS_FILE}."),
    "baseline_table": (list, "The columns of the report's baseline table. Default: the covariates."),
    "randomization_test": (bool, "Add the randomization test, to the output and to any report."),
}
_OTHER_WAYS = {
    "treated": ("all_arms",),
    "all_arms": ("treated",),
    "baseline": ("before",),
    "before": ("baseline",),
    "out_of": ("units_measured", "outcome_sd"),
    "units_measured": ("out_of",),
}
"""For a flag, the saved settings that say the same thing another way, and so give way to it."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the trial's data")
    add_flags(parser, "the analysis", flags_of(AnalysisSpec))
    add_flags(parser, "other input and output", _FILES)
    add_file_flags(parser)
    parser.set_defaults(command=_command)


def file_first(arguments: list[str]) -> list[str]:
    """A flag that takes several values would swallow a FILE given last, so move it."""
    last_is_file = len(arguments) > 3 and os.path.isfile(arguments[-1]) and not arguments[-2].startswith("-")
    if arguments[:1] == ["analyze"] and last_is_file and arguments[1].startswith("-"):
        return [arguments[0], arguments[-1], *arguments[1:-1]]
    return arguments


def _command(given: dict[str, Any]) -> None:
    saved = load_analysis(read_file(given["settings"])) if "settings" in given else AnalysisSettings()
    check_report(given)
    check_rows(given)
    with Progress() as progress:
        progress.stage("Reading")
        sources = sources_of(saved, given)
        finished = run(sources, _specification(saved.settings, given, sources), progress.stage("Analysing"))
        if finished.spec.sensitivity:
            finished = finished.checked(progress.stage("Trying the other analyses"))
        if "rows" in given:
            progress.stage("Writing the rows")
            write_rows(finished, given["rows"])
        tests = []
        if "randomization_test" in given:
            tests = finished.randomization_tests(progress.stage("Reassigning the clusters"))
        if "report" in given:
            baseline = split_names(given.get("baseline_table", []), _columns(sources))
            write_report(
                finished, given, baseline or saved.baseline_table, tests, progress.stage("Writing the report")
            )
    print_analysis(finished, given["json"], tests, given.get("rows"))


def _columns(sources: Sources) -> set[str]:
    return {name for source in sources.files.values() for name in source.table.columns}


def _specification(saved: AnalysisSpec, given: dict[str, Any], sources: Sources) -> AnalysisSpec:
    known = options_of(AnalysisSpec)
    flags = picked(given, known)
    for name, values in flags.items():
        if name in ("event", "after"):
            flags[name] = split_codes(values)
        elif known[name].many and name not in ("where", "compute"):
            flags[name] = split_names(values, _columns(sources))
    displaced = {other: known[other].default for name in flags for other in _OTHER_WAYS.get(name, ())}
    if "covariates" in flags:
        displaced["categorical"] = tuple(
            name
            for name in saved.categorical
            if name in (*flags["covariates"], *flags.get("impute_with", saved.impute_with))
        )
    if "outcome" in flags:
        displaced["reverse"] = tuple(name for name in saved.reverse if name in flags["outcome"])
    return replace(saved, **displaced | {name: known[name].accept(value) for name, value in flags.items()})
