"""The Python call and the command that give what is on screen."""

import shlex
from typing import Any

from crct_app.reading import ReadOptions
from crct_app.trials.run import Run


def changed(options: ReadOptions) -> dict[str, Any]:
    default = ReadOptions()
    return {name: value for name, value in vars(options).items() if value != getattr(default, name)}


def analysis_python(run: Run, reading: ReadOptions, frame_reading: ReadOptions) -> str:
    """Every name is written with `repr`, so that it stays a string."""
    request = run.request
    lines = ["import crct_core as crct", "from crct_app import read_data", ""]
    lines.append(
        "data = " + _call("read_data", [repr(run.table.name)], _filled(request.roles()) | changed(reading))
    )
    extra = []
    if run.frame is not None:
        keywords = _filled(request.frame_roles()) | changed(frame_reading)
        lines.append("frame = " + _call("read_data", [repr(run.frame.name)], keywords))
        extra = ["frame=frame"]
    function = "crct.analyze_many" if request.several else "crct.analyze"
    return "\n".join(
        [*lines, "result = " + _call(function, ["data", *extra], request.keywords()), "print(result.table)"]
    )


def analysis_command(run: Run, reading: ReadOptions, frame_reading: ReadOptions) -> str:
    keywords = run.request.keywords() | changed(reading)
    if run.frame is not None:
        keywords |= {"frame": run.frame.name} | {
            f"frame_{name}": value for name, value in changed(frame_reading).items()
        }
    name = run.table.name
    return command("analyze " + shlex.quote(f"./{name}" if name.startswith("-") else name), keywords)


def python_call(function: str, keywords: dict[str, Any]) -> str:
    return (
        f"import crct_core as crct\n\nresult = {_call(f'crct.{function}', [], keywords)}\nprint(result.table)"
    )


def command(start: str, keywords: dict[str, Any]) -> str:
    """Quoted for a POSIX shell. `--flag=value` keeps a value that starts with a dash from being a flag."""
    words = []
    for name, value in keywords.items():
        flag = "--" + name.replace("_", "-")
        for each in value if isinstance(value, list | tuple) else [value]:
            words.append(flag if each is True else f"{flag}={shlex.quote(str(each))}")
    return " \\\n  ".join([f"crct {start}", *words])


def _filled(roles: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in roles.items() if value}


def _call(function: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    lines = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {line},\n" for line in lines) + ")"
