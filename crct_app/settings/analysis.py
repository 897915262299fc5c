"""An analysis as a settings file."""

from dataclasses import asdict

from crct_app.reading import ReadOptions
from crct_app.settings import store
from crct_app.trials.request import Request


def dump_analysis(request: Request, reading: ReadOptions, frame_reading: ReadOptions | None) -> bytes:
    """`frame_reading` is None where the analysis has no frame."""
    return store.dump(
        "analysis",
        settings=asdict(request),
        reading=asdict(reading),
        frame_reading=frame_reading and asdict(frame_reading),
    )


def load_analysis(content: bytes) -> tuple[Request, ReadOptions, ReadOptions | None]:
    stored = store.load(content, "analysis")
    frame = stored.get("frame_reading")
    return (
        store.build(Request, stored.get("settings")),
        store.build(ReadOptions, stored.get("reading", {})),
        None if frame is None else store.build(ReadOptions, frame),
    )
