"""The Python call and the command that give what is on screen."""

import re
import shlex
from collections.abc import Mapping
from typing import Any

from crct_app.trials.run import Run
from crct_app.trials.sources import Sources
from crct_core.options import keywords_of

_SPLIT_AT_COMMAS = ("missing", "event", "after")
_UNSAFE_ON_WINDOWS = re.compile(r'["“”„$`%\x00-\x1f]')


def analysis_python(run: Run) -> str:
    """Every name is written with `repr`, so that it stays a string."""
    sources, roles = run.sources, run.sources.roles(run.spec)
    lines = ["import crct_core as crct", "from crct_app import read_data", ""]
    for name, source in sources.files.items():
        lines.append(
            f"{name} = "
            + _call("read_data", [repr(source.table.name)], roles[name] | keywords_of(source.reading))
        )
    arguments = ["data", "frame=frame"] if sources.frame else ["data"]
    if joins := [name for name in sources.files if name not in ("data", "frame")]:
        arguments.append("join=join" if len(joins) == 1 else f"join=[{', '.join(joins)}]")
    if sources.record is not None:
        lines = [
            "import json",
            "",
            *lines,
            f"with open({sources.record.name!r}, encoding='utf-8') as file:",
            "    record = json.load(file)",
        ]
        arguments.append("allocation=record")
    function = "crct.analyze_many" if run.spec.several else "crct.analyze"
    return "\n".join(
        [*lines, "result = " + _call(function, arguments, keywords_of(run.spec)), "print(result)"]
    )


def analysis_command(run: Run, more: dict[str, Any] | None = None) -> str:
    """`more` are further flags, as keywords."""
    return files_command(run.sources, keywords_of(run.spec), more)


def files_command(sources: Sources, options: Mapping[str, Any], more: dict[str, Any] | None = None) -> str:
    groups = [dict(options) | keywords_of(sources.data.reading)]
    frames = [] if sources.frame is None else [sources.frame]
    for side, files in (("frame", frames), ("join", sources.joins)):
        for source in files:
            reading = {f"{side}_{option}": value for option, value in keywords_of(source.reading).items()}
            groups.append({side: source.table.name} | reading)
    if sources.record is not None:
        groups.append({"allocation": sources.record.name})
    name = sources.data.table.name
    return command(
        "analyze " + shlex.quote(f"./{name}" if name.startswith("-") else name), *groups, more or {}
    )


def plan_python(sources: Sources, plan: str) -> str:
    files = {
        "frame": sources.frame and sources.frame.table.name,
        "join": [each.table.name for each in sources.joins],
        "allocation": sources.record and sources.record.name,
    }
    call = _call(
        "run_plan", [repr(plan), repr(sources.data.table.name)], {k: v for k, v in files.items() if v}
    )
    return (
        "from crct_app import run_plan\n\nresults = "
        f"{call}\nprint(results)\nresults.write_manuscript('manuscript.docx')"
    )


def python_call(function: str, keywords: dict[str, Any]) -> str:
    return f"import crct_core as crct\n\nresult = {_call(f'crct.{function}', [], keywords)}\nprint(result)"


def command(start: str, *groups: dict[str, Any]) -> str:
    """Quoted for a POSIX shell. `--flag=value` keeps a value that starts with a dash from being a flag."""
    words = []
    for name, value in (pair for keywords in groups for pair in keywords.items()):
        flag = "--" + name.replace("_", "-")
        for each in value if isinstance(value, list | tuple) else [value]:
            text = str(each).replace(",", r"\,") if name.endswith(_SPLIT_AT_COMMAS) else str(each)
            words.append(flag if each is True else f"{flag}={shlex.quote(text)}")
    return " \\\n  ".join([f"crct {start}", *words])


def for_windows(posix: str) -> str | None:
    """The command on one line, quoted so that both PowerShell and cmd run it.

    None if a name has a character that the two would read differently. A settings file then serves.
    """
    words = [word for word in shlex.split(posix) if word != "\n"]
    if any(_UNSAFE_ON_WINDOWS.search(word) or word.endswith("\\") for word in words):
        return None
    return " ".join(word if re.fullmatch(r"[\w=./-]+", word, re.ASCII) else f'"{word}"' for word in words)


def _call(function: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    lines = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {line},\n" for line in lines) + ")"
