"""Propose each column's role from its name and contents. A role that is not clear is left for the user."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from crct_app.reading import Table
from crct_app.trials.profile import Profile
from crct_core.analysis import AnalysisSpec, usual_control
from crct_core.hints import reads_like_round, suggests

_MOST_CANDIDATES = 12
_MOST_COLUMNS = 200
_MOST_ARMS = 12
_FEW_ANSWERS = 8


def propose(table: Table) -> AnalysisSpec:
    return propose_from(Profile(table))


def propose_from(profile: Profile, arm: str | None = None) -> AnalysisSpec:
    """`arm` is the treatment column, where the user has named it."""
    arms = likely_arms(profile) if arm is None else [arm]
    if len(arms) == 1:
        (arm,) = arms
    clusters = {_cluster(profile, each) for each in arms}
    cluster = clusters.pop() if len(clusters) == 1 else None
    found = _one_row_a_cluster(profile, arms) if arms and cluster is None else None
    if found is None:
        found = AnalysisSpec(treatment=arm, cluster=(cluster,) if cluster else ())
        found = replace(found, cluster_size=cluster and _size(profile, cluster, arms[0]))
        found = replace(found, outcome=_clear_outcome(profile, likely_outcomes(profile, found)))
    if arm is not None:
        found = replace(found, treatment=arm, **arm_roles(profile.table, arm))
        if found.cluster or found.summarised:
            found = replace(found, block=_block(profile, arm, found.cluster))
    return _with_bare_names(found) if "duplicate_names" in dict(profile.table.notes) else found


def propose_untreated(table: Table) -> AnalysisSpec:
    """The outcome, cluster and size of data that need have no arms."""
    profile = Profile(table)
    cluster = tuple(likely_clusters(profile)[:1])
    found = AnalysisSpec(cluster=cluster, cluster_size=_size(profile, *cluster) if cluster else None)
    return replace(found, outcome=_clear_outcome(profile, likely_outcomes(profile, found)))


def propose_frame_size(frame: Table, request: AnalysisSpec) -> str | None:
    others = [name for name in frame.columns if name not in (*request.cluster, *request.block)]
    sizes = (name for name in others if name == request.cluster_size or suggests(name, "size"))
    return next(sizes, others[0] if len(others) == 1 else None)


def arm_roles(table: Table, arm: str) -> dict[str, Any]:
    """Of several arms, each is compared with the one that is called control."""
    arms = table.values_of(arm) or {}
    control = usual_control(list(arms), arms) if len(arms) > 2 else None
    return {"treated": None, "control": control, "all_arms": control is not None}


def arm_rank(profile: Profile, name: str) -> int:
    """0 if its name or its values say that a column is the arm, 1 if something hints at it, and else 2."""
    labels = profile.table.value_labels.get(name, {})
    control = usual_control(profile.values(name), labels)
    if suggests(name, "arm") or (control and suggests(labels.get(control, control), "control label")):
        return 0
    return 1 if suggests(name, "perhaps arm") or profile.hinted(name, "arm") else 2


def likely_arms(profile: Profile) -> list[str]:
    """The columns that are most like an arm, none more so than another."""
    few = [name for name, count in profile.distinct.items() if 2 <= count <= _MOST_ARMS]
    ranks = {name: arm_rank(profile, name) for name in few if not reads_like_round(name)}
    names = sorted(
        (name for name in ranks if ranks[name] < 2 or may_be_factor(profile, name)), key=ranks.__getitem__
    )
    names = names[:_MOST_CANDIDATES]
    assigned = [name for name in names if _holding(profile, name)]
    pool = [name for name in names if ranks[name] == 0] or assigned or names
    best = [name for name in pool if ranks[name] == ranks[pool[0]]]
    if best and ranks[best[0]] == 2 and not assigned and not _count(profile):
        return []
    best = [name for name in best if name in assigned] or best
    best = [name for name in best if suggests(name, "assigned")] or best
    best.sort(key=lambda name: -profile.data[name].count())
    same = all(profile.constant(name, best[0]) and profile.constant(best[0], name) for name in best[1:])
    return best[:1] if same else best


def may_be_factor(profile: Profile, name: str) -> bool:
    """Whether it has two values, and nothing says that they were not assigned."""
    others = ("place", "block", "background", "baseline", "outcome", "size")
    return profile.distinct[name] == 2 and not profile.hinted(name, *others) and not reads_like_round(name)


def likely_clusters(profile: Profile) -> list[str]:
    rows = len(profile.data)
    names = [
        name
        for name, count in profile.distinct.items()
        if 4 <= count <= 0.7 * rows or (suggests(name, "cluster") and 2 < count < rows)
        if not suggests(name, "size", "background") and not reads_like_round(name)
        if suggests(name, "cluster") or not suggests(name, "arm", "count", "result")
    ]
    names.sort(key=lambda name: (not profile.hinted(name, "cluster"), not profile.hinted(name, "id")))
    return [name for name in names[:_MOST_COLUMNS] if profile.whole(name)][:_MOST_CANDIDATES]


def likely_outcomes(profile: Profile, spec: AnalysisSpec) -> list[str]:
    """Every column that nothing rules out, the likeliest first."""
    taken = {spec.treatment, *spec.cluster, spec.cluster_size, *spec.block, spec.out_of, spec.units_measured}
    cluster = [name for name in spec.cluster if name in profile.distinct and not profile.unique(name)]

    def possible(name: str) -> bool:
        count = profile.distinct[name]
        if name in taken or count < 2 or reads_like_round(name):
            return False
        if profile.hinted(name, "background", "baseline", "weight", "person time"):
            return False
        if suggests(name, "bookkeeping") or profile.counts_rows(name):
            return False
        if count > _FEW_ANSWERS and profile.hinted(name, "id") and profile.whole(name):
            return False
        # An outcome with a typing error reads as text.
        return name in profile.numeric or count <= _FEW_ANSWERS or profile.hinted(name, "outcome", "result")

    names = sorted(
        filter(possible, profile.distinct),
        key=lambda name: (
            not profile.hinted(name, "outcome"),
            not suggests(name, "result"),
            name not in profile.numeric,
        ),
    )
    return [
        name
        for name in names[:_MOST_COLUMNS]
        if not cluster or profile.hinted(name, "outcome") or not profile.constant(name, cluster)
    ]


def _clear_outcome(profile: Profile, names: list[str]) -> tuple[str, ...]:
    """The only one that there can be, or the only one that is called an outcome or simply a score."""
    called = [name for name in names if profile.hinted(name, "outcome")]
    scores = [name for name in names if suggests(name, "score")]
    if not called and all(suggests(name, "plain score") for name in scores):
        called = scores
    return next((tuple(each) for each in (names, called) if len(each) == 1), ())


def _holding(profile: Profile, arm: str) -> list[str]:
    """The likely clusters that each lie in one arm, and that are found in more than one."""
    data = profile.data
    return [
        name
        for name in likely_clusters(profile)
        if name != arm and profile.constant(arm, name) and data[arm][data[name].notna()].nunique() > 1
    ]


def _cluster(profile: Profile, arm: str) -> str | None:
    """The largest grouping that has one arm: the school, and not its classes."""
    if not (holding := _holding(profile, arm)):
        # The analysis will say why the arm varies within this one.
        called = [name for name in likely_clusters(profile) if suggests(name, "cluster")]
        return called[0] if called and not (_count(profile) and _row_id(profile)) else None
    best, distinct = holding[0], profile.distinct
    for name in holding[1:]:
        as_likely = profile.hinted(name, "cluster") or not profile.hinted(best, "cluster")
        if as_likely and 6 <= distinct[name] <= 2 / 3 * distinct[best] and profile.constant(name, best):
            best = name
    return best


def _size(profile: Profile, cluster: str, arm: str | None = None) -> str | None:
    names = [name for name in profile.numeric if suggests(name, "size") and not suggests(name, "baseline")]
    if not names:
        return None
    # The sample reads 01 and 1 as one number, and ids may restart in each arm.
    data = profile.data
    ids = profile.table.select(labels=[cluster])[0][cluster].loc[data.index]
    groups = data.groupby([ids, *([] if arm is None else [data[arm]])], observed=True)
    return next((name for name in names if groups[name].nunique().max() <= 1 and data[name].min() >= 1), None)


def _block(profile: Profile, arm: str, cluster: tuple[str, ...]) -> tuple[str, ...]:
    clusters = profile.data.drop_duplicates(list(cluster)) if cluster else profile.data
    for name in profile.distinct:
        if not suggests(name, "block") or name in (arm, *cluster) or not profile.constant(name, cluster):
            continue
        if (clusters.groupby(name)[arm].nunique() > 1).mean() > 0.5:
            # Strata may be numbered afresh in each country, say. Then every cell has the same shares.
            for place in (
                each for each in profile.distinct if suggests(each, "place") and each not in (name, arm)
            ):
                shares = pd.crosstab([clusters[place], clusters[name]], clusters[arm], normalize="index")
                if len(shares) > profile.distinct[name] and (shares.nunique() == 1).all():
                    return place, name
            return (name,)
    return ()


def _count(profile: Profile) -> str | None:
    """The column of each row's number of people, or else of its person-time."""
    counts = (name for name in profile.numeric if suggests(name, "count") and profile.whole(name))
    return next(counts, None) or next(
        (name for name in profile.numeric if suggests(name, "person time")), None
    )


def _row_id(profile: Profile) -> tuple[str, ...]:
    names = [name for name in profile.distinct if profile.unique(name) and profile.whole(name)]
    names = [name for name in names if not suggests(name, "size", "count")]
    return tuple([name for name in names if suggests(name, "cluster", "cluster id")][:1])


def _one_row_a_cluster(profile: Profile, arms: list[str]) -> AnalysisSpec | None:
    if (count := _count(profile)) is None:
        return None
    ids, data = _row_id(profile), profile.data
    rest = [name for name in profile.numeric if name not in (*arms, count, *ids)]
    size, sd = (next((name for name in rest if suggests(name, role)), None) for role in ("size", "sd"))
    events, means = (
        [name for name in rest if suggests(name, role) and name != sd] for role in ("events", "mean")
    )
    if suggests(count, "person time"):
        # People have events and time too, so only an id tells that the rows are clusters.
        return AnalysisSpec(_only(events), cluster=ids, person_time=count) if ids else None
    found = AnalysisSpec(cluster=ids, cluster_size=size)
    if events := [name for name in events if profile.whole(name) and not (data[name] > data[count]).any()]:
        return replace(found, outcome=_only(events), out_of=count)
    return replace(found, outcome=_only(means), units_measured=count, outcome_sd=sd) if means else None


def _only(names: list[str]) -> tuple[str, ...]:
    return tuple(names) if len(names) == 1 else ()


def _with_bare_names(found: AnalysisSpec) -> AnalysisSpec:
    """Between columns that share a name there is no ground to choose: the bare name makes the reader ask."""

    def bare(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(bare, value))
        return re.sub(r" \(column \d+\)$", "", value) if isinstance(value, str) else value

    return AnalysisSpec(**{name: bare(value) for name, value in vars(found).items()})
