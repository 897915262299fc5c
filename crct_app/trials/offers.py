"""What a table seems to hold: rounds, a second factor, person-time, weights, codes, blanks to be kept."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from crct_app.trials.profile import Profile
from crct_app.trials.propose import may_be_factor
from crct_app.trials.sources import Sources
from crct_core import InputError
from crct_core.analysis import AnalysisSpec, Condition, prepare
from crct_core.hints import reads_like_round, suggests
from crct_core.methods import HEADLINE_METHODS

_MOST_FACTORS = 30
_MOST_WEIGHTS = 3
_MOST_CODES = 12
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
    if spec.person_time or spec.summarised or spec.change or spec.index or spec.winsorize:
        return None
    outcome = spec.outcome[0]
    if outcome not in profile.numeric or not profile.whole(outcome) or profile.data[outcome].min() != 0:
        return None
    return next((name for name in profile.numeric if suggests(name, "person time") and name != outcome), None)


def likely_weights(profile: Profile, spec: AnalysisSpec) -> list[str]:
    """Columns of weights, where none is in use. One that may be of body weights must look like a design's."""
    if spec.weights or spec.summarised or not HEADLINE_METHODS[spec.method].takes_weights:
        return []
    taken = {*spec.outcome, *spec.baseline, *spec.covariates, spec.subgroup, spec.treatment, spec.person_time}
    cluster = [name for name in spec.cluster if name in profile.distinct]

    def fits(name: str) -> bool:
        if name in taken or not profile.hinted(name, "weight", "perhaps weight"):
            return False
        values = profile.data[name]
        if (
            profile.hinted(name, "surely body weight")
            or values[values != 0].nunique() < 2
            or values.min() < 0
        ):
            return False
        if profile.hinted(name, "weight") or not profile.hinted(name, "body weight"):
            return True
        return (bool(cluster) and profile.constant(name, cluster)) or abs(values.mean() - 1) < 0.05

    return list(filter(fits, profile.numeric))[:_MOST_WEIGHTS]


def likely_categories(profile: Profile, name: str) -> bool:
    """Whether a column's few whole numbers are codes: each has a label, or its name says so."""
    if name not in profile.numeric or not 2 < profile.distinct[name] <= _MOST_CODES:
        return False
    labelled = set(profile.values(name)) <= set(profile.table.value_labels.get(name, ()))
    return profile.whole(name) and (labelled or suggests(name, "grouped", "category", "place"))


def keeping_blanks(
    sources: Sources, spec: AnalysisSpec, is_column: Callable[[str], object]
) -> tuple[str, tuple[str, ...]] | None:
    """Where the rows cannot be prepared but for one column's blanks: its name, and the mended conditions."""

    def can_prepare(where: tuple[str, ...]) -> bool:
        tried = replace(spec, where=where)
        try:
            data, attached, _ = sources.read(tried)
            prepare(data, tried, attached)
        except InputError:
            return False
        return True

    if not spec.where or can_prepare(spec.where) or not can_prepare(()):
        return None
    for index, text in enumerate(spec.where):
        condition = Condition.parse(text, is_column)
        where = (*spec.where[:index], str(condition._replace(keeps_blanks=True)), *spec.where[index + 1 :])
        if not condition.keeps_blanks and can_prepare(where):
            return condition.column, where
    return None
