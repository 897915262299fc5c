"""Notice that the same participants may be in the rows more than once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import pdtrc

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.hints import reads_like_round, suggests
from crct_core.notices import THREAT, Notice
from crct_core.tables.cells import Cells
from crct_core.tables.columns import combined, is_numeric
from crct_core.wording import counted, listed, row_list

_MOST_ROUNDS = 24
_LIKENESS = 4
"""Members of one cluster may be equal this many times as often as strangers are."""
_BY_CHANCE = 0.01
_SCREENED_ABOVE, _SCREEN = 100_000, 4_000


class Repeats(NamedTuple):
    """The columns that show it: one that reads like a round, and a participant id that repeats."""

    wave: Any = None
    unit: tuple[Any, ...] = ()
    notice: Notice | None = None


def find_repeats(rows: Rows, spec: AnalysisSpec, clusters: Array, measured: Array) -> Repeats:
    """Look among the rows that are `measured`. `clusters` codes every row's cluster, with −1 for none."""
    taken = {
        *spec.outcome,
        spec.treatment,
        *spec.cluster,
        *spec.block,
        spec.subgroup,
        spec.wave,
        *spec.baseline,
    }
    taken |= {spec.person_time, spec.weights, spec.received}
    names = [name for name in rows.names if name not in taken]
    rounds = [name for name in names if _is_round(rows, spec, name)]
    ids = [spec.unit] if spec.unit else [(name,) for name in names if suggests(name, "participant id")]
    at = None if measured.all() else np.flatnonzero(measured)
    clusters = clusters if at is None else clusters[at]
    if len(spec.after) > 1:  # Rounds that the user has pooled are no news, so look within each.
        clusters = combined([clusters, rows.codes(spec.wave, at)])

    wave = next((name for name in rounds if _varies_within(rows.codes(name, at), clusters)), None)
    unit: tuple[Any, ...] = ()
    again = 0
    homes = [] if spec.unit else [name for name in names if suggests(name, "household id")]
    for columns in ids:
        again = _repeated_ids(codes := combined([rows.codes(name, at) for name in columns]), clusters)
        for home in homes if again else ():  # People are often numbered within their household.
            within = combined([rows.codes(home, at), codes])
            if (within >= 0).mean() > 0.9 and (fewer := _repeated_ids(within, clusters)) < 0.9 * again:
                columns, codes, again = (home, *columns), within, fewer
        if again:
            unit = columns
            break
    if wave is None and (panel := _panel(rows, names, [unit] if again else [], at, clusters)):
        wave, unit, again = panel
    copies = _copies(rows, spec, at, clusters, bool(again))
    signs = []
    if len(copies):
        verb = "is a copy of an earlier row" if len(copies) == 1 else "are copies of earlier rows"
        signs.append(f"{counted(len(copies), 'row')} {verb} ({row_list(rows.data.index[copies], 3)})")
    if again > len(copies):
        signs.append(f"the id in {listed(unit)} is repeated in {counted(again, 'row')}")
    remedy = "Remove the copies, unless they are different people."
    if wave is not None:
        values = Cells(rows.any_column(wave, at), rows.codebook).values()
        signs.append(f"'{wave}' reads like a round of measurement, and has {listed(values, 6)}")
        remedy = (
            "No round was chosen, so this result may mix in the baseline, when there was no effect yet. Name "
            "the round's column (--wave) and the round to analyse (--after), with any participant id "
            "(--unit)."
        )
    elif again > len(copies):
        remedy = (
            "Each row was counted as a participant. If the rows are rounds, name their column (--wave) and "
            "choose one (--after)."
        )
    if not signs:
        return Repeats()
    message = f"The same participants may be counted more than once: {'; '.join(signs)}. {remedy}"
    fields = {"wave": wave, "unit": unit, "copies": len(copies), "repeated_ids": again}
    return Repeats(wave, unit, Notice("repeated_units", message, THREAT, **fields))


def find_repeated_clusters(rows: Rows, spec: AnalysisSpec, measured: Array) -> Repeats:
    """Where each row is taken for a cluster: a column like a round, and one whose values recur each round."""
    at = np.flatnonzero(measured)
    names = [name for name in rows.names if name not in {*spec.outcome, spec.treatment, *spec.block}]
    for wave in (name for name in names if _is_round(rows, spec, name)):
        rounds, arms = rows.codes(wave, at), rows.codes(spec.treatment, at)
        for name in names if 1 < _distinct(rounds) <= _MOST_ROUNDS else ():
            ids = rows.codes(name, at)
            recurs = 3 < _distinct(ids) == _distinct(combined([ids, arms])) <= 0.6 * len(at)
            if recurs and _distinct(combined([ids, rounds])) == len(at):
                message = (
                    f"The same clusters may be counted more than once: each value of '{name}' has a row for "
                    f"each '{wave}', and every row was taken for a cluster. If so, name the cluster column "
                    "(--cluster), the round's column (--wave) and the round to analyse (--after)."
                )
                return Repeats(wave, (), Notice("repeated_units", message, THREAT, wave=wave, column=name))
    return Repeats()


def _is_round(rows: Rows, spec: AnalysisSpec, name: Any) -> bool:
    """By its name, or by a first or last cell such as 'baseline'."""
    series = rows.data[name] if name in rows.data.columns else rows.source[name]
    if suggests(name, "round flag"):
        return name not in spec.covariates and _distinct(rows.codes(name)) == 2
    if reads_like_round(name):
        return True
    ends = () if is_numeric(series) or name in spec.covariates else (series.iloc[0], series.iloc[-1])
    return any(isinstance(cell, str) and suggests(cell, "round label") for cell in ends)


def _panel(
    rows: Rows, names: list[Any], known: list[tuple[Any, ...]], at: Array | None, clusters: Array
) -> tuple[Any, tuple[Any, ...], int] | None:
    """A round and an id whose names prove nothing, but where most ids have one row in each round."""
    ids = known or [(name,) for name in names if suggests(name, "perhaps id")]
    pairs = [(wave, unit) for wave in names if suggests(wave, "perhaps round") for unit in ids]
    if pairs and len(clusters) > _SCREENED_ABOVE:  # A few clusters show which are worth a look.
        few = np.flatnonzero(clusters >= clusters.max() * (1 - _SCREEN / len(clusters)))
        screen = few if at is None else at[few]
        pairs = [pair for pair in pairs if _rows_in_panel(rows, *pair, screen, clusters[few])]
    found = ((*pair, _rows_in_panel(rows, *pair, at, clusters)) for pair in pairs)
    return next((each for each in found if each[-1]), None)


def _rows_in_panel(rows: Rows, wave: Any, unit: tuple[Any, ...], at: Array | None, clusters: Array) -> int:
    """How many rows repeat an id, if many do and the round tells them apart. Otherwise 0."""
    if not 1 < _distinct(rounds := rows.codes(wave, at)) <= _MOST_ROUNDS:
        return 0
    again = _repeated_ids(ids := combined([rows.codes(name, at) for name in unit]), clusters)
    apart = 4 * again > len(ids) and _distinct(combined([clusters, ids, rounds])) > 0.99 * len(ids)
    return again if apart else 0


def _distinct(codes: Array) -> int:
    return int(np.count_nonzero(np.bincount(codes[codes >= 0])))


def _varies_within(rounds: Array, clusters: Array) -> bool:
    """Rows with no cluster count too: follow-up rows often leave it blank."""
    if not 1 < _distinct(rounds) <= _MOST_ROUNDS:
        return False
    placed = _distinct(rounds[clusters >= 0]) == _distinct(rounds)
    return not placed or _distinct(combined([clusters, rounds])) > _distinct(clusters[rounds >= 0])


def _repeated_ids(ids: Array, clusters: Array) -> int:
    """Rows whose id an earlier row of the cluster has. A column with one or two values a cluster is no id."""
    pairs = combined([clusters, ids])
    distinct = _distinct(pairs)
    if distinct < 2 * _distinct(clusters) or _distinct(ids) < 3:
        return 0
    adrift = np.isin(ids[(clusters < 0) & (ids >= 0)], ids[clusters >= 0]).sum() if clusters.min() < 0 else 0
    return int(np.count_nonzero(pairs >= 0) - distinct + adrift)


def _copies(rows: Rows, spec: AnalysisSpec, at: Array | None, clusters: Array, known_id: bool) -> Array:
    """The positions of rows that equal an earlier one in every column, where chance does not explain it."""
    none = np.zeros(0, dtype=int)
    names = list(dict.fromkeys([*spec.outcome, *(name for name in rows.names if not _numbers_rows(name))]))
    if len(clusters) > _SCREENED_ABOVE:  # A few clusters show whether the whole table is worth a look.
        few = clusters.min() + max(
            2 * (clusters.min() < 0), (clusters.max() + 1) * _SCREEN // len(clusters), 1
        )
        screen = np.flatnonzero(clusters < few)[:_SCREEN]
        later = _later_copies(rows, names, screen if at is None else at[screen], clusters[screen])
        if not 0 < 3 * len(later) <= 2 * len(screen):
            return none
    at = np.arange(len(clusters)) if at is None else at
    later = _later_copies(rows, names, at, clusters)
    if known_id or not len(later):
        return later
    if len(later) < 2 or 3 * len(later) > 2 * len(at):
        return none
    expected = _LIKENESS * _equal_by_chance(rows, names, spec.outcome, at, clusters)
    return later if pdtrc(len(later) - 1, expected) < _BY_CHANCE else none


def _equal_by_chance(
    rows: Rows, names: list[Any], outcomes: Sequence[Any], at: Array, clusters: Array
) -> float:
    """How many pairs in a cluster would be equal, if they were no more alike than rows of two clusters."""

    def pairs(columns: Sequence[Any], groups: Array = clusters) -> int:
        sizes = np.bincount(_alike(rows, columns, at, groups)[1])
        return int(sizes @ (sizes - 1)) // 2

    def chance(columns: Sequence[Any]) -> float:
        return (pairs(columns, everyone) - pairs(columns)) / max(pairs((), everyone) - pairs(()), 1)

    everyone = np.zeros_like(clusters)
    # A column that describes the cluster is equal in any two of its rows, and so is no sign of a copy.
    personal = [name for name in names if name in outcomes or _differs_within(rows.codes(name, at), clusters)]
    # A household's id is equal by no chance. Its members show themselves by differing in the outcome alone.
    near_copies = pairs([name for name in personal if name not in outcomes]) - pairs(personal)
    same = chance(outcomes)
    return max(pairs(()) * chance(personal), near_copies * same / max(1 - same, 1e-9))


def _differs_within(codes: Array, clusters: Array) -> bool:
    one_of_each = np.zeros(clusters.max() + 2, dtype=codes.dtype)
    one_of_each[clusters] = codes
    return bool((one_of_each[clusters] != codes).any())


def _numbers_rows(name: Any) -> bool:
    """An export numbers its rows afresh, copies and all."""
    return isinstance(name, str) and suggests(name, "row number")


def _later_copies(rows: Rows, names: list[Any], at: Array, clusters: Array) -> Array:
    at, alike = _alike(rows, names, at, clusters)
    return np.delete(at, np.unique(alike, return_index=True)[1])


def _alike(rows: Rows, names: Sequence[Any], at: Array, groups: Array) -> tuple[Array, Array]:
    """The rows that equal another of their group in these columns, and a code that equal rows share."""
    alike = groups + 1
    for name in names:
        alike = combined([alike, rows.codes(name, at) + 1])
        shared = np.bincount(alike)[alike] > 1
        at, alike = at[shared], alike[shared]
        if not len(at):
            break
    return at, alike
