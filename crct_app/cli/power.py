"""`crct power`."""

import argparse
from typing import Any

from crct_app.cli.common import add_flags, flags_of, picked, print_blocks, print_json
from crct_app.cli.progress import Progress
from crct_app.output import design_tables as tables
from crct_app.output.files import read_file
from crct_app.settings.design import load_design
from crct_app.text import design as words
from crct_app.text.names import tagged_name
from crct_core import power
from crct_core.options import options_of
from crct_core.planning import DesignInputs, PowerQuestion

SUMMARY = "Power, sample size and cost of a planned trial."


def configure(parser: argparse.ArgumentParser) -> None:
    design = flags_of(DesignInputs)
    task = {name: flag for name, flag in flags_of(PowerQuestion).items() if name not in design}
    add_flags(parser, "the design", design)
    add_flags(
        parser,
        "what to do",
        {**task, "settings": (str, "A settings file saved by the app. Flags override it.")},
    )
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    keywords = picked(given, options_of(PowerQuestion))
    if "settings" in given:
        keywords = load_design(read_file(given["settings"])).keywords_with(keywords)
    with Progress() as progress:
        progress.stage("Working out the design")
        result = power(**keywords)
    if given["json"]:
        print_json(result.to_dict())
        return
    print_blocks(
        *result.summary(),
        words.bound_gain(result),
        tables.methods(result),
        [
            f"{tagged_name(row.estimator, row.variance, False)}: {row.reason}"
            for row in result.methods
            if row.reason and not row.recommended
        ],
        tables.simulated(result) if result.question.simulate else "",
    )
