"""The plan that a session holds. Until the user has one, the Report page has an example in its place."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from crct_app.plans.example import example_plan
from crct_app.plans.lock import uses_frame
from crct_app.plans.plan import Plan, PlannedAnalysis
from crct_app.trials.sources import RecordFile
from crct_app.ui.address import PLAN, blinding, own_file
from crct_app.ui.analyse.session import Session
from crct_app.ui.state import Form
from crct_core import InputError


@dataclass(frozen=True)
class Held:
    plan: Plan = field(default_factory=Plan)
    saved: Plan = field(default_factory=Plan)
    """As it was last downloaded or loaded."""
    undo: tuple[str, Plan] | None = None
    """What was last done, if that lost anything, and the plan before it."""
    problem: str | None = None
    """Why the last change was refused."""
    record: RecordFile | None = None
    """The allocation record that the plan has the checksum of."""
    reopened: str | None = None
    """The analysis that is on the Analyse page to be changed."""
    forgotten: bool = False
    """Whether a reload took an earlier plan away."""


class PlanSession:
    def __init__(self, own: bool = True) -> None:
        self.own = own
        if own:
            self.held = Form("plan", Held(forgotten=own_file(PLAN).value))
        else:
            self.held = Form("example.plan", Held(example_plan()))

    @property
    def plan(self) -> Plan:
        return replace(self.held.value.plan, blind=blinding().value)

    @property
    def unsaved(self) -> bool:
        return self.held.value.plan != self.held.value.saved

    def put(self, plan: Plan, undoable: str | None = None) -> None:
        """`undoable` says what was done, where the user should be able to take it back."""
        before = self.held.value.plan
        undo = None if undoable is None else (undoable, before)
        self.held.update(plan=replace(plan, blind=False), undo=undo, problem=None)
        if self.own:
            own_file(PLAN).put(True)

    def change(self, edit: Callable[[Plan], Plan], undoable: str | None = None) -> None:
        """For a callback. A refusal leaves the plan as it was, and is kept to be shown."""
        try:
            self.put(edit(self.plan), undoable)
        except InputError as error:
            self.held.update(problem=str(error))

    def update(self, **fields: Any) -> None:
        self.change(lambda plan: replace(plan, **fields))

    def link(self, name: str, shown: object, take: Callable[..., None]) -> dict[str, Any]:
        """The keywords for a widget that shows `shown`, and hands its new value to `take`."""
        return self.held.link(name, shown, take)


def reopen(session: Session, plan: Plan, analysis: PlannedAnalysis) -> None:
    """Put it on the Analyse page."""
    joins = analysis.joins if analysis.joins is not None or analysis.spec.join_on else 0
    session.reopen(analysis.spec, joins, uses_frame(analysis, plan))


def showing() -> PlanSession:
    return PlanSession(own=own_file(PLAN).value)
