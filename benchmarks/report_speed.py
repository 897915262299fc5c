"""What a report adds to `crct analyze`, in time and in memory. Every trial here is simulated."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Check, seconds, shown, simulated_trial

_FORMATS = ("html", "docx")
_MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _command(data: pd.DataFrame, folder: str, *flags: str) -> list[str]:
    data.to_csv(path := Path(folder) / "trial.csv", index=False)
    roles = ["--treatment", "arm", "--cluster", "school"]
    return [sys.executable, "-m", "crct_app", "analyze", str(path), *roles, *flags]


def _run(command: list[str]) -> str:
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def _peak_bytes(command: list[str]) -> int:
    """A child's peak starts at its parent's, and this process is large. So a small one starts the command."""
    return int(_run([sys.executable, "-c", _MEASURE, *command])) * (1 if sys.platform == "darwin" else 1024)


def _with_categories(rows: int, clusters: int) -> tuple[pd.DataFrame, list[str]]:
    kinds = [f"kind {code}" for code in np.random.default_rng(1).integers(100, size=rows)]
    return simulated_trial(rows, clusters).assign(kind=kinds), ["--outcome", "score", "--covariates", "kind"]


def _with_outcomes(count: int, rows: int = 4_000) -> tuple[pd.DataFrame, list[str]]:
    data, names = simulated_trial(rows, 80), [f"score{number}" for number in range(count)]
    noise = pd.DataFrame(np.random.default_rng(1).standard_normal((len(data), count)), columns=names)
    return data.join(noise.add(data["score"], axis=0).round(4)), ["--outcome", *names]


def report_time() -> list[Check]:
    """The whole command, with a report and without."""
    checks = []
    for name, (data, flags) in {
        "one outcome": _with_outcomes(1),
        "200 outcomes": _with_outcomes(200),
        "400 clusters and a covariate of 100 levels": _with_categories(4_000, 400),
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            plain = _command(data, folder, *flags)
            commands = [plain, *([*plain, "--report", f"{folder}/report.{each}"] for each in _FORMATS)]
            alone, html, word = (seconds(lambda: _run(each), 3) for each in commands)  # noqa: B023
        measured = f"HTML {html / alone:.1f} and Word {word / alone:.1f} times {shown(alone)}"
        met = max(html, word) <= 3 * alone
        checks.append(Check(f"With a report, over the analysis alone: {name}", measured, "at most 3", met))
    return checks


def plan_time() -> list[Check]:
    """Its analyses go through four methods, and the primary one has the automatic checks."""
    data, (_, *names) = _with_outcomes(20, 10_000)
    methods = ("design", "regression", "stata", "mixed")
    analyses = [
        {
            "name": name,
            "role": "secondary" if number else "primary",
            "settings": {"outcome": name, "method": methods[number % 4], "sensitivity": not number},
        }
        for number, name in enumerate(names)
    ]
    plan = {"format": "crct-settings", "version": 1, "kind": "plan", "settings": {"covariates": "score"}}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "plan.json").write_text(json.dumps(plan | {"analyses": analyses}))
        command = _command(data, folder, "--settings", str(path), "--report", f"{folder}/manuscript.docx")
        medical, economics = (
            seconds(partial(_run, [*command, "--table-style", style]), 3)
            for style in ("medical", "economics")
        )
    name = "A plan of 20 adjusted analyses of 10,000 rows, with the manuscript in Word: the whole command"
    measured = f"medical {shown(medical)}, economics {shown(economics)}"
    return [Check(name, measured, "under 6 s", max(medical, economics) < 6)]


def report_memory() -> list[Check]:
    data, flags = _with_categories(50_000, 5_000)
    with tempfile.TemporaryDirectory() as folder:
        plain = _command(data, folder, *flags)
        peak = max(_peak_bytes([*plain, "--report", f"{folder}/report.{each}"]) for each in _FORMATS)
    name = "Peak memory with a report: 50,000 rows, 5,000 clusters, a covariate of 100 levels"
    return [Check(name, f"{peak / 1e6:,.0f} MB", "under 1 GB", peak < 1e9)]
