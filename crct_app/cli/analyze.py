"""`crct analyze`."""

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from crct_app.cli.analysis_files import add_file_flags, sources_of
from crct_app.cli.analysis_output import print_analysis, print_plan_results
from crct_app.cli.common import (
    Flags,
    add_flags,
    flags_of,
    picked,
    split_codes,
    split_names,
)
from crct_app.cli.progress import Progress
from crct_app.cli.rows_file import write_rows
from crct_app.cli.written_files import check_written, write_files
from crct_app.output.files import read_file
from crct_app.plans.plan import MEDICAL, STYLES, Plan
from crct_app.plans.plan_file import PLAN, load_plan
from crct_app.plans.results import PlanResults
from crct_app.plans.running import for_files, results_of
from crct_app.settings import store
from crct_app.settings.analysis import AnalysisSettings, load_analysis, overridden
from crct_app.trials.run import run
from crct_app.trials.sources import Sources
from crct_core import InputError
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
    "settings": (str, "A settings file saved by the app, or a plan. Flags override it."),
    "report": (str, "Write the manuscript, with its technical appendix, to this .html or .docx file."),
    "table": (str, "Write the table of results to this .docx, .tex, .xlsx or .csv file."),
    "table_style": (STYLES, "A row for each outcome, or a column with a balance table. Default: medical."),
    "rows": (str, f"Write the rows that the R and Stata commands read to this file, such as {ROWS_FILE}."),
    "baseline_table": (list, "The columns of the report's baseline table. Default: the covariates."),
    "randomization_test": (bool, "Add the randomization test, to the output and to any report."),
}
_NOT_WITH_A_PLAN = {
    "outcome": "Each of its analyses names its own. Leave the flag out, or add an analysis to the plan.",
    "rows": "Its analyses have different rows. Run one of them by its own flags.",
}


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
    saved = _saved(given)
    check_written(given)
    with Progress() as progress:
        progress.stage("Reading")
        if isinstance(saved, Plan):
            results = _run_plan(saved, given, progress)
        else:
            results = _run_one(saved, given, progress)
        tests = []
        if "randomization_test" in given:
            tests = results.randomization_tests(progress.stage("Reassigning the clusters"))
        write_files(results, given, tests, progress)
    if results.from_plan:
        print_plan_results(results, given["json"], tests)
    else:
        print_analysis(results, given["json"], tests, given.get("rows"))


def _saved(given: dict[str, Any]) -> AnalysisSettings | Plan:
    if "settings" not in given:
        return AnalysisSettings()
    content = read_file(given["settings"])
    return load_plan(content) if store.parse(content).get("kind") == PLAN else load_analysis(content)


def _run_one(saved: AnalysisSettings, given: dict[str, Any], progress: Progress) -> PlanResults:
    sources = sources_of(saved, given)
    finished = run(sources, overridden(saved.settings, _options(given, sources)), progress.stage("Analysing"))
    if finished.spec.sensitivity:
        finished = finished.checked(progress.stage("Trying the other analyses"))
    if "rows" in given:
        progress.stage("Writing the rows")
        write_rows(finished, given["rows"])
    baseline = _baseline_table(given, sources) or saved.baseline_table
    return PlanResults.of(finished, baseline, given.get("table_style", MEDICAL))


def _run_plan(plan: Plan, given: dict[str, Any], progress: Progress) -> PlanResults:
    """Flags override every analysis, and so count as changes to a locked plan."""
    for flag, remedy in _NOT_WITH_A_PLAN.items():
        if flag in given:
            raise InputError(f"--{flag} does not go with a plan. {remedy}")
    # Each analysis says for itself if it lacks a file.
    frame, joins = plan.frame_reading if "frame" in given else None, len(given.get("join", ()))
    sources = sources_of(
        AnalysisSettings(plan.shared, plan.reading, frame, plan.join_readings[:joins]), given
    )
    options = _options(given, sources)
    flags = {name: value for name, value in options.items() if name != "blind"}
    whole: dict[str, Any] = {name: options.pop(name) for name in ("blind", "multiplicity") if name in options}
    if baseline := _baseline_table(given, sources):
        whole["baseline_table"] = flags["baseline_table"] = baseline
    plan = replace(
        plan,
        analyses=tuple(replace(each, spec=overridden(each.spec, options)) for each in plan.analyses),
        table_style=given.get("table_style", plan.table_style),
        **whole,
    )
    results = results_of(for_files(plan, sources), sources, progress.stage("Analysing"))
    results.require_results()
    return replace(results, flags={"settings": Path(given["settings"]).name} | flags)


def _baseline_table(given: dict[str, Any], sources: Sources) -> tuple[str, ...]:
    return tuple(split_names(given.get("baseline_table", []), _columns(sources)))


def _columns(sources: Sources) -> set[str]:
    return {name for source in sources.files.values() for name in source.table.columns}


def _options(given: dict[str, Any], sources: Sources) -> dict[str, Any]:
    """The analysis's options that are among the flags."""
    known = options_of(AnalysisSpec)
    flags = picked(given, known)
    for name, values in flags.items():
        if name in ("event", "after"):
            flags[name] = split_codes(values)
        elif known[name].many and name not in ("where", "compute"):
            flags[name] = split_names(values, _columns(sources))
    return {name: known[name].accept(value) for name, value in flags.items()}
