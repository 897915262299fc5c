"""Run the commands that `crct analyze` gives in one R process, beside crct's own numbers."""

import json
import math
import subprocess

_RUNNER = """
for (path in commandArgs(TRUE)) {
  found <- tryCatch(
    as.list(suppressMessages(suppressWarnings(source(path, local = new.env())$value))),
    error = function(problem) list(error = conditionMessage(problem))
  )
  writeLines(jsonlite::toJSON(found, auto_unbox = TRUE, digits = NA))
}
"""


def effects_of(printed):
    """Each result's and interaction's six numbers, with its `commands` and whether it is a `ratio`."""
    results = [*printed.get("overall", ()), *printed.get("results", [printed])]
    found = [each["headline"] | {"commands": each["commands"]} for each in results if "headline" in each]
    found += [each | {"measure": printed["interaction_measure"]} for each in printed.get("interactions", ())]
    return [each | {"ratio": each["measure"].endswith("ratio")} for each in found]


def run_in_r(commands, folder):
    """What each command prints."""
    paths = [folder / f"command_{number}.R" for number in range(len(commands))]
    for path, command in zip(paths, commands, strict=True):
        path.write_text(command)
    (folder / "runner.R").write_text(_RUNNER)
    done = subprocess.run(
        ["Rscript", "runner.R", *paths], cwd=folder, capture_output=True, text=True, check=True
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


def gaps(ours, theirs):
    """For each number that R printed: in standard errors for the estimate and limits, otherwise relative."""
    assert "error" not in theirs, (theirs, ours["commands"]["r"])
    link, found = math.log if ours["ratio"] else float, {}
    for name, value in theirs.items():
        if name in ("estimate", "low", "high"):
            found[name] = abs(link(value) - link(ours[name])) / ours["std_error"]
        elif name == "p_value":
            found[name] = abs(value - ours[name])
        else:
            found[name] = float(value != "Inf") if ours[name] is None else abs(value / ours[name] - 1)
    return found
