"""An analysis as a settings file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from crct_app.reading import ReadOptions
from crct_app.settings import store
from crct_app.trials.sources import Sources
from crct_core.analysis import AnalysisSpec

_OTHER_WAYS = {
    "treated": ("all_arms",),
    "all_arms": ("treated",),
    "baseline": ("before",),
    "before": ("baseline",),
    "out_of": ("units_measured", "outcome_sd"),
    "units_measured": ("out_of",),
}
"""For an option, those that say the same thing another way, and so give way to it."""


@dataclass(frozen=True)
class AnalysisSettings:
    """The frame's reading options are None where the analysis has none."""

    settings: AnalysisSpec = field(default_factory=AnalysisSpec)
    reading: ReadOptions = field(default_factory=ReadOptions)
    frame_reading: ReadOptions | None = None
    join_readings: tuple[ReadOptions, ...] = ()
    """One for each joined file, in order."""
    has_allocation: bool = False
    accepted: tuple[str, ...] = ()
    """The page's questions that were answered with "keep it as it is"."""
    baseline_table: tuple[str, ...] = ()

    @classmethod
    def reading_of(cls, sources: Sources) -> "AnalysisSettings":
        """How these files were read, with no analysis."""
        return cls(
            reading=sources.data.reading,
            frame_reading=None if sources.frame is None else sources.frame.reading,
            join_readings=tuple(each.reading for each in sources.joins),
            has_allocation=sources.record is not None,
        )


def overridden(saved: AnalysisSpec, changes: Mapping[str, Any]) -> AnalysisSpec:
    """With these options, and without the saved ones that they contradict or leave with no meaning."""
    displaced = {
        other: getattr(AnalysisSpec, other)
        for name, value in changes.items()
        if value != getattr(AnalysisSpec, name)
        for other in _OTHER_WAYS.get(name, ())
    }
    spec = replace(saved, **displaced | dict(changes))
    if "covariates" in changes:
        kept = (*spec.covariates, *spec.impute_with)
        displaced["categorical"] = tuple(name for name in saved.categorical if name in kept)
        if not (spec.covariates or spec.baseline or spec.before is not None):
            displaced["slopes"] = AnalysisSpec.slopes
    if not spec.several:
        displaced["multiplicity"] = AnalysisSpec.multiplicity
    if "outcome" in changes:
        displaced["reverse"] = tuple(name for name in saved.reverse if name in spec.outcome)
    return replace(saved, **displaced | dict(changes))


def dump_analysis(saved: AnalysisSettings) -> bytes:
    parts = asdict(saved)
    first, *further = parts.pop("join_readings") or [None]
    return store.dump("analysis", **parts, join_reading=first, further_join_readings=further)


def load_analysis(content: bytes) -> AnalysisSettings:
    stored = store.load(content, "analysis")
    frame, further = stored.get("frame_reading"), stored.get("further_join_readings", [])
    joins = [stored.get("join_reading"), *(further if isinstance(further, list) else [further])]
    return AnalysisSettings(
        store.build(AnalysisSpec, stored.get("settings")),
        store.build(ReadOptions, stored.get("reading", {})),
        None if frame is None else store.build(ReadOptions, frame),
        tuple(store.build(ReadOptions, each) for each in joins if each is not None),
        bool(stored.get("has_allocation")),
        *(_names(stored.get(name)) for name in ("accepted", "baseline_table")),
    )


def _names(stored: object) -> tuple[str, ...]:
    return tuple(map(str, stored)) if isinstance(stored, list) else ()
