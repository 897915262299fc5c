"""What else a table seems to hold: rounds, a second factor, person-time, the key to a second table."""

import pandas as pd

from crct_app.trials.profile import Profile
from crct_app.trials.propose import may_be_factor
from crct_core.analysis import AnalysisSpec
from crct_core.hints import reads_like_round, suggests

_MOST_FACTORS = 30
_UNEVEN = 0.15


def likely_round(profile: Profile) -> str | None:
    return next(
        (name for name, count in profile.distinct.items() if reads_like_round(name) and count > 1), None
    )


def baseline_round(profile: Profile, wave: str, outcome: str) -> str | None:
    """The round that is called a baseline, or else the first by number, if it has the outcome."""
    rounds = profile.table.values_of(wave) or {}
    called = [code for code, label in rounds.items() if suggests(label, "baseline", "recruitment")]
    numbered = sorted((code for code in rounds if rounds[code].isdigit()), key=lambda code: int(rounds[code]))
    first = next(iter(called or (numbered if len(numbered) == len(rounds) else ())), None)
    if first is None or outcome not in profile.distinct:
        return first
    data = profile.data
    code = float(first) if wave in profile.numeric else first
    return first if data[outcome][data[wave] == code].notna().any() else None


def participant_id(profile: Profile, wave: str) -> tuple[str, ...]:
    """An id that repeats, but never within a round."""
    for name in profile.distinct:
        if profile.hinted(name, "id") and name != wave:
            rows = profile.data[[name, wave]].dropna()
            if not rows[name].is_unique and not rows.duplicated().any():
                return (name,)
    return ()


def other_factor(profile: Profile, spec: AnalysisSpec) -> str | None:
    """A second property of the clusters that is evenly crossed with the arm, as in a factorial trial."""
    arm, cluster = spec.treatment, list(spec.cluster)
    if arm is None or profile.distinct.get(arm) != 2 or not set(cluster) <= set(profile.distinct):
        return None
    taken = {arm, *spec.outcome, *spec.block, *spec.covariates}
    clusters = profile.data.drop_duplicates(cluster) if cluster else profile.data
    names = [name for name in profile.distinct if name not in taken and may_be_factor(profile, name)]
    for name in names[:_MOST_FACTORS]:
        cells = pd.crosstab(clusters[arm], clusters[name]).to_numpy()
        even = (
            cells.size == 4
            and cells.min() >= 2
            and cells.max() - cells.min() <= max(1, _UNEVEN * cells.mean())
        )
        if even and profile.constant(name, cluster):
            return name
    return None


def likely_person_time(profile: Profile, spec: AnalysisSpec) -> str | None:
    """Time at risk, where the outcome could be a count of events."""
    outcome = spec.outcome[0]
    if outcome not in profile.numeric or not profile.whole(outcome) or profile.data[outcome].min() != 0:
        return None
    return next((name for name in profile.numeric if suggests(name, "person time") and name != outcome), None)


def join_keys(first: Profile, second: Profile) -> tuple[str, ...]:
    """A column of both that tells the second table's rows apart, or else all that they share, if they do."""
    shared = [name for name in second.distinct if name in first.distinct]
    keys = [name for name in shared if second.unique(name) and second.whole(name)]
    keys.sort(key=lambda name: not second.hinted(name, "cluster", "id"))
    if keys or not shared or second.data.duplicated(shared).any():
        return tuple(keys[:1])
    return tuple(shared)
