"""In long data, a row with no outcome for each person who has a baseline row and none in the round."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.parts import attempt
from crct_core.analysis.preparing.choosing_rows import rows_of_people
from crct_core.analysis.preparing.prepare import prepare_again
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, BASELINE_ROUND, Rows
from crct_core.analysis.preparing.units import in_several, one_value
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.columns import combined, taken


def with_absentees(prepared: Prepared) -> tuple[Prepared, int] | None:
    """The rows prepared again with theirs, as a wide file has them; and where theirs start in the source.

    None if there are no such people.
    """
    opened = prepared.opened
    if opened is None or opened.rows.people is None or opened.spec.before is None:
        return None
    rows = opened.rows
    rounds = rows.codes(opened.spec.wave)
    own, of_round = _absent(rows, rounds)
    if not len(own):
        return None
    everyone = np.arange(len(rows))
    data = pd.DataFrame(
        {
            name: taken(rows.data[name], np.append(everyone, _source(opened, name, own, of_round, rounds)))
            for name in rows.data.columns
        },
        index=rows.data.index[np.append(everyone, own)],
    )
    assert rows.people is not None and rows.rounds is not None
    people = np.append(rows.people, rows.people[own])
    marks = np.append(rows.rounds, np.full(len(own), ANALYSED_ROUND))
    added = Rows(data, rows.codebook, data, people=people, rounds=marks, origins=rows.origins)
    again = prepare_again(replace(opened, rows=added))
    # Someone with several baseline rows that meet the conditions is still missing only once.
    kept = again.rows.source_positions < len(rows)
    assert again.rows.people is not None
    records = combined([again.rows.people, again.rows.codes(opened.spec.wave)])
    kept[np.flatnonzero(~kept)[np.unique(records[~kept], return_index=True)[1]]] = True
    again = again.keep(kept)
    arms = {name: getattr(prepared.spec, name) for name in ("treated", "control")}
    return replace(again, spec=replace(again.spec, **arms)), len(rows)


def lost_since_baseline(prepared: Prepared) -> Counter[str]:
    """How many have a baseline row and none in the round, under each arm's `arm_key`."""
    found = attempt(with_absentees, prepared)
    if found is None or isinstance(found, InputError):
        return Counter()
    rows = found[0].rows
    assert rows.ledger is not None
    arms = rows.arms[(rows.source_positions >= found[1]) & (rows.arms >= 0)]
    return Counter(dict(zip(rows.ledger.arms.names, np.bincount(arms).tolist(), strict=False)))


def _absent(rows: Rows, rounds: Array) -> tuple[Array, Array]:
    """For each round analysed, the baseline rows of those who are not in it, and a row that is."""
    people, analysed = rows.people, rows.in_round(ANALYSED_ROUND)
    assert people is not None
    own, of_round = [], []
    for code in np.unique(rounds[analysed]):
        here = rounds == code
        own.append(
            np.flatnonzero(rows.in_round(BASELINE_ROUND) & (people >= 0) & ~rows_of_people(people, here))
        )
        of_round.append(np.full(len(own[-1]), here.argmax()))
    return np.concatenate(own), np.concatenate(of_round)


def _source(opened: Prepared, name: Any, own: Array, of_round: Array, rounds: Array) -> Array:
    """The row from which each absentee takes this column, or −1 for a blank.

    It is their `own` baseline row, unless the column describes the round or their cluster.
    """
    rows, spec = opened.rows, opened.spec
    if name in spec.outcome:
        return np.full(len(own), -1)
    codes, clusters = rows.codes(name), rows.clusters
    if name == spec.wave or not in_several(rounds, codes + 1).any():
        return of_round
    given = np.flatnonzero(rows.in_round(ANALYSED_ROUND) & (clusters >= 0) & (codes >= 0))
    donor, several = one_value(clusters[given], codes[given], clusters.max() + 2)
    if several.any() or name in (*spec.cluster, *spec.unit):
        return own
    of_cluster = np.append(given, -1)[donor]
    if name == spec.treatment:
        baseline = rows.in_round(BASELINE_ROUND) & (of_cluster[clusters] >= 0) & (codes >= 0)
        # A column of who is treated by now says nothing of the arm at baseline.
        says_arm = (codes[of_cluster[clusters[baseline]]] == codes[baseline]).all()
        return np.where(of_cluster[clusters[own]] >= 0, of_cluster[clusters[own]], own if says_arm else -1)
    of_design = name in (*spec.block, spec.cluster_size, spec.sampling_probability)
    shared = len(given) > 2 * np.count_nonzero(donor >= 0)
    borrows = (of_cluster[clusters[own]] >= 0) & (of_design | (shared & (codes[own] < 0)))
    return np.where(borrows, of_cluster[clusters[own]], own)
