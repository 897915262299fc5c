"""The core, beside other programs on the same data in the same run."""

import shutil
import subprocess
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyfixest
import statsmodels.api as sm

import crct_core as crct
from benchmarks.timing import Check, seconds, shown, simulated_trial, times_as_long
from crct_core.simulation.paper import paper_table

_ESTIMATR = """
suppressMessages(library(estimatr)); d <- read.csv(commandArgs(TRUE)[1])
fit <- function() lm_robust(score ~ arm, d, clusters = school, se_type = "stata")
cat(fit()$std.error[["arm"]], median(replicate(3, system.time(fit())[["elapsed"]])))
"""


def _analyze(data: pd.DataFrame, covariates: tuple[str, ...] = ()) -> float:
    """Every row and diagnostic, as JSON would hold them.

    Gives the one standard error that the other programs compute.
    """
    result = crct.analyze(
        data,
        outcome="score",
        treatment="arm",
        cluster="school",
        cluster_size="enrolment",
        covariates=covariates,
    )
    result.to_dict()
    stata = result.interval("difference_in_means", "liang_zeger")
    assert stata is not None
    return stata.std_error


def _statsmodels(data: pd.DataFrame) -> float:
    """On arrays, without the cost of a formula."""
    design = np.column_stack([np.ones(len(data)), data["arm"]])
    groups = (
        data["school"].to_numpy() if data["school"].dtype.kind == "i" else pd.factorize(data["school"])[0]
    )
    return (
        sm.OLS(data["score"].to_numpy(), design).fit(cov_type="cluster", cov_kwds={"groups": groups}).bse[1]
    )


def _pyfixest(data: pd.DataFrame) -> float:
    return pyfixest.feols("score ~ arm", data, vcov={"CRV1": "school"}).se()["arm"]


def _estimatr(data: pd.DataFrame) -> str:
    if shutil.which("Rscript") is None:
        return "not installed"
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder) / "trial.csv", index=False)
        done = subprocess.run(["Rscript", "-e", _ESTIMATR, path], capture_output=True, text=True, check=False)
    if done.returncode:
        return "not installed"
    std_error, time_taken = map(float, done.stdout.split())
    np.testing.assert_allclose(std_error, _analyze(data), rtol=1e-6)
    return shown(time_taken)


def against_peers() -> tuple[list[list[str]], list[Check]]:
    numbered = simulated_trial(1_000_000, 2_000)
    named = numbered.assign(school="school " + numbered["school"].astype(str))
    programs = {
        "crct, every row": _analyze,
        "statsmodels, one fit": _statsmodels,
        "pyfixest, one fit": _pyfixest,
    }
    times = {}
    for name, program in programs.items():
        np.testing.assert_allclose(program(named), _analyze(numbered), rtol=1e-6)
        times[name] = seconds(lambda: program(numbered)), seconds(lambda: program(named))  # noqa: B023
    rows = [[name, *map(shown, pair)] for name, pair in times.items()]
    rows.append(["estimatr, one fit", _estimatr(numbered), _estimatr(named)])
    ours, theirs = list(times.values())[:2]
    ratio, text_ratio = ours[0] / theirs[0], ours[1] / theirs[1]
    return rows, [
        Check(
            "`analyze` with a cluster-size column and `to_dict()`, over statsmodels' fit",
            f"{ratio:.2f} (text ids: {text_ratio:.2f})",
            "at most 1/5",
            ratio <= 1 / 5,
        )
    ]


def scaling() -> list[Check]:
    data, tenfold, giant = (
        simulated_trial(1_000_000, 2_000),
        simulated_trial(10_000_000, 20_000),
        simulated_trial(1_000_000, 6),
    )
    growth = times_as_long(lambda: _analyze(tenfold), lambda: _analyze(data), 7)
    giants = times_as_long(lambda: _analyze(giant), lambda: _analyze(data))
    tracemalloc.start()
    _analyze(data)
    memory = tracemalloc.get_traced_memory()[1] / data.memory_usage().sum()
    tracemalloc.stop()
    adjusted = simulated_trial(300_000, 6).assign(x=np.random.default_rng(1).standard_normal(300_000))
    cr2 = seconds(lambda: _analyze(adjusted, ("x",)))
    return [
        Check("Ten times the rows and clusters", f"{growth:.1f} times the time", "at most 15", growth <= 15),
        Check("Peak memory, beyond the data", f"{memory:.1f} times the columns", "at most 3", memory <= 3),
        Check(
            "Six giant clusters, over 2,000 small ones",
            f"{giants:.2f} times the time",
            "at most 1",
            giants <= 1,
        ),
        Check("CR2 with a covariate, six clusters of 50,000", shown(cr2), "under 1 s", cr2 < 1),
    ]


def simulation() -> list[Check]:
    checks = []
    for regime, rows in (("R1", 80 * 140), ("R2", 80 * 100)):
        sample = simulated_trial(rows, 80)
        fit = seconds(lambda: _statsmodels(sample), 51)  # noqa: B023
        ours = seconds(lambda: crct.simulate(dgp=4, regime=regime)) / 1000  # noqa: B023
        measured = f"{fit / ours:.0f} times faster ({shown(ours)}, {shown(fit)})"
        checks.append(
            Check(
                f"One replication ({regime}), against one statsmodels fit",
                measured,
                "at least 10",
                fit >= 10 * ours,
            )
        )
    table = seconds(paper_table, 3)
    return [
        *checks,
        Check("Fang and Ridder's whole simulation table", shown(table), "a few seconds", table < 5),
    ]
