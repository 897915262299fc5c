"""The sidebar's folds, and the words with which each one's title says what is set inside."""

from collections.abc import Mapping

from crct_core.analysis import AnalysisSpec
from crct_core.wording import as_typed, listed

FILES = "Joined files and new columns"
ROWS = "Rows and rounds"
ASSIGNMENT = "Arms and strata"
SAMPLING = "Sampling and weights"
QUESTION = "Outcomes, subgroups, margin"
FITTING = "Baseline, imputation, level"

WORDS: Mapping[str, Mapping[str, str]] = {
    FILES: {"compute": "{}"},
    ROWS: {
        "where": "{}",
        "wave": "rounds: {}",
        "after": "at {}",
        "before": "baseline: {}",
        "unit": "id: {}",
        "units_measured": "means of {}",
        "outcome_sd": "SD {}",
        "out_of": "out of {}",
    },
    ASSIGNMENT: {
        "treated": "treated: {}",
        "all_arms": "every arm",
        "control": "control: {}",
        "block": "within {}",
    },
    SAMPLING: {
        "cluster_size": "size: {}",
        "weights": "weights: {}",
        "population_clusters": "from {} clusters",
        "population_units": "of {} people",
        "frame_size": "size in the frame: {}",
        "sampling_probability": "chances: {}",
    },
    QUESTION: {
        "outcome": "also {}",
        "index": "an index",
        "reverse": "{} reversed",
        "subgroup": "by {}",
        "median_split": "at its median",
        "multiplicity": "adjustment: {}",
        "person_time": "rate over {}",
        "received": "take-up: {}",
        "winsorize": "winsorized at {}",
        "measure": "also {}",
        "estimand": "{} average",
        "margin": "margin {}",
    },
    FITTING: {
        "baseline": "baseline: {}",
        "change": "change from baseline",
        "categorical": "{} as categories",
        "slopes": "slopes: {}",
        "impute": "imputed",
        "impute_with": "imputing from {}",
        "imputations": "{} imputations",
        "seed": "seed {}",
        "level": "{} intervals",
    },
}
"""For each fold, its options in order, each with the words for its value."""


def what_is_set(fold: str, spec: AnalysisSpec, shown: Mapping[str, object]) -> list[str]:
    """A phrase for each option that is not at its default. `shown` has values to give in place of its own."""
    phrases = []
    for name, words in WORDS[fold].items():
        own = getattr(spec, name)
        value = shown.get(name, own)
        if own != getattr(AnalysisSpec, name) and value not in (None, ()):
            phrases.append(words.format(_in_words(value)))
    return phrases


def _in_words(value: object) -> str:
    if isinstance(value, tuple):
        return listed(value, 3, show=str)
    return as_typed(value) if isinstance(value, int | float) else str(value)
