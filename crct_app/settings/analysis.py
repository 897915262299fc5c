"""An analysis as a settings file."""

from dataclasses import asdict, dataclass, field

from crct_app.reading import ReadOptions
from crct_app.settings import store
from crct_core.analysis import AnalysisSpec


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
