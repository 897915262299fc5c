"""The Analyse page's data and settings, and what becomes of the settings when the data change.

The user's own file and the examples have a session each, so that looking at an example loses nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from crct_app.plans.plan import MEDICAL
from crct_app.reading import ReadOptions, Table
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.examples import Example
from crct_app.trials.keys import as_join_on, has_column, keys_of_last, pairs_of, propose_keys
from crct_app.trials.method_offers import suits_a_score
from crct_app.trials.new_columns import NewColumns, definition_of, new_columns
from crct_app.trials.profile import Profile
from crct_app.trials.propose import arm_rank, arm_roles, likely_arms, propose_from
from crct_app.trials.run import Run, run
from crct_app.trials.sources import RecordFile, Source, Sources
from crct_app.ui import show
from crct_app.ui.address import TRIAL, blinding, own_file
from crct_app.ui.analyse import folds
from crct_app.ui.analyse.joined_files import JoinedFile, JoinedFiles
from crct_app.ui.blind import set_blind, shuffle_seed
from crct_app.ui.state import Form, recall, remember
from crct_app.ui.upload import Upload
from crct_core import InputError
from crct_core.analysis import IMPUTATION_OPTIONS, AnalysisSpec, Condition, Scale, columns_by_role
from crct_core.measures import MEASURES, is_ratio, is_standardized
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import Notice
from crct_core.wording import counted, listed, quoted

MOST_ARMS = 50
NO_ARM: dict[str, Any] = {"treatment": None, "treated": None, "control": None, "all_arms": False}
_BEAR_ON_SLOPES = """treatment cluster covariates baseline change wave before unit join_on compute
    units_measured out_of"""
_AWAITED = {
    "frame": f"a frame. Upload it under “{folds.SAMPLING}”",
    "record": f"an allocation record. Upload it under “{folds.ASSIGNMENT}”",
}


@dataclass(frozen=True)
class View:
    """What the page holds beside the request."""

    example: Example | None = None
    origin: str = "none"  # of the settings: none, proposed, kept, loaded, or waiting for their data
    table: Table | None = None  # the one that the settings were last matched to
    unnamed_arm: str | None = None  # a column that was proposed as the arm from its contents alone
    rows: str = "units"  # what a row is: units, means, counts or rates
    awaited: tuple[str, ...] = ()  # the frame and the record, if loaded settings need them
    record: RecordFile | None = None
    accepted: tuple[str, ...] = ()  # the doubts that were answered with "keep it as it is"
    earlier: tuple[tuple[str, str], ...] = ()  # outcomes, each with its baseline column
    draft: Condition | None = None  # one that has no value yet
    baseline_table: tuple[str, ...] = ()
    joins_used: int | None = None  # how many of the joined files a plan's analysis uses, if not all
    frame_used: bool = True
    table_style: str = MEDICAL
    slow_test: bool = False  # whether the report has the randomization test even where it is slow
    proposes_slopes: bool = False  # in a new analysis, until the user chooses them
    margin_for: tuple[Any, ...] = ()  # the quantity that the margin was entered for
    margin_scale: Scale | None = None  # and its units then
    scale_for: tuple[Any, ...] = ()  # the quantity that was last estimated
    scale: Scale | None = None  # and the units of its difference


class Session:
    def __init__(self, own: bool) -> None:
        self.prefix = prefix = "" if own else "example."
        self.upload, self.frame = Upload(f"{prefix}trial"), Upload(f"{prefix}frame")
        self.joins = JoinedFiles(f"{prefix}join")
        self.request = Form(f"{prefix}analysis", AnalysisSpec())
        self.view = Form(f"{prefix}analysis_view", View())

    @property
    def spec(self) -> AnalysisSpec:
        """The request as it is run: a record brings its own blocks, and a margin keeps to its quantity.

        The page always has the check by imputation, so that its options are never without a use.
        """
        request, view = self.request.value, self.view.value
        imputing = any(getattr(request, name) != getattr(AnalysisSpec, name) for name in IMPUTATION_OPTIONS)
        return replace(
            request,
            sensitivity=request.sensitivity or imputing,
            blind=blinding().value,
            multiplicity=request.multiplicity if request.several else AnalysisSpec.multiplicity,
            block=() if view.record else request.block,
            margin=request.margin if view.margin_for == _quantity(request) else None,
        )

    def set_margin(self, margin: float | None) -> None:
        self.view.update(margin_for=_quantity(self.request.value), margin_scale=self.headline_scale())
        self.request.update(margin=margin)

    def headline_scale(self) -> Scale | None:
        """The units that the headline is shown in. Those of a difference are not known before its result."""
        request, view = self.request.value, self.view.value
        if is_standardized(request.headline):
            return Scale(1, f"{MEASURES[request.headline].per_sd} SDs")
        if is_ratio(request.headline):
            return Scale()
        return view.scale if view.scale_for == _quantity(request) else None

    @property
    def score_proposed(self) -> bool:
        return self.view.value.proposes_slopes and self.request.value.slopes == "score"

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
        if (data := self.upload.profile()) is None:
            return None
        view = self.view.value
        if view.example is None and data.table is not view.table:
            if view.origin == "waiting":
                self.view.update(origin="loaded" if self._fits(data.table) else "waiting")
            elif view.origin == "none" or not self._fits(data.table):
                self.propose_afresh()
            self.view.update(table=data.table)
        files = [data]
        for file in self.joined:
            if (profile := file.upload.profile()) is not None:
                if not file.matching.value.proposed:
                    file.matching.update(proposed=True)
                    self._propose_for_join(files, profile)
                files.append(profile)
        if self.view.value.proposes_slopes:
            self._propose_slopes()
        return Columns(files, self._new_columns())

    def _propose_slopes(self) -> None:
        try:
            sources = self.joined_sources()
        except InputError:  # The page says what the files lack.
            return
        adjustment = AnalysisSpec(
            **{name: getattr(self.request.value, name) for name in _BEAR_ON_SLOPES.split()}
        )
        score = remember("suits_a_score", (sources, adjustment), lambda: suits_a_score(sources, adjustment))
        self.request.update(slopes="score" if score else AnalysisSpec.slopes)

    def _propose_for_join(self, earlier: list[Profile], new: Profile) -> None:
        """Its keys. An arm that was only guessed at is asked for again, if this file names one."""
        request = self.request.value
        pairs = pairs_of(request.join_on, [each.table for each in (*earlier, new)])
        self.request.update(join_on=as_join_on([*pairs, *propose_keys(earlier, new, pairs)]))
        guessed = request.treatment is not None and request.treatment == self.view.value.unnamed_arm
        if guessed and any(arm_rank(new, name) == 0 for name in likely_arms(new)):
            self.request.update(**NO_ARM)

    def _new_columns(self) -> NewColumns | None:
        request = self.request.value
        if not request.compute:
            return None
        try:
            inputs = self.joined_sources(), request.join_on, request.compute
        except InputError:  # The page says what the files lack.
            return None
        return remember(f"{self.prefix}new_columns", inputs, lambda: new_columns(*inputs))

    def _fits(self, table: Table) -> bool:
        request, names = self.request.value, set(table.columns)
        for definition in filter(None, map(definition_of, request.compute)):
            if names.issuperset(definition.columns):
                names.add(definition.name)
        roles = (request.outcome, (request.treatment,), request.cluster)
        present = sum(bool(role) and role[0] in names for role in roles)
        # Joins and formulas come before the roles, and must outlive a new reading of the same file.
        last, begun = self.view.value.table, bool(request.compute or self.joins.all)
        unchanged = last is not None and last.columns == table.columns
        recorded = self.view.value.record is not None or "record" in self.view.value.awaited
        elsewhere = request.join_on or (recorded and request.treatment is None)
        return present >= 2 or bool(present and elsewhere) or (begun and unchanged)

    def propose_afresh(self) -> None:
        if (data := self.upload.profile()) is not None:
            with st.spinner("Looking at the columns"):
                proposal = propose_from(data)
            arm = proposal.treatment
            unnamed = arm if arm in data.distinct and arm and arm_rank(data, arm) == 2 else None
            view = View(origin="proposed", table=data.table, unnamed_arm=unnamed, proposes_slopes=True)
            self._adopt(proposal, view)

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

    def use_record(self, record: RecordFile) -> None:
        """It names the cluster if nothing has, and an arm that was only guessed at gives way to its own."""
        self.view.update(record=record)
        if (guess := self.view.value.unnamed_arm) is not None and guess == self.request.value.treatment:
            self.request.update(**NO_ARM)
        ids = record.allocation.scheme.cluster
        if not self.request.value.cluster and all(map(self.upload_with, ids)):
            self.request.update(cluster=ids)

    def arms(self, columns: Columns) -> dict[str, str]:
        """Each arm's code with its label. Empty if there are too many to be arms."""
        record, arm = self.view.value.record, self.request.value.treatment
        if arm is None and record is not None:
            return {name: name for name in record.allocation.arm_names}
        return columns.values(arm, MOST_ARMS)

    def choose_outcomes(self, outcomes: tuple[str, ...]) -> None:
        """The first is the primary one. What belongs to an outcome goes with it, and an index needs two."""
        request, earlier = self.request.value, dict(self.view.value.earlier)
        outcomes = tuple(dict.fromkeys(outcomes))
        baseline = tuple(earlier[name] for name in outcomes if name in earlier)
        indexed = len(outcomes) >= min(len(request.outcome), 2)
        self.request.update(
            outcome=outcomes,
            index=request.index if indexed else None,
            reverse=tuple(name for name in request.reverse if indexed and name in outcomes),
            event=request.event if outcomes[:1] == request.outcome[:1] else (),
            baseline=baseline,
            change=request.change and bool(baseline or request.before),
        )

    def _adopt(self, request: AnalysisSpec, view: View, joins: tuple[ReadOptions, ...] = ()) -> None:
        """Side files stay only where the new settings need them."""
        if "frame" not in view.awaited:
            self.frame.clear()
            self.frame.options.put(ReadOptions())
        self.joins.expect(joins)
        self._ask(request, replace(view, record=self.view.value.record if "record" in view.awaited else None))

    def reopen(self, request: AnalysisSpec, joins: int | None, framed: bool) -> None:
        """One of a plan's analyses, on those of the files here that it uses."""
        view = self.view.value
        table = found if isinstance(found := self.upload.read(), Table) else None
        kept = {
            name: getattr(view, name)
            for name in ("example", "record", "awaited", "accepted", "baseline_table")
        }
        kept["awaited"] = tuple(name for name in view.awaited if framed or name != "frame")
        origin = "waiting" if table is None else "loaded"
        self._ask(request, View(origin=origin, table=table, joins_used=joins, frame_used=framed, **kept))

    @property
    def joined(self) -> list[JoinedFile]:
        """The joined files that are in use."""
        return self.joins.all[: self.view.value.joins_used]

    def unused_files(self) -> list[str]:
        joins = [each.upload for each in self.joins.all[len(self.joined) :]]
        frames = [] if self.view.value.frame_used else [self.frame]
        return [each.name for each in (*joins, *frames) if each.name is not None]

    def _ask(self, request: AnalysisSpec, view: View) -> None:
        rows = "counts" if request.out_of else "means" if request.units_measured else "units"
        if rows == "units" and request.summarised:
            rows = "rates"
        earlier = tuple(zip(request.outcome, request.baseline, strict=False))
        self.request.put(request)
        self.view.put(replace(view, rows=rows, earlier=earlier, margin_for=_quantity(request)))

    def load(self, content: bytes) -> None:
        self.take(load_analysis(content))

    def take(self, saved: AnalysisSettings) -> None:
        if saved.settings.blind:
            set_blind(True)
        sides = {"frame": saved.frame_reading, "record": saved.has_allocation}
        awaited = tuple(name for name, needed in sides.items() if needed)
        view = View(
            origin="waiting", awaited=awaited, accepted=saved.accepted, baseline_table=saved.baseline_table
        )
        self._adopt(saved.settings, view, saved.join_readings)
        self.upload.options.put(saved.reading)
        self.frame.options.put(saved.frame_reading or ReadOptions())

    def saved(self) -> bytes:
        return dump_analysis(self.settings())

    def settings(self) -> AnalysisSettings:
        view = self.view.value
        framed = view.frame_used and (self.frame.name is not None or "frame" in view.awaited)
        recorded = view.record is not None or "record" in view.awaited
        return AnalysisSettings(
            self.spec,
            self.upload.options.value,
            self.frame.options.value if framed else None,
            tuple(each.upload.options.value for each in self.joined),
            recorded,
            view.accepted,
            view.baseline_table,
        )

    def fold(self, title: str, holds: Sequence[str] = (), needed: object = False) -> DeltaGenerator:
        """A folded section whose title says what it `holds`.

        It opens when these data need it, and never closes under the user's hands.
        """
        memo, data = f"fold.{title}", (self.prefix, self.upload.name)
        if needed:
            remember(memo, data, lambda: True)
        opened = bool(recall(memo, data))
        label = f"**{title}** {markdown(' · '.join(holds))}".strip()
        return st.expander(label, expanded=opened, key=f"{memo}.{self.prefix}{self.upload.version}.{opened}")

    def upload_with(self, column: str) -> Upload | None:
        """The file that gives a column, unless it is a new one."""
        for upload in (self.upload, *(each.upload for each in self.joins.all)):
            if isinstance(table := upload.read(), Table) and has_column(table, column):
                return upload
        return None

    def joined_sources(self) -> Sources:
        """The data and the files joined to them, once all are there and each has its keys."""
        files = self.joined
        data, *joins = filter(None, (_source(each) for each in (self.upload, *(f.upload for f in files))))
        sources = Sources(data, joins=tuple(joins))
        if len(joins) < len(files):
            raise InputError(self._awaited_joins(sources))
        tables = sources.tables
        pairs = pairs_of(self.request.value.join_on, tables)
        for end, file in enumerate(files, 2):
            name, place = quoted(file.upload.name), f"under “{folds.FILES}” in the sidebar"
            if unpaired := file.matching.value.unpaired:
                raise InputError(f"Choose which column of {name} is {quoted(unpaired[0])}, {place}.")
            if not keys_of_last(pairs, tables[:end]):
                raise InputError(f"Choose the columns on which {name} is matched to your data, {place}.")
        return sources

    def _awaited_joins(self, sources: Sources) -> str:
        """Settings do not keep their files' names, so the files are told by the columns that are lacking."""

        def is_column(name: str) -> bool:
            return any(has_column(table, name) for table in sources.tables)

        files = self.joined
        places = [number for number, each in enumerate(files, 1) if each.upload.name is None]
        wanted = columns_by_role(self.spec, is_column).values()
        lacking = dict.fromkeys(name for names in wanted for name in names if not is_column(name))
        sentences = [f"These settings were saved with {counted(len(files), 'joined file')}."]
        if len(files) > 1:
            sentences.append(f"They still wait for number {listed(places, 12, show=str)}, in that order.")
        if lacking:
            sentences.append(f"No file here has {listed(lacking, 8, 'or')}.")
        which = "it" if len(places) == 1 else "each"
        return " ".join([*sentences, f"Upload {which} under “{folds.FILES}”, in the sidebar."])

    def sources(self) -> Sources:
        joined, view = self.joined_sources(), self.view.value
        frame = _source(self.frame) if view.frame_used else None
        present = {"frame": frame, "record": view.record}
        self.view.update(awaited=tuple(name for name in view.awaited if present[name] is None))
        if awaited := self.view.value.awaited:
            raise InputError(f"These settings were saved with {_AWAITED[awaited[0]]}, in the sidebar.")
        return replace(joined, frame=frame, record=view.record, shuffle=shuffle_seed())

    def files(self) -> Sources | None:
        """Those that are here, whatever the request needs. None without the data."""
        if (data := _source(self.upload)) is None:
            return None
        joins = takewhile(bool, (_source(each.upload) for each in self.joins.all))
        return Sources(
            data,
            _source(self.frame),
            tuple(filter(None, joins)),
            self.view.value.record,
            shuffle=shuffle_seed(),
        )

    def run(self) -> Run:
        sources, spec = self.sources(), self.spec
        if self.view.value.rows != "units" and not (spec.out_of or spec.units_measured or spec.person_time):
            wanted = "person-time" if self.view.value.rows == "rates" else "number of people measured"
            raise InputError(f"Choose the column of each cluster's {wanted}, under “{folds.ROWS}”.")

        if spec.winsorize is not None and not 0 <= spec.winsorize < 0.5:
            raise InputError("The percentage to winsorize at each end must be from 0 to under 50, such as 1.")

        in_points = (scale := self.headline_scale()) is not None and scale.factor == 100
        if in_points and spec.margin is not None and abs(spec.margin) >= 1:
            raise InputError("The margin must be between -100 and 100 percentage points, such as -5.")

        def analyse() -> Run:
            if len(spec.outcome) > 1:
                with show.progress("Analysing the outcomes") as progress:
                    return run(sources, spec, progress)
            by = "" if spec.method == DESIGN else f" by {HEADLINE_METHODS[spec.method].phrase}"
            with st.spinner("Imputing the missing outcomes" if spec.impute else f"Analysing{by}"):
                return run(sources, spec)

        finished = remember(f"{self.prefix}analysis", (sources, spec), analyse)
        self.view.update(scale_for=_quantity(spec), scale=finished.analysed[0][1].scale)
        if spec.margin is not None:
            self.view.update(margin_scale=self.headline_scale())
        return finished

    def doubts(self, finished: Run) -> dict[str, Notice]:
        """The warnings that must be answered before a result is shown, each under a name for its answer."""
        found: dict[str, Notice] = {}
        # An index's outcomes are turned by reversing them, and not by naming an event.
        primary = finished.spec.outcome[0] if finished.spec.index is None else None
        for _, result in finished.analysed:
            for warning in result.warnings:
                if warning.code == "repeated_units":
                    found.setdefault(f"{warning.code} {result.repeats.wave or ''}".strip(), warning)
                elif warning.code == "two_values" and result.outcome == primary:
                    found.setdefault(f"{warning.code} {result.outcome}", warning)
        return {name: each for name, each in found.items() if name not in self.view.value.accepted}


def _quantity(spec: AnalysisSpec) -> tuple[Any, ...]:
    """All that settles the units of the headline, and which way it points."""
    outcomes = spec.outcome if spec.index else spec.outcome[:1]
    formulas = [text for text in spec.compute if (made := definition_of(text)) and made.name in outcomes]
    counted_as = spec.event, spec.index, spec.reverse, spec.person_time, spec.out_of
    return spec.headline, outcomes, formulas, counted_as


def _source(upload: Upload) -> Source | None:
    table = upload.table()
    return None if table is None else Source(table, upload.options.value)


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
