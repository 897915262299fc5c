"""The `crct` command: parse, dispatch, and turn bad input into one message."""

import argparse
import io
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from crct_app.cli import analyze, assign, launch, plan, power, simulate
from crct_app.text.escape import one_line
from crct_app.text.failures import OUT_OF_MEMORY
from crct_core import InputError, __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="crct",
        description="Design and analyse cluster randomized trials. With no command, start the app.",
    )
    root.add_argument("--version", action="version", version=f"crct {__version__}")
    launch.configure(root)
    commands = root.add_subparsers(title="commands")
    modules = {"analyze": analyze, "power": power, "assign": assign, "plan": plan, "simulate": simulate}
    for name, module in modules.items():
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, argument_default=argparse.SUPPRESS
        )
        command.add_argument(
            "--json", action="store_true", default=False, help="print JSON instead of a table"
        )
        module.configure(command)
    return root


def _parsed(arguments: list[str]) -> dict[str, Any]:
    """argparse takes -99,-98 and -1e-3 for flags, so such values pass through it behind a space."""
    shielded = {f" {each}": each for each in arguments if re.match(r"-\.?\d", each)}

    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return [restored(each) for each in value]
        return shielded.get(value, value) if isinstance(value, str) else value

    found = parser().parse_args([f" {each}" if f" {each}" in shielded else each for each in arguments])
    return {name: restored(value) for name, value in vars(found).items()}


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        given = _parsed(analyze.file_first(list(sys.argv[1:] if arguments is None else arguments)))
        given["command"](given)
    except InputError as error:
        print(f"crct: {one_line(str(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"crct: {OUT_OF_MEMORY}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
