"""Seeded coverage of imputation and of Lee's bounds. docs/coverage.md has more."""

import numpy as np
import pytest

from benchmarks.losses import bounds, complete_cases, imputed
from benchmarks.missing_coverage import BOUNDED, IMPUTED, WEIGHTED, cells, intervals, lots
from benchmarks.trials import TARGET
from crct_core import analyze_many

TRIALS = 120
LEAST = TARGET - 2 * np.sqrt(TARGET * (1 - TARGET) / TRIALS)


@pytest.mark.parametrize(
    ("setting", "method"),
    [(IMPUTED["15 pairs"], imputed), (BOUNDED["15 + 15"], bounds)],
    ids=["imputed", "Lee"],
)
def test_it_covers_where_the_complete_cases_do_not(setting, method):
    ((ours, seen),) = cells(setting, (method, complete_cases), TRIALS).values()
    assert seen.coverage < LEAST < ours.coverage and ours.given == 1


@pytest.mark.parametrize(
    "setting", [IMPUTED["5 + 5, risk 30%"], IMPUTED["5 + 5, subgroups"], WEIGHTED["Sampling weights"]]
)
def test_the_study_gives_what_a_user_gets(setting):
    trials = next(lots(setting, 1))
    (found,) = intervals(setting, trials, (imputed, complete_cases, bounds), setting.effects)
    imputing = setting.options(trials, 0) | {"sensitivity": True}
    for column, options in enumerate((imputing, imputing | {"impute": False})):
        family = analyze_many(trials.table(0), **options)
        result = family.members[-1].result
        effects = [result.headline, *result.effects, *family.interactions]
        assert found[:, column] == pytest.approx(
            np.array([[each.estimate, each.low, each.high] for each in effects])
        )
        assert found[0, 2, 1:] == pytest.approx([result.missing.lee.low, result.missing.lee.high])
