"""The Analyse page's data and settings, and what becomes of the settings when the data change."""

from dataclasses import dataclass

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from crct_app.reading import ReadOptions, Table
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from crct_app.trials.examples import EXAMPLES, Example
from crct_app.trials.propose import propose
from crct_app.trials.run import Run, run
from crct_app.trials.sources import Source, Sources
from crct_app.ui.state import Form, recall, remember
from crct_app.ui.upload import Upload
from crct_core import InputError
from crct_core.analysis import AnalysisSpec


@dataclass(frozen=True)
class View:
    """What the page holds beside the request."""

    example: Example | None = None
    origin: str = "example"  # of the settings: example, proposed, kept or loaded
    table: Table | None = None  # the one that the settings were last matched to
    rows: str = "units"  # what a row is: units, means or counts
    needs_frame: bool = False
    baseline: tuple[str, ...] = ()


class Session:
    def __init__(self) -> None:
        self.upload, self.frame = Upload("trial"), Upload("frame")
        self.request, self.view = Form("analysis", AnalysisSpec()), Form("analysis_view", View())
        if self.upload.name is None:
            self.open_example(EXAMPLES[0])

    def open_example(self, example: Example) -> None:
        self.upload.hold(example.file_name, example.csv())
        self.upload.options.put(ReadOptions())
        self.frame.clear()
        self.request.put(example.request)
        self.view.put(View(example))

    def uploaded(self) -> None:
        """A corrected file keeps the settings. Another trial's file must not inherit the way to read it."""
        view = self.view.value
        origin = view.origin if view.example is not None or view.origin == "example" else "kept"
        self.view.update(example=None, origin=origin)
        if origin == "example" or (
            origin == "kept"
            and self.upload.options.value != ReadOptions()
            and isinstance(table := self.upload.read(), Table)
            and not self._fits(table)
        ):
            self.upload.options.put(ReadOptions())

    def table(self) -> Table | None:
        """The data, if they can be read. New data keep the settings that fit them, or get a proposal."""
        found, view = self.upload.read(), self.view.value
        new = view.example is None and found is not view.table
        if new and isinstance(found, Table):
            if view.origin == "example" or (view.origin != "loaded" and not self._fits(found)):
                self.propose_afresh()
            self.view.update(table=found)
        return found if isinstance(found, Table) else None

    def _fits(self, table: Table) -> bool:
        request = self.request.value
        roles = (request.outcome, (request.treatment,), request.cluster)
        return sum(bool(names) and names[0] in table.columns for names in roles) >= 2

    def propose_afresh(self) -> None:
        if isinstance(table := self.upload.read(), Table):
            self.frame.clear()
            self._adopt(propose(table), View(origin="proposed", table=table))

    def load(self, content: bytes) -> None:
        saved = load_analysis(content)
        request, reading, frame_reading = saved.settings, saved.reading, saved.frame_reading
        self.upload.options.put(reading)
        self.frame.options.put(frame_reading or ReadOptions())
        if frame_reading is None:
            self.frame.clear()
        self._adopt(request, View(self.view.value.example, "loaded", needs_frame=frame_reading is not None))

    def _adopt(self, request: AnalysisSpec, view: View) -> None:
        self.request.put(request)
        self.view.put(view)
        self.view.update(rows="counts" if request.out_of else "means" if request.units_measured else "units")

    def fold(self, title: str, needed: bool) -> DeltaGenerator:
        """A folded section that opens when these data need it, and never closes under the user's hands."""
        memo = f"fold.{title}"
        if needed:
            remember(memo, self.upload.name, lambda: True)
        return st.expander(title, expanded=bool(recall(memo, self.upload.name)))

    def saved(self) -> bytes:
        framed = self.frame.name is not None or self.view.value.needs_frame
        return dump_analysis(
            AnalysisSettings(
                self.request.value, self.upload.options.value, self.frame.options.value if framed else None
            )
        )

    def run(self) -> Run:
        table, frame, request, view = (
            self.upload.table(),
            self.frame.table(),
            self.request.value,
            self.view.value,
        )
        assert table is not None
        if frame is not None:
            self.view.update(needs_frame=False)
        elif view.needs_frame:
            raise InputError("These settings were saved with a frame. Upload it under “Population”.")
        if view.rows != "units" and not (request.out_of or request.units_measured):
            raise InputError("Choose the column that holds the number of units measured in each cluster.")
        sources = Sources(
            Source(table, self.upload.options.value),
            Source(frame, self.frame.options.value) if frame else None,
        )
        return remember("analysis", (sources, request), lambda: run(sources, request))


def current_run() -> Run | None:
    """The analysis on the Analyse page, if that has been opened and has one."""
    if "analysis" not in st.session_state:
        return None
    try:
        return Session().run()
    except InputError:
        return None
