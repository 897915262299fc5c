"""The Analyse page's data and settings, and what becomes of the settings when the data change.

The user's own file and the examples have a session each, so that looking at an example loses nothing.
"""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from crct_app.reading import ReadOptions, Table
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from crct_app.trials.columns import Columns
from crct_app.trials.examples import Example
from crct_app.trials.profile import Profile
from crct_app.trials.propose import arm_rank, arm_roles, propose_from
from crct_app.trials.run import Run, run
from crct_app.trials.sources import RecordFile, Source, Sources
from crct_app.ui import show
from crct_app.ui.address import TRIAL, own_file
from crct_app.ui.state import Form, recall, remember
from crct_app.ui.upload import Upload
from crct_core import InputError
from crct_core.analysis import AnalysisSpec, Condition
from crct_core.notices import Notice

_AWAITED = {
    "frame": "a frame. Upload it under “Sampling and weights”",
    "join": "a second file. Upload it under “Add a second file”",
    "record": "an allocation record. Upload it under “Allocation record”",
}


@dataclass(frozen=True)
class View:
    """What the page holds beside the request."""

    example: Example | None = None
    origin: str = "none"  # of the settings: none, proposed, kept, loaded, or waiting for their data
    table: Table | None = None  # the one that the settings were last matched to
    unnamed_arm: str | None = None  # a column that was proposed as the arm from its contents alone
    rows: str = "units"  # what a row is: units, means, counts or rates
    awaited: tuple[str, ...] = ()  # the side files that loaded settings need
    record: RecordFile | None = None
    accepted: tuple[str, ...] = ()  # the doubts that were answered with "keep it as it is"
    earlier: tuple[tuple[str, str], ...] = ()  # outcomes, each with its baseline column
    draft: Condition | None = None  # one that has no value yet
    baseline_table: tuple[str, ...] = ()
    slow_test: bool = False  # whether the report has the randomization test even where it is slow


class Session:
    def __init__(self, own: bool) -> None:
        self._prefix = prefix = "" if own else "example."
        self.upload, self.frame, self.join = (Upload(prefix + name) for name in ("trial", "frame", "join"))
        self.request = Form(f"{prefix}analysis", AnalysisSpec())
        self.view = Form(f"{prefix}analysis_view", View())

    @property
    def spec(self) -> AnalysisSpec:
        """The request as it is run: an allocation record brings its own blocks."""
        return replace(self.request.value, block=()) if self.view.value.record else self.request.value

    def open_example(self, example: Example) -> None:
        self.upload.hold(example.file_name, example.csv())
        self.upload.options.put(ReadOptions())
        self._adopt(example.request, View(example))

    def uploaded(self) -> None:
        """A corrected file keeps the settings. Another trial's file must not inherit the way to read it."""
        if self.view.value.origin in ("none", "waiting"):
            return
        self.view.update(origin="kept")
        if self.upload.options.value != ReadOptions():
            found = self.upload.read()
            if isinstance(found, Table) and not self._fits(found):
                self.upload.options.put(ReadOptions())

    def columns(self) -> Columns | None:
        """The data, if they can be read. New data keep the settings that fit them, or get a proposal."""
        if (data := self._profile(self.upload, "trial")) is None:
            return None
        view = self.view.value
        if view.example is None and data.table is not view.table:
            if view.origin == "waiting":
                self.view.update(origin="loaded" if self._fits(data.table) else "waiting")
            elif view.origin == "none" or not self._fits(data.table):
                self.propose_afresh()
            self.view.update(table=data.table)
        return Columns(data, self._profile(self.join, "join"))

    def _profile(self, upload: Upload, name: str) -> Profile | None:
        table = upload.read()
        if not isinstance(table, Table):
            return None
        return remember(f"{self._prefix}{name}.profile", table, lambda: Profile(table))

    def _fits(self, table: Table) -> bool:
        request = self.request.value
        roles = (request.outcome, (request.treatment,), request.cluster)
        present = [bool(names) and names[0] in table.columns for names in roles]
        return sum(present) >= 2 or (any(present) and bool(request.join_on))

    def propose_afresh(self) -> None:
        if (data := self._profile(self.upload, "trial")) is not None:
            with st.spinner("Looking at the columns"):
                proposal = propose_from(data)
            arm = proposal.treatment
            unnamed = arm if arm in data.distinct and arm and arm_rank(data, arm) == 2 else None
            self._adopt(proposal, View(origin="proposed", table=data.table, unnamed_arm=unnamed))

    def choose_arm(self, columns: Columns, arm: str | None) -> None:
        """Where the arm had to be asked for, the roles that follow from it are proposed now."""
        request, holder = self.request.value, columns.holder(arm)
        changes: dict[str, Any] = {"treated": None, "control": None, "all_arms": False}
        if arm in columns and arm is not None:
            changes = arm_roles(holder.table, arm)
            if request.treatment is None and holder is columns.data:
                proposal = propose_from(holder, arm)
                changes["cluster"] = request.cluster or proposal.cluster
                if changes["cluster"] == proposal.cluster:
                    changes["block"] = request.block or proposal.block
        if arm is not None and arm == request.subgroup:
            changes |= {"subgroup": None, "median_split": False}
        self.request.update(treatment=arm, **changes)

    def choose_outcomes(self, outcomes: tuple[str, ...]) -> None:
        """The first is the primary one. The event and each baseline belong to an outcome, and go with it."""
        request, earlier = self.request.value, dict(self.view.value.earlier)
        outcomes = tuple(dict.fromkeys(outcomes))
        baseline = tuple(earlier[name] for name in outcomes if name in earlier)
        self.request.update(
            outcome=outcomes,
            event=request.event if outcomes[:1] == request.outcome[:1] else (),
            baseline=baseline,
            change=request.change and bool(baseline or request.before),
        )

    def _adopt(self, request: AnalysisSpec, view: View) -> None:
        """Side files stay only where the new settings need them."""
        for name, upload in (("frame", self.frame), ("join", self.join)):
            if name not in view.awaited:
                upload.clear()
                upload.options.put(ReadOptions())
        rows = "counts" if request.out_of else "means" if request.units_measured else "units"
        if rows == "units" and request.summarised:
            rows = "rates"
        earlier = tuple(zip(request.outcome, request.baseline, strict=False))
        record = self.view.value.record if "record" in view.awaited else None
        self.request.put(request)
        self.view.put(replace(view, rows=rows, earlier=earlier, record=record))

    def load(self, content: bytes) -> None:
        saved = load_analysis(content)
        sides = {"frame": saved.frame_reading, "join": saved.join_readings, "record": saved.has_allocation}
        awaited = tuple(name for name, needed in sides.items() if needed)
        view = View(
            origin="waiting", awaited=awaited, accepted=saved.accepted, baseline_table=saved.baseline_table
        )
        self._adopt(saved.settings, view)
        self.upload.options.put(saved.reading)
        self.frame.options.put(saved.frame_reading or ReadOptions())
        self.join.options.put(next(iter(saved.join_readings), ReadOptions()))

    def saved(self) -> bytes:
        view = self.view.value
        frame, join = (
            upload.options.value if upload.name is not None or name in view.awaited else None
            for name, upload in (("frame", self.frame), ("join", self.join))
        )
        recorded = view.record is not None or "record" in view.awaited
        return dump_analysis(
            AnalysisSettings(
                self.spec,
                self.upload.options.value,
                frame,
                () if join is None else (join,),
                recorded,
                view.accepted,
                view.baseline_table,
            )
        )

    def fold(self, title: str, needed: object = False) -> DeltaGenerator:
        """A folded section that opens when these data need it, and never closes under the user's hands."""
        memo, data = f"fold.{title}", (self._prefix, self.upload.name)
        if needed:
            remember(memo, data, lambda: True)
        return st.expander(title, expanded=bool(recall(memo, data)))

    def sources(self) -> Sources:
        data, frame, join = (
            Source(table, upload.options.value) if (table := upload.table()) else None
            for upload in (self.upload, self.frame, self.join)
        )
        view = self.view.value
        present = {"frame": frame, "join": join, "record": view.record}
        self.view.update(awaited=tuple(name for name in view.awaited if present[name] is None))
        if awaited := self.view.value.awaited:
            raise InputError(f"These settings were saved with {_AWAITED[awaited[0]]}, in the sidebar.")
        assert data is not None
        return Sources(data, frame, () if join is None else (join,), view.record)

    def run(self) -> Run:
        sources, spec = self.sources(), self.spec
        if self.view.value.rows != "units" and not (spec.out_of or spec.units_measured or spec.person_time):
            wanted = "person-time" if self.view.value.rows == "rates" else "number of people measured"
            raise InputError(f"Choose the column of each cluster's {wanted}, under “Rows and rounds”.")

        def analyse() -> Run:
            if len(spec.outcome) > 1:
                with show.progress("Analysing the outcomes") as progress:
                    return run(sources, spec, progress)
            with st.spinner("Analysing"):
                return run(sources, spec)

        return remember(f"{self._prefix}analysis", (sources, spec), analyse)

    def doubts(self, finished: Run) -> dict[str, Notice]:
        """The warnings that must be answered before a result is shown, each under a name for its answer."""
        found: dict[str, Notice] = {}
        for _, result in finished.analysed:
            for warning in result.warnings:
                if warning.code == "repeated_units":
                    found.setdefault(f"{warning.code} {result.repeats.wave or ''}".strip(), warning)
                elif warning.code == "two_values" and result.outcome == finished.spec.outcome[0]:
                    found.setdefault(f"{warning.code} {result.outcome}", warning)
        return {name: each for name, each in found.items() if name not in self.view.value.accepted}


def showing_own() -> Form[bool]:
    return own_file(TRIAL)


def current_run() -> Run | None:
    """The analysis on the Analyse page, if that has been opened and shows one."""
    session = Session(showing_own().value)
    if session.upload.name is None:
        return None
    try:
        finished = session.run()
    except InputError:
        return None
    return None if session.doubts(finished) else finished
