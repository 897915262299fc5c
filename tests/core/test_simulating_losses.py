"""What the lesson on missing outcomes claims, with seeds other than its own."""

import numpy as np
import pytest

import crct_core as crct
from crct_app.trials.examples import EXAMPLES
from crct_core.options import keywords_of
from crct_core.simulation import study_losses, trial_with_losses

BIASED = {"chance": [], "baseline": ["complete_cases"], "outcome": ["complete_cases", "adjusted", "imputed"]}


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("cause", BIASED)
def test_which_estimates_each_kind_of_loss_biases(cause, seed):
    study = study_losses(cause, 16, seed)
    errors = (study.estimates.mean() - study.effect) / study.estimates.sem()
    for name in ("complete_cases", "adjusted", "imputed"):
        assert errors[name] > 4 if name in BIASED[cause] else abs(errors[name]) < 4
        assert (study.covered[name].mean() < 0.8) == (name in BIASED[cause])
    assert errors["lower"] < 0 < errors["upper"] and study.covered["lee"].mean() > 0.8
    assert study.lost.mean().tolist() == pytest.approx([0.33, 0.1], abs=0.025)


def test_the_lesson_s_figures_are_those_of_the_analyses():
    pupils = trial_with_losses("baseline", np.random.default_rng([0, 0]))
    roles = {"outcome": "score", "treatment": "arm", "cluster": "school"}
    adjusted = roles | {"baseline": "baseline_score"}
    calls = {
        "complete_cases": roles,
        "adjusted": adjusted,
        "imputed": adjusted | {"impute": True, "imputations": 100},
    }
    shown = study_losses("baseline", 1).estimates.iloc[0]
    for name, options in calls.items():
        assert shown[name] == pytest.approx(crct.analyze(pupils, **options).headline.estimate)


@pytest.mark.parametrize("seed", range(3))
def test_the_example_loses_a_school_and_the_treated_pupils_who_began_low(seed):
    example = next(each for each in EXAMPLES if each.file_name == "simulated_losses.csv")
    result = crct.analyze(
        example.make(np.random.default_rng(seed)), **keywords_of(example.request), sensitivity=True
    )
    (baseline,) = result.missing.baseline
    assert len(result.imputation.lost_clusters) == 1
    assert (
        baseline.treated_kept - baseline.treated_lost > 5 > abs(baseline.control_kept - baseline.control_lost)
    )
