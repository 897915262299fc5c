"""`crct power`."""

import argparse
from typing import Any

from crct_app.cli.common import Flags, add_flags, picked, print_blocks, print_json, read_file
from crct_app.output import design_tables as tables
from crct_app.settings.design import load_design
from crct_app.text import design as words
from crct_app.text.design_inputs import INPUTS
from crct_app.text.names import tagged_name
from crct_core import power
from crct_core.planning.solve import SOLVED_FIELD

SUMMARY = "Power, sample size and cost of a planned trial."

_KINDS = {
    "clusters": int,
    "population_clusters": int,
    "covariate_count": int,
    "sides": (1, 2),
    "sampling": ("number", "fraction"),
}
_DESIGN: Flags = {
    name: (_KINDS.get(name, float), f"{label}. {text}") for name, (label, text) in INPUTS.items()
}
_TASK: Flags = {
    "solve": (tuple(SOLVED_FIELD), "find what gives --power (default: 0.8)"),
    "simulate": (int, "check by drawing this many trials"),
    "seed": (int, "the seed of the simulation (default: 0)"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "the design", _DESIGN)
    add_flags(
        parser,
        "what to do",
        {**_TASK, "settings": (str, "a settings file saved by the app; flags override it")},
    )
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    keywords: dict[str, Any] = {}
    if "settings" in given:
        saved = load_design(read_file(given["settings"]))
        keywords = saved.inputs() | {"solve": saved.unknown, "power": saved.power}
    keywords |= picked(given, [*_DESIGN, *_TASK])
    plan = power(**keywords)
    if given["json"]:
        print_json(plan.to_dict())
        return
    unknown, target = keywords.get("solve"), keywords.get("power", 0.8)
    print_blocks(
        "" if plan.cost is None else words.cost_sentence(plan.cost, keywords.get("budget"), target),
        words.headline(plan, unknown, target),
        [f"Warning: {warning.message}" for warning in plan.warnings],
        tables.methods(plan, unknown),
        [
            f"{tagged_name(row.estimator, row.variance)}: {row.reason}"
            for row in plan.methods
            if row.reason and not row.recommended
        ],
        words.worth(plan, unknown, target),
        tables.simulated(plan) if keywords.get("simulate") else "",
    )
