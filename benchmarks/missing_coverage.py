"""Remake the tables of docs/coverage.md on imputation and Lee's bounds."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.designs import arms
from benchmarks.documents import markdown_table, publish
from benchmarks.losses import NOTHING, Found, Losses, bounds, complete_cases, imputed
from benchmarks.trials import TARGET, Blocks, Coverage, Limits, Trials
from crct_core.analysis.comparison import Comparison
from crct_core.analysis.missing import predictors
from crct_core.analysis.parts import attempt
from crct_core.analysis.preparing.repeats import Repeats
from crct_core.analysis.reducing import selection
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.measures import DIFFERENCE, RATIO
from crct_core.notices import THREAT

_PAGE = "coverage.md"
_TRIALS = 2000
_LOT = 250
Method = Callable[[Comparison, str], Found]


def _pairs(count: int) -> Blocks:
    return ((1, 1),) * count


IMPUTED = {
    "5 + 5": Losses(arms(5, 5)),
    "10 + 10": Losses(arms(10, 10)),
    "30 + 30": Losses(arms(30, 30)),
    "4 + 8": Losses(arms(4, 8)),
    "5 + 5, adjusted": Losses(arms(5, 5), adjusted=True),
    "15 + 15, adjusted": Losses(arms(15, 15), adjusted=True),
    "5 pairs": Losses(_pairs(5)),
    "15 pairs": Losses(_pairs(15)),
    "5 + 5, one lost from each arm": Losses(arms(5, 5), lost_clusters=1),
    "15 + 15, three lost from each arm": Losses(arms(15, 15), lost_clusters=3),
    "10 pairs, one lost from each arm": Losses(_pairs(10), lost_clusters=1),
    "5 + 5, risk 30%": Losses(arms(5, 5), risk=0.3),
    "15 + 15, risk 30%": Losses(arms(15, 15), risk=0.3),
    "5 + 5, subgroups": Losses(arms(5, 5), subgroup=True),
    "15 + 15, subgroups": Losses(arms(15, 15), subgroup=True),
    "5 + 5, sampling weights": Losses(arms(5, 5), grows_with="weights"),
    "15 + 15, the effect grows with size": Losses(arms(15, 15), grows_with="size"),
    "100 + 100, the same, 20 lost from each arm, all at random": Losses(
        arms(100, 100), "nothing", lost_clusters=20, grows_with="size"
    ),
}
RISKS = {
    "15 + 15, risk 5%": Losses(arms(15, 15), risk=0.05),
    "100 + 100, risk 5%": Losses(arms(100, 100), risk=0.05),
    "100 + 100, risk 30%": Losses(arms(100, 100), risk=0.3),
}
WEIGHTED = {
    "Sampling weights": Losses(arms(30, 30), "nothing", grows_with="weights"),
    "Cluster sizes, with 10 measured in each": Losses(arms(30, 30), "nothing", grows_with="population"),
    "The cluster average": Losses(arms(30, 30), "nothing", grows_with="cluster average"),
    "Blocks of 24 + 6 and 6 + 24": Losses(((24, 6), (6, 24)), "nothing", grows_with="block"),
}
BOUNDED = {
    "5 + 5": Losses(arms(5, 5), "control"),
    "15 + 15": Losses(arms(15, 15), "control"),
    "50 + 50": Losses(arms(50, 50), "control"),
    "15 + 15, the controls trimmed": Losses(arms(15, 15), "treated"),
    "15 + 15, 3% trimmed": Losses(arms(15, 15), "control", trimmed=0.03),
    "15 + 15, equal losses": Losses(arms(15, 15), "nothing"),
    "5 pairs": Losses(_pairs(5), "control"),
    "15 pairs": Losses(_pairs(15), "control"),
    "15 + 15, three lost from each arm": Losses(arms(15, 15), "control", lost_clusters=3),
    "5 + 5, risk 40%": Losses(arms(5, 5), "control", risk=0.4),
    "15 + 15, risk 40%": Losses(arms(15, 15), "control", risk=0.4),
    "15 + 15, a subgroup": Losses(arms(15, 15), "control", subgroup=True),
    "15 + 15, sampling weights": Losses(arms(15, 15), "control", grows_with="weights"),
}
BY_OUTCOME = Losses(arms(15, 15), "outcome")


class Cell(NamedTuple):
    """Of the trials that give an interval. A ratio's bias is that of its logarithm."""

    coverage: float
    bias: float
    given: float
    unbounded: float

    def __str__(self) -> str:
        rate = round(self.coverage, 3)
        shown = f"**{100 * rate:.1f}**" if rate < TARGET else f"{100 * rate:.1f}"
        return shown + (f" ({100 * self.given:.0f})" if self.given < 0.995 else "")

    @property
    def with_bias(self) -> list[str]:
        return [str(self), f"{round(self.bias, 3) + 0.0:.3f}"]


def imputed_without_weights(comparison: Comparison, effect: str) -> Found:
    """As if the weights were never unequal enough to be a predictor."""
    with mock.patch.object(predictors, "UNEQUAL_WEIGHTS", np.inf):
        return imputed(comparison.changed(), effect)


def imputed_unless_warned(comparison: Comparison, effect: str) -> Found:
    """Where the imputations come with a threat, the interval is unbounded, and so cannot miss."""
    trial = comparison.imputed(None, comparison.overall.part(None).trial)
    if trial is not None and any(each.severity == THREAT for each in trial.notices):
        return np.nan, -np.inf, np.inf
    return imputed(comparison, effect)


def lots(setting: Losses, count: int) -> Iterator[Trials]:
    """The setting's description is the seed, and a longer study begins with a shorter one's full lots."""
    rng = np.random.default_rng(zlib.crc32(repr(setting).encode()))
    for done in range(0, count, _LOT):
        yield setting.draw(min(_LOT, count - done), rng)


def intervals(setting: Losses, trials: Trials, methods: Sequence[Method], effects: Sequence[str]) -> Array:
    """(trials, effects, methods, 3). The search for repeated rows is slow, and changes no number."""
    found = []
    with mock.patch.object(selection, "find_repeats", lambda *_: Repeats()):
        for index in range(len(trials.truth)):
            comparison = setting.comparison(trials, index)
            tried = (attempt(method, comparison, effect) for effect in effects for method in methods)
            found.append([NOTHING if isinstance(each, InputError) else each for each in tried])
    return np.reshape(found, (-1, len(effects), len(methods), 3))


def cells(setting: Losses, methods: Sequence[Method], count: int) -> dict[str, list[Cell]]:
    """For each effect, a cell for each method. The bounds are for the first effect alone."""
    effects, drawn = setting.effects[:1] if bounds in methods else setting.effects, list(lots(setting, count))
    table = np.concatenate([intervals(setting, trials, methods, effects) for trials in drawn])
    truth = np.concatenate([trials.truth for trials in drawn])
    return {
        effect: [
            _cell(table[:, row, column], truth[:, -1 if method is bounds else row], effect)
            for column, method in enumerate(methods)
        ]
        for row, effect in enumerate(effects)
    }


def _cell(found: Array, truth: Array, effect: str) -> Cell:
    estimate, low, high = found.T
    covered = Coverage.of([(Limits(low, high), truth)])
    error = np.log(estimate / truth) if effect == RATIO else estimate - truth
    bias = float(np.nansum(error)) / max(covered.bounded, 1)
    return Cell(covered.rate, bias, covered.given / len(truth), 1 - covered.bounded / covered.given)


def _imputation() -> None:
    rows = [
        [name, effect.capitalize(), *ours.with_bias, *seen.with_bias]
        for name, setting in IMPUTED.items()
        for effect, (ours, seen) in cells(setting, (imputed, complete_cases), _TRIALS).items()
    ]
    columns = ["Design", "Effect", "Imputed", "Its bias", "Complete cases", "Their bias"]
    publish(_PAGE, "imputed", markdown_table(columns, rows))


def _risks() -> None:
    rows = []
    for name, setting in RISKS.items():
        found = cells(setting, (imputed, imputed_unless_warned, complete_cases), _TRIALS)
        for effect, (ours, unwarned, seen) in found.items():
            shares = f"{100 * unwarned.unbounded:.0f}", f"{100 * (1 - unwarned.coverage):.1f}"
            rows.append([name, effect.capitalize(), *ours.with_bias, *shares, *seen.with_bias])
    columns = ["Imputed", "Its bias", "Warned", "Misses with no warning", "Complete cases", "Their bias"]
    publish(_PAGE, "imputed risks", markdown_table(["Design", "Effect", *columns], rows))


def _weights() -> None:
    rows = []
    for name, setting in WEIGHTED.items():
        found = cells(setting, (imputed, imputed_without_weights, complete_cases), _TRIALS)[DIFFERENCE]
        rows.append([name, *(figure for cell in found for figure in cell.with_bias)])
    columns = ["Imputed", "Its bias", "Without the predictor", "Its bias", "Complete cases", "Their bias"]
    publish(_PAGE, "weights predict", markdown_table(["What makes the weights differ", *columns], rows))


def _bounds() -> None:
    rows = [
        [name, *found]
        for name, setting in BOUNDED.items()
        for found in cells(setting, (bounds, complete_cases), _TRIALS).values()
    ]
    publish(_PAGE, "lee", markdown_table(["Design", "Lee's interval", "Complete cases"], rows))


def _by_outcome() -> None:
    seen, ours, lee = cells(BY_OUTCOME, (complete_cases, imputed, bounds), _TRIALS)[DIFFERENCE]
    rows = [
        ["Complete cases", *seen.with_bias],
        ["Imputed", *ours.with_bias],
        ["Lee's interval", str(lee), ""],
    ]
    publish(_PAGE, "loss by outcome", markdown_table(["Analysis", "Coverage", "Bias"], rows))


def main() -> None:
    _imputation()
    _risks()
    _weights()
    _bounds()
    _by_outcome()


if __name__ == "__main__":
    main()
