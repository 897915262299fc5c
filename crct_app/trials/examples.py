"""Simulated example trials, which are also templates for a user's own file."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_app.reading import Table, read_bytes
from crct_core.analysis import AnalysisSpec
from crct_core.simulation import gamma_sizes


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    file_name: str
    make: Callable[[np.random.Generator], pd.DataFrame]
    request: AnalysisSpec

    def csv(self) -> bytes:
        return self.make(np.random.default_rng(0)).to_csv(index=False, lineterminator="\n").encode()

    def table(self) -> Table:
        return read_bytes(self.csv(), self.file_name)


def _assign(clusters: int, treated: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(clusters) < treated


def _schools(rng: np.random.Generator) -> pd.DataFrame:
    count = 314
    treated = _assign(count, 150, rng)
    enrolment = 50 + gamma_sizes(90, 0.6, (count,), rng).astype(int)
    school = np.repeat(np.arange(count), rng.integers(42, 49, count))
    level = 0.3 * rng.standard_normal(count)
    pupil = rng.standard_normal(len(school))

    def outcome(effect: float, widening: float) -> np.ndarray:
        by_school = level + 0.15 * rng.standard_normal(count) + treated * (effect + widening * level)
        return by_school[school] + 0.5 * pupil + 0.8 * rng.standard_normal(len(school))

    return pd.DataFrame(
        {
            "school": np.char.mod("S%03d", school + 1),
            "arm": np.where(treated, "treated", "control")[school],
            "enrolment": enrolment[school],
            "attitudes_index": outcome(0.25, 0.8).round(3),
            "behaviour_index": outcome(0.15, 0.4).round(3),
            "supports_college": (outcome(0.2, 0) > -0.4).astype(int),
            "baseline_index": (level[school] + 0.8 * pupil + 0.5 * rng.standard_normal(len(school))).round(3),
            "location": rng.choice(["rural", "urban"], count, p=[0.6, 0.4])[school],
        }
    )


def _villages(rng: np.random.Generator) -> pd.DataFrame:
    count = 60
    treated = _assign(count, 30, rng)
    households = 20 + gamma_sizes(100, 0.45, (count,), rng).astype(int)
    village = np.repeat(np.arange(count), 20)
    level = 200 + 18 * rng.standard_normal(count) + treated * rng.normal(18, 15, count)
    return pd.DataFrame(
        {
            "village": np.char.mod("V%02d", village + 1),
            "treated": treated[village].astype(int),
            "village_size": households[village],
            "weekly_spending": (level[village] * rng.gamma(16, 1 / 16, len(village))).round(1),
        }
    )


def _clinics(rng: np.random.Generator) -> pd.DataFrame:
    count = 12
    treated = _assign(count, 6, rng)
    clinic = np.repeat(np.arange(count), 10 + gamma_sizes(70, 0.9, (count,), rng).astype(int))
    rate = rng.beta(18, 22, count) + 0.15 * treated
    return pd.DataFrame(
        {
            "clinic": np.char.mod("C%02d", clinic + 1),
            "arm": np.where(treated, "intervention", "control")[clinic],
            "recovered": np.where(rng.random(len(clinic)) < rate[clinic], "yes", "no"),
        }
    )


EXAMPLES = (
    Example(
        "314 schools",
        (
            "Shaped like the paper's application: 150 schools treated, about 45 pupils measured in each, "
            "three outcomes."
        ),
        "simulated_schools.csv",
        _schools,
        AnalysisSpec(("attitudes_index",), "arm", ("school",), "enrolment"),
    ),
    Example(
        "Sampled villages",
        "60 villages sampled from 200, with 20 households measured in each.",
        "simulated_villages.csv",
        _villages,
        AnalysisSpec(
            ("weekly_spending",),
            "treated",
            ("village",),
            "village_size",
            population_clusters=200,
            population_units=24_000,
        ),
    ),
    Example(
        "12 unequal clinics",
        "Few clusters of very different sizes, with a yes/no outcome.",
        "simulated_clinics.csv",
        _clinics,
        AnalysisSpec(("recovered",), "arm", ("clinic",)),
    ),
)
