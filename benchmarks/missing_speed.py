"""Imputation on a large trial, and the checks against other analyses on a small one."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import crct_core as crct
from benchmarks.report_speed import _command, _peak_bytes
from benchmarks.timing import Check, seconds, shown, simulated_trial
from crct_app.reading import read_path

_ROWS = 100_000
_TASSH = Path(__file__).parent.parent.parent / "shared" / "trials" / "tassh.rda"


def _with_losses(clusters: int) -> pd.DataFrame:
    """A simulated trial that lacks a fifth of its outcomes."""
    data, rng = simulated_trial(_ROWS, clusters), np.random.default_rng(1)
    data["earlier"] = 0.6 * data["score"] + rng.standard_normal(_ROWS)
    return data.assign(score=data["score"].mask(rng.random(_ROWS) < 0.2))


def imputing() -> list[Check]:
    """The time is that of the whole analysis, and the memory that of the whole command."""
    checks = []
    for clusters in (20, 2_000, 20_000):
        data = _with_losses(clusters)
        roles = {"outcome": "score", "treatment": "arm", "cluster": "school", "baseline": "earlier"}
        taken = seconds(partial(crct.analyze, data, **roles, impute=True, imputations=500), 3)
        with tempfile.TemporaryDirectory() as folder:
            flags = ["--outcome", "score", "--baseline", "earlier", "--impute", "--imputations", "500"]
            peak = _peak_bytes(_command(data, folder, *flags))
        name = f"500 imputations of {_ROWS:,} rows in {clusters:,} clusters"
        measured = f"{shown(taken)} and {peak / 1e6:,.0f} MB"
        checks.append(Check(name, measured, "under 2 s and 1 GB", taken < 2 and peak < 1e9))
    return checks


def _like_tassh() -> pd.DataFrame:
    """Simulated, with its columns: 757 people in 32 clusters, three rounds, and 15% with no last row."""
    people, rng = simulated_trial(757, 32), np.random.default_rng(1)
    people = people.rename(columns={"school": "SiteNumber", "arm": "TrtorCtrl"}).reset_index(names="ID")
    rounds = [
        people.assign(Time_Elapsed=name, SBP=people["score"] + rng.standard_normal(len(people)))
        for name in ("Baseline", "6Months", "12Months")
    ]
    return pd.concat([*rounds[:2], rounds[2][rng.random(len(people)) > 0.15]], ignore_index=True)


def checking() -> list[Check]:
    data = _like_tassh()
    if _TASSH.exists():
        labels = ["SiteNumber", "ID", "Time_Elapsed"]
        data, _ = read_path(_TASSH).select(numbers=["SBP"], labels=labels, arm="TrtorCtrl", rest=True)
    roles = {"outcome": "SBP", "treatment": "TrtorCtrl", "cluster": "SiteNumber", "unit": "ID"}
    work = partial(crct.analyze, data, **roles, wave="Time_Elapsed", before="Baseline", after="12Months")
    added = seconds(partial(work, sensitivity=True)) - seconds(work)
    trial = "TASSH" if _TASSH.exists() else "a simulated trial of TASSH's shape"
    return [Check(f"`--sensitivity` adds, on {trial}", shown(added), "under 1 s", added < 1)]
