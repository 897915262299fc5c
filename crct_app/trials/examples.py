"""Simulated example trials, which are also templates for a user's own file."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_app.reading import Table, read_bytes
from crct_core.analysis import AnalysisSpec
from crct_core.simulation import gamma_sizes, trial_with_losses


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    file_name: str
    make: Callable[[np.random.Generator], pd.DataFrame]
    request: AnalysisSpec
    featured: bool = True
    """Whether it is on the first screen. The others show one option or another."""
    seed: int = 0

    def csv(self) -> bytes:
        return self.make(np.random.default_rng(self.seed)).to_csv(index=False, lineterminator="\n").encode()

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


def _malaria(rng: np.random.Generator) -> pd.DataFrame:
    count = 40
    treated = _assign(count, 20, rng)
    village = np.repeat(np.arange(count), 30 + gamma_sizes(40, 0.4, (count,), rng).astype(int))
    children = len(village)
    used = treated[village] & (rng.random(children) < rng.beta(14, 6, count)[village])
    age, years = rng.integers(6, 60, children), rng.uniform(0.5, 2, children).round(2)
    rate = 0.5 * rng.gamma(25, 1 / 25, count)[village] * np.where(used, np.where(age < 33, 0.4, 0.7), 1)
    return pd.DataFrame(
        {
            "village": np.char.mod("V%02d", village + 1),
            "arm": np.where(treated, "intervention", "control")[village],
            "sex": rng.choice(["boy", "girl"], children),
            "age_months": age,
            "used_net": used.astype(int),
            "episodes": rng.poisson(rate * years),
            "years_at_risk": years,
            "parasites": np.where(rng.random(children) < 0.7 * rate, 1, 2),
            "sampling_weight": rng.choice([1.0, 2.5], children, p=[0.7, 0.3]),
        }
    )


def _malaria_villages(rng: np.random.Generator) -> pd.DataFrame:
    """The same trial, so that the two files can also be joined."""
    totals = _malaria(rng).groupby(["village", "arm"], as_index=False)[["episodes", "years_at_risk"]].sum()
    return totals.round(2).assign(km_to_clinic=rng.gamma(4, 2, len(totals)).round(1))


def _grants(rng: np.random.Generator) -> pd.DataFrame:
    strata, each = 3, 18
    arm = np.concatenate([rng.permutation(each) % 3 for _ in range(strata)])
    village = np.repeat(np.arange(len(arm)), rng.integers(20, 41, len(arm)))
    children = len(village)
    poor = rng.random(children) < 0.6
    ability = 50 + 4 * rng.standard_normal(len(arm))[village] + 8 * rng.standard_normal(children) - 4 * poor
    gain = 3 + rng.standard_normal(len(arm))[village] + np.array([0, 3, 5])[arm][village] * poor
    people = pd.DataFrame(
        {
            "village": np.char.mod("V%02d", village + 1),
            "stratum": village // each + 1,
            "arm": np.array(["control", "grant", "grant and tutoring"])[arm][village],
            "child_id": np.arange(children) + 1,
            "poor": np.where(poor, "yes", "no"),
        }
    )
    rounds = (
        people.assign(wave=wave, score=(mean + 5 * rng.standard_normal(children)).round(1))
        for wave, mean in (("baseline", ability), ("endline", ability + gain))
    )
    return pd.concat(rounds).sort_values(["child_id", "wave"])


def _losses(rng: np.random.Generator) -> pd.DataFrame:
    pupils = trial_with_losses("baseline", rng)
    closed = rng.choice(pupils["school"].unique())
    return pupils.assign(score=pupils["score"].mask(pupils["school"] == closed))


EXAMPLES = (
    Example(
        "314 schools",
        "150 schools treated, about 45 pupils measured in each, and three outcomes.",
        "simulated_schools.csv",
        _schools,
        AnalysisSpec(("attitudes_index",), "arm", ("school",), "enrolment"),
        seed=1,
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
    Example(
        "A rate, with take-up",
        "Malaria episodes over years at risk in 40 villages, where not every child used the net. "
        "'parasites' is 1 for positive and 2 for negative.",
        "simulated_malaria.csv",
        _malaria,
        AnalysisSpec(
            ("episodes",),
            "arm",
            ("village",),
            measure=("ratio",),
            person_time="years_at_risk",
            received="used_net",
        ),
        featured=False,
    ),
    Example(
        "One row a village",
        "The malaria trial as each village's episodes and years at risk.",
        "simulated_malaria_villages.csv",
        _malaria_villages,
        AnalysisSpec(("episodes",), "arm", ("village",), measure=("ratio",), person_time="years_at_risk"),
        featured=False,
    ),
    Example(
        "Three arms, two rounds",
        "54 villages in three strata, with a row for each child and round. Only poor children were eligible.",
        "simulated_grants.csv",
        _grants,
        AnalysisSpec(
            ("score",),
            "arm",
            ("village",),
            control="control",
            block=("stratum",),
            where=("poor == yes",),
            wave="wave",
            after=("endline",),
            before="baseline",
            unit=("child_id",),
            all_arms=True,
        ),
        featured=False,
        seed=1,
    ),
    Example(
        "Lost to follow-up",
        "40 schools, of which one gave no scores. Treated pupils with a low baseline dropped out most. The "
        "true effect is 4.",
        "simulated_losses.csv",
        _losses,
        AnalysisSpec(("score",), "arm", ("school",), baseline=("baseline_score",), impute=True),
        featured=False,
    ),
)
