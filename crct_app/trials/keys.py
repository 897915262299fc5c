"""The columns on which each further file is joined: those that apply to it, and a proposal for a new one."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from crct_app.reading import Table
from crct_app.trials.profile import Profile
from crct_core import InputError
from crct_core.analysis import key_pair

Pair = tuple[str, str]
"""A key's name in an earlier file, and in the one that is joined."""

_MOST_CANDIDATES, _MOST_KEYS = 8, 4
_IDS = ("cluster", "id", "perhaps id", "household id", "participant id")


def has_column(table: Table, name: str) -> bool:
    """As the reader finds columns: whatever their letter case."""
    try:
        return table.find(name) is not None
    except InputError:  # It has several.
        return True


def pairs_of(join_on: Iterable[str], tables: Sequence[Table]) -> list[Pair]:
    return [key_pair(text, lambda name: any(has_column(each, name) for each in tables)) for text in join_on]


def as_join_on(pairs: Iterable[Pair]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in pairs))


def keys_of_last(pairs: Iterable[Pair], tables: Sequence[Table]) -> list[Pair]:
    """Those that the last of the tables has, and an earlier one too."""
    *earlier, last = tables
    return [
        (ours, theirs)
        for ours, theirs in pairs
        if has_column(last, theirs) and any(has_column(each, ours) for each in earlier)
    ]


def propose_keys(earlier: Sequence[Profile], new: Profile, pairs: Iterable[Pair]) -> list[Pair]:
    """The keys to add to `pairs` for a new file: the fewest shared columns that tell its rows apart.

    Where none do, its key repeats, and the shared columns that read like ids are taken.
    """
    given = [theirs for _, theirs in keys_of_last(pairs, [each.table for each in (*earlier, new)])]
    spelt = {name.casefold(): name for each in reversed(earlier) for name in each.distinct}
    shared = [
        name
        for name in new.distinct
        if name.casefold() in spelt and name.casefold() not in map(str.casefold, given)
        if new.whole(name) and (new.hinted(name, *_IDS) or not new.hinted(name, "background", "outcome"))
    ]
    shared = sorted(shared, key=lambda name: not new.hinted(name, *_IDS))[:_MOST_CANDIDATES]
    try:
        rows, _ = new.table.select(labels=[*given, *shared])
    except InputError:
        return []
    # Sizes and the like may tell a few rows apart by chance, so ids come first however many they take.
    ids = [name for name in shared if new.hinted(name, *_IDS)]
    choices = (
        names
        for among in (ids, shared)
        for size in range(_MOST_KEYS + 1)
        for names in combinations(among, size)
    )
    for names in choices:
        if (keys := [*given, *names]) and len(named := rows[keys].dropna()) and not named.duplicated().any():
            break
    else:
        names = () if given else tuple(ids or (shared if len(shared) == 1 else ()))
    return [(spelt[name.casefold()],) * 2 for name in names]
