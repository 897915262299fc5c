"""`crct simulate`."""

import argparse
from typing import Any

from crct_app.cli.common import Flags, add_flags, picked, print_blocks, print_json
from crct_app.output import simulation_tables as tables
from crct_app.text import simulation as words
from crct_core import simulate
from crct_core.simulation.paper import READINGS

SUMMARY = "Run one cell of the paper's simulation."

_FLAGS: Flags = {
    "dgp": (
        tuple(words.PROCESSES),
        "; ".join(f"{n}: {text}" for n, text in words.PROCESSES.items()) + " (default: 1)",
    ),
    "regime": (
        tuple(words.REGIMES),
        "; ".join(f"{n}: {text}" for n, text in words.REGIMES.items()) + " (default: R1)",
    ),
    "replications": (int, "trials to draw (default: 1000)"),
    "seed": (int, "the seed of the population and the trials (default: 0)"),
    "reading": (READINGS, "what the second argument of the paper's normals is (default: sd)"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "the simulation", _FLAGS)
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    study = simulate(**picked(given, _FLAGS))
    if given["json"]:
        print_json(study.to_dict())
        return
    errors = tables.methods(study, errors=True)
    print_blocks(
        words.headline(study),
        words.detail(study),
        tables.methods(study),
        words.EXACT_SD,
        "Monte Carlo errors:",
        errors,
    )
