"""An analysis as a settings file."""

from dataclasses import asdict, dataclass, field

from crct_app.reading import ReadOptions
from crct_app.settings import store
from crct_core.analysis import AnalysisSpec


@dataclass(frozen=True)
class AnalysisSettings:
    """A side file's reading options are None where the analysis has no such file."""

    settings: AnalysisSpec = field(default_factory=AnalysisSpec)
    reading: ReadOptions = field(default_factory=ReadOptions)
    frame_reading: ReadOptions | None = None
    join_reading: ReadOptions | None = None
    has_allocation: bool = False
    accepted: tuple[str, ...] = ()
    """The page's questions that were answered with "keep it as it is"."""
    baseline_table: tuple[str, ...] = ()


def dump_analysis(saved: AnalysisSettings) -> bytes:
    return store.dump("analysis", **asdict(saved))


def load_analysis(content: bytes) -> AnalysisSettings:
    stored = store.load(content, "analysis")
    frame, join = (
        None if stored.get(name) is None else store.build(ReadOptions, stored[name])
        for name in ("frame_reading", "join_reading")
    )
    return AnalysisSettings(
        store.build(AnalysisSpec, stored.get("settings")),
        store.build(ReadOptions, stored.get("reading", {})),
        frame,
        join,
        bool(stored.get("has_allocation")),
        *(_names(stored.get(name)) for name in ("accepted", "baseline_table")),
    )


def _names(stored: object) -> tuple[str, ...]:
    return tuple(map(str, stored)) if isinstance(stored, list) else ()
