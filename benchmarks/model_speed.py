"""The mixed models and GEE, beside other programs on the same data in the same run."""

import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

import crct_core as crct
from benchmarks.timing import Check, seconds, shown, simulated_trial, times_as_long

_MODELS = {
    "Linear mixed model": ("mixed", "score", "difference"),
    "Logistic mixed model": ("mixed", "passed", "odds_ratio"),
    "Linear GEE": ("gee", "score", "difference"),
    "Logistic GEE": ("gee", "passed", "odds_ratio"),
}
_R = """
suppressMessages(library(lmerTest)); d <- read.csv(commandArgs(TRUE)[1])
taken <- system.time(table <- coef(summary({fit})))[["elapsed"]]
cat(table["arm", 1], taken)
"""
_Peer = Callable[[pd.DataFrame], tuple[float, float] | None]
"""Gives its estimate and its seconds, or None where it is not installed."""


def _trial(rows: int, clusters: int) -> pd.DataFrame:
    data = simulated_trial(rows, clusters)
    x = np.random.default_rng(1).standard_normal(rows)
    score = data["score"] + x / 2
    return data.assign(x=x, score=score, passed=(score > 0.5).astype(int))


def _estimate(data: pd.DataFrame, model: str) -> float:
    """From the table to the JSON, with the design-based check. Gives the effect on the link's scale."""
    method, outcome, measure = _MODELS[model]
    result = crct.analyze(
        data,
        outcome=outcome,
        treatment="arm",
        cluster="school",
        covariates="x",
        method=method,
        measure=measure,
    )
    estimate = result.to_dict()["headline"]["estimate"]
    return estimate if measure == "difference" else float(np.log(estimate))


def _statsmodels(
    model: Callable[..., sm.GEE | sm.MixedLM], outcome: str, data: pd.DataFrame
) -> tuple[float, float]:
    """On arrays, without the cost of a formula."""
    design = np.column_stack([np.ones(len(data)), data["arm"], data["x"]])
    start = time.perf_counter()
    fit = model(data[outcome].to_numpy(float), design, data["school"].to_numpy()).fit()
    return fit.params[1], time.perf_counter() - start


def _statsmodels_gee(family: sm.families.Family, outcome: str, data: pd.DataFrame) -> tuple[float, float]:
    return _statsmodels(
        partial(sm.GEE, family=family, cov_struct=sm.cov_struct.Exchangeable()), outcome, data
    )


def _in_r(fit: str, data: pd.DataFrame) -> tuple[float, float] | None:
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder) / "trial.csv", index=False)
        command = ["Rscript", "-e", _R.format(fit=fit), str(path)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        return None
    estimate, time_taken = map(float, done.stdout.split())
    return estimate, time_taken


def models_against_peers() -> list[Check]:
    """The peers take seconds, and run once."""
    data = _trial(100_000, 500)
    glmer = "glmer(passed ~ arm + x + (1 | school), d, binomial, nAGQ = 7)"
    peers: list[tuple[str, str, _Peer, float]] = [
        ("Linear mixed model", "statsmodels' MixedLM", partial(_statsmodels, sm.MixedLM, "score"), 1 / 20),
        ("Linear mixed model", "lmerTest", partial(_in_r, "lmer(score ~ arm + x + (1 | school), d)"), 1 / 20),
        ("Logistic mixed model", "`glmer(nAGQ = 7)`", partial(_in_r, glmer), 1 / 5),
        ("Linear GEE", "statsmodels'", partial(_statsmodels_gee, sm.families.Gaussian(), "score"), 0.7),
        ("Logistic GEE", "statsmodels'", partial(_statsmodels_gee, sm.families.Binomial(), "passed"), 0.7),
    ]
    checks = []
    for model, peer, program, limit in peers:
        name, target = f"{model}, 100,000 rows in 500 clusters, over {peer}", f"at most {limit:g}"
        if (found := program(data)) is None:
            checks.append(Check(name, "not installed", target, False))
            continue
        estimate, theirs = found
        np.testing.assert_allclose(_estimate(data, model), estimate, rtol=1e-3)
        ours = seconds(partial(_estimate, data, model))
        measured = f"{ours / theirs:.3f} ({shown(ours)}, {shown(theirs)})"
        checks.append(Check(name, measured, target, ours <= limit * theirs))
    return checks


def model_scaling() -> list[Check]:
    """Each figure is the worst of the models."""
    data, tenfold, giant = _trial(100_000, 500), _trial(1_000_000, 5_000), _trial(1_000_000, 6)
    figures = []
    for model in _MODELS:
        base, large, few = (partial(_estimate, each, model) for each in (data, tenfold, giant))
        peaks = [_peak_memory(each, model) for each in (data, tenfold, giant)]
        times = times_as_long(large, base, 3), times_as_long(few, large, 3)
        figures.append((*times, max(peaks[1:]) / peaks[0]))
    growth, giants, memory = np.max(figures, axis=0).tolist()
    return [
        Check(
            "Models: a million rows, over 100,000",
            f"{growth:.1f} times the time",
            "at most 20",
            growth <= 20,
        ),
        Check(
            "Models: six giant clusters, over 5,000 small ones",
            f"{giants:.2f} times the time",
            "at most 2",
            giants <= 2,
        ),
        Check(
            "Models: a million rows in 5,000 clusters or six, over 100,000",
            f"{memory:.1f} times the memory",
            "at most 11",
            memory <= 11,
        ),
    ]


def _peak_memory(data: pd.DataFrame, model: str) -> int:
    tracemalloc.start()
    _estimate(data, model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
