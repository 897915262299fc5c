"""Propose each column's role from its name and contents. The user sees the proposal and can change it."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from crct_app.reading import Table
from crct_core.analysis import AnalysisSpec, usual_arms
from crct_core.tables import text_of

_HINTS = {
    "treatment": r"treat|trt|\barm\b|assign|interven|condition|alloc|^group$|^(tr|tx|d|z|t)$",
    "cluster": r"clust|school|village|communit|area|clinic|site|class"
    r"|hospital|facility|practice|ward|cent(er|re)|psu",
    "outcome": r"outcome|score|^y$|post|endline|result|response|status|index|mean",
    "size": r"size|enrol|\bpop|^n c$",
    "block": r"block|strat|pair",
    "count": r"^n$|total|^units|measured|count|trials|denominator",
    "events": r"^[rk]$|event|case|success|numerator",
    "sd": r"\bsd\b|\bstd|deviation",
    "background": r"^(age|sex|gender|female|male|girl|race|ethnic|relig|birth|dob)|size",
    "id": r"(id|num|code)$|\bid\b|^id|^year$|^w\d$|weight|^pre|base|^lag",
}
_MOST_CANDIDATES = 12
_MOST_COLUMNS = 200


def propose(table: Table) -> AnalysisSpec:
    """Between columns that share a name there is no ground to choose: the bare name makes the reader ask."""
    found = _roles(table)
    if not any(note.code == "duplicate_names" for note in table.notes):
        return found

    def bare(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(bare, value))
        return re.sub(r" \(column \d+\)$", "", value) if isinstance(value, str) else value

    return AnalysisSpec(**{name: bare(value) for name, value in vars(found).items()})


def _roles(table: Table) -> AnalysisSpec:
    data = table.sample(max(500, min(20_000, 1_000_000 // len(table.columns))))
    distinct = data.nunique()
    arms = _ranked(data, "treatment", distinct.index[distinct.between(2, 12)])[:_MOST_COLUMNS]
    arms.sort(key=lambda name: (not _hinted(name, "treatment"), not _usual(data, name)))
    pairs = [
        (arm, cluster)
        for cluster in _cluster_candidates(data)
        for arm in arms[:_MOST_CANDIDATES]
        if arm != cluster
        and (_constant(data, arm, cluster) or (_hinted(arm, "treatment") and _hinted(cluster, "cluster")))
    ]
    if (summary := _one_row_a_cluster(data, arms, pairs)) is not None:
        return summary
    if not pairs:
        return AnalysisSpec(outcome=_outcome(data, None, arms[:1]), treatment=next(iter(arms), None))
    arm, cluster = min(
        pairs, key=lambda pair: (not _hinted(pair[0], "treatment"), not _hinted(pair[1], "cluster"))
    )
    # The sample reads 01 and 1 as one number, and ids may restart in each arm.
    ids = table.select(labels=[cluster])[0][cluster].loc[data.index]
    data[cluster] = ids.astype(str) + " " + data[arm].astype(str)
    size, block = _size(data, cluster), _block(data, arm, cluster)
    return AnalysisSpec(
        _outcome(data, cluster, [arm, cluster]), arm, (cluster,), cluster_size=size, block=block
    )


def propose_untreated(table: Table) -> AnalysisSpec:
    """The outcome, cluster and size of data that need have no arms."""
    data = table.sample()
    cluster = next(iter(_cluster_candidates(data)), None)
    if cluster is None:
        return AnalysisSpec(_outcome(data, None, []))
    return AnalysisSpec(
        _outcome(data, cluster, [cluster]), cluster=(cluster,), cluster_size=_size(data, cluster)
    )


def propose_frame_size(frame: Table, request: AnalysisSpec) -> str | None:
    others = [name for name in frame.columns if name not in (*request.cluster, *request.block)]
    named = (name for name in others if name == request.cluster_size or _hinted(name, "size"))
    return next(named, others[0] if len(others) == 1 else None)


def _hinted(name: str, role: str) -> bool:
    return re.search(_HINTS[role], re.sub(r"[_.\-]", " ", name.casefold())) is not None


def _ranked(data: pd.DataFrame, role: str, names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: not _hinted(name, role))


def _numeric(data: pd.DataFrame) -> list[str]:
    return [name for name in data.columns if data[name].dtype.kind == "f"]


def _usual(data: pd.DataFrame, name: str) -> bool:
    return usual_arms([text_of(value) for value in data[name].dropna().unique()]) is not None


def _constant(data: pd.DataFrame, name: str, cluster: str) -> bool:
    return bool(data.groupby(cluster)[name].nunique().max() <= 1)


def _cluster_candidates(data: pd.DataFrame) -> list[str]:
    distinct = data.nunique()
    names = [
        name
        for name in distinct.index
        if 4 <= distinct[name] <= 0.7 * len(data) or (_hinted(name, "cluster") and distinct[name] < len(data))
        if data[name].dtype.kind != "f" or (data[name].dropna() % 1 == 0).all() or _hinted(name, "cluster")
    ]
    names.sort(
        key=lambda name: (not _hinted(name, "cluster"), _hinted(name, "size"), not _hinted(name, "id"))
    )
    return names[:_MOST_CANDIDATES]


def _identifies(data: pd.DataFrame, name: str) -> bool:
    return _hinted(name, "id") or bool(
        len(data) > 100 and (data[name] % 1 == 0).all() and data[name].is_unique
    )


def _outcome(data: pd.DataFrame, cluster: str | None, taken: list[str]) -> tuple[str, ...]:
    names = [name for name in _numeric(data) if name not in taken and data[name].nunique() > 1]
    names.sort(
        key=lambda name: (_identifies(data, name), not _hinted(name, "outcome"), _hinted(name, "background"))
    )
    varying = (
        name for name in names[:_MOST_COLUMNS] if cluster is None or not _constant(data, name, cluster)
    )
    # An outcome with a typing error reads as text, and is still the best proposal.
    named = (name for name in data.columns if name not in taken and _hinted(name, "outcome"))
    found = next(varying, None) or next(named, None)
    return () if found is None else (found,)


def _size(data: pd.DataFrame, cluster: str) -> str | None:
    sizes = (name for name in _numeric(data) if name != cluster and _hinted(name, "size"))
    return next((name for name in sizes if _constant(data, name, cluster) and data[name].min() >= 1), None)


def _block(data: pd.DataFrame, arm: str, cluster: str | None) -> tuple[str, ...]:
    for name in data.columns:
        candidate = _hinted(name, "block") and name not in (arm, cluster)
        if (
            candidate
            and (data.groupby(name)[arm].nunique() > 1).mean() > 0.5
            and (cluster is None or _constant(data, name, cluster))
        ):
            return (name,)
    return ()


def _one_row_a_cluster(
    data: pd.DataFrame, arms: list[str], pairs: list[tuple[str, str]]
) -> AnalysisSpec | None:
    numeric = _numeric(data)
    count = next(
        (name for name in numeric if _hinted(name, "count") and (data[name].dropna() % 1 == 0).all()), None
    )
    if not arms or count is None or any(_hinted(cluster, "cluster") for _, cluster in pairs):
        return None
    arm = arms[0]
    ids = tuple(
        name
        for name in data.columns
        if _hinted(name, "cluster") and data[name].is_unique and not _hinted(name, "size")
    )[:1]
    rest = [name for name in numeric if name not in (arm, count, *ids)]
    size, events, sd = (
        next((name for name in rest if _hinted(name, role)), None) for role in ("size", "events", "sd")
    )
    block = _block(data, arm, None)
    if events is not None and not (data[events] > data[count]).any():
        return AnalysisSpec((events,), arm, ids, cluster_size=size, block=block, out_of=count)
    mean = next((name for name in rest if re.search("mean|av(era)?g", name.casefold())), None)
    return (
        mean
        and AnalysisSpec(
            (mean,), arm, ids, cluster_size=size, block=block, units_measured=count, outcome_sd=sd
        )
    ) or None
