"""Joining and computing columns on a million rows."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import crct_core as crct
from benchmarks.timing import Check, seconds, shown, simulated_trial
from crct_app.reading import read_path
from crct_app.trials.run import run
from crct_app.trials.sources import Source, Sources
from crct_core.analysis import AnalysisSpec

_ROWS = 1_000_000
_FORMULAS = [
    "logged = log(abs(score) + 1)",
    "eligible = age >= 15 and sex == 'f'",
    "school_mean = mean(score, by=school)",
]


def joining() -> list[Check]:
    """Two files with a row a pupil, in different orders: from reading them to the result."""
    data, checks = simulated_trial(_ROWS, 2_000), []
    spec = AnalysisSpec(("score",), "arm", ("school",), join_on=("pupil",))
    for kind, ids in (("whole numbers", data.index + 1), ("text", data.index.map("P{:07}".format))):
        with tempfile.TemporaryDirectory() as folder:
            first, second = Path(folder) / "scores.csv", Path(folder) / "pupils.csv"
            data.assign(pupil=ids)[["pupil", "score"]].to_csv(first, index=False)
            pupils = data.assign(pupil=ids)[["pupil", "school", "arm"]]
            pupils.sample(frac=1, random_state=0).to_csv(second, index=False)

            def work(first: Path = first, second: Path = second) -> None:
                finished = run(Sources(Source(read_path(first)), joins=(Source(read_path(second)),)), spec)
                assert finished.to_dict()["sample"]["rows_used"] == _ROWS

            taken = seconds(work, 3)
        name = f"Reading two files, joining them on a million keys ({kind}), and the analysis"
        checks.append(Check(name, shown(taken), "under 4 s", taken < 4))
    return checks


def computing() -> list[Check]:
    rng = np.random.default_rng(1)
    data = simulated_trial(_ROWS, 2_000).assign(
        age=rng.integers(5, 20, _ROWS),
        sex=pd.Categorical.from_codes(rng.integers(2, size=_ROWS), pd.Index(["f", "m"])),
    )
    plain, computed = (
        seconds(lambda: crct.analyze(data, outcome="score", treatment="arm", cluster="school", compute=each))  # noqa: B023
        for each in ([], _FORMULAS)
    )
    name = "Three computed columns (a logarithm, a test and a cluster's mean) add, on a million rows"
    return [Check(name, shown(computed - plain), "under 0.3 s", computed - plain < 0.3)]
