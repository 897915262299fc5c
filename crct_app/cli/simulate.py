"""`crct simulate`."""

import argparse
from typing import Any

from crct_app.cli.common import add_flags, flags_of, picked, print_blocks, print_json
from crct_app.cli.progress import Progress
from crct_app.output import simulation_tables as tables
from crct_app.text import simulation as words
from crct_core.simulation import Simulation, simulate

SUMMARY = "Run one cell of Fang and Ridder's simulation."

_FLAGS = flags_of(Simulation)


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "the simulation", _FLAGS)
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    with Progress() as progress:
        progress.stage("Simulating")
        study = simulate(**picked(given, _FLAGS))
    if given["json"]:
        print_json(study.to_dict())
        return
    print_blocks(
        *words.answer(study),
        tables.methods(study),
        f"{words.columns_explained(study)} {words.EXACT_SD}",
        "Monte Carlo errors:",
        tables.methods(study, errors=True),
    )
