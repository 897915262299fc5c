"""Notice that the same participants may be in the rows more than once."""

import re
from typing import Any, NamedTuple

import numpy as np

from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.tables.cells import Cells
from crct_core.tables.columns import combined
from crct_core.wording import Notice, counted, listed, row_list

_WHEN = r"wave|round|visit|time ?point|svy|event name"
_ROUND = re.compile(
    r"((survey|svy|study|data|interview|measurement|follow ?up|fu|time|redcap) ?)?"
    rf"({_WHEN}|year|yr|survey|period|time|phase|occasion|month|follow ?up|post|endline|midline|baseline"
    r"|ronda|onda|vague|welle|a[nñ]o|ann[eé]e|jahr)"
    rf"( ?(id|no|nr|num|number|name|code))?|.* ({_WHEN})"
)
_PERSON = (
    r"child|kid|person|pers|pupil|student|stud|patient|pat|participant|subject|subj|respondent|resp|individual|"
    r"indiv|ind|unit|record|case|woman|mother|infant|member|study|unique|usubj|[ipu]"
)
_UNIT = re.compile(
    rf"id ?(no|num|number|code)?|({_PERSON}) ?(id|no|num|number|code)|id ?({_PERSON})"
    r"|child|person|pupil|student|patient|participant|subject|respondent|individual"
)
_MOST_ROUNDS = 24
_SCREENED_ABOVE, _SCREEN = 100_000, 4_000


class Repeats(NamedTuple):
    """The columns that show it: one that reads like a round, and a participant id that repeats."""

    wave: Any = None
    unit: tuple[Any, ...] = ()
    notice: Notice | None = None


def reads_like_round(name: Any) -> bool:
    return _ROUND.fullmatch(_words(name)) is not None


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
    rounds = [name for name in names if reads_like_round(name)]
    ids = [spec.unit] if spec.unit else [(name,) for name in names if _UNIT.fullmatch(_words(name))]
    at = None if measured.all() else np.flatnonzero(measured)
    clusters = clusters if at is None else clusters[at]
    if len(spec.after) > 1:  # Rounds that the user has pooled are no news, so look within each.
        clusters = combined([clusters, rows.codes(spec.wave, at)])

    wave = next((name for name in rounds if _varies_within(rows.codes(name, at), clusters)), None)
    unit: tuple[Any, ...] = ()
    again = 0
    for columns in ids:
        if again := _repeated_ids(combined([rows.codes(name, at) for name in columns]), clusters):
            unit = columns
            break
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
    return Repeats(wave, unit, Notice("repeated_units", message))


def _words(name: Any) -> str:
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.\-]", " ", str(name)).casefold().split())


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
    names = list(dict.fromkeys([*spec.outcome, *rows.names]))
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
    # A column that nearly tells the remaining rows apart says how many equal rows chance would give.
    rest = np.setdiff1d(at, later)
    ties = len(rest) - max(_distinct(rows.codes(name, rest)) for name in names)
    expected = ties * np.sum((np.bincount(clusters + 1) / len(clusters)) ** 2)
    return later if 2 * ties < len(rest) and len(later) > 4 * expected + 5 * np.sqrt(expected) else none


def _later_copies(rows: Rows, names: list[Any], at: Array, clusters: Array) -> Array:
    """Narrow the rows that are alike so far, one column at a time."""
    alike = clusters + 1
    for name in names:
        alike = combined([alike, rows.codes(name, at) + 1])
        shared = np.bincount(alike)[alike] > 1
        at, alike = at[shared], alike[shared]
        if not len(at):
            return at
    return np.delete(at, np.unique(alike, return_index=True)[1])
