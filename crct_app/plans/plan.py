"""What a plan holds. None of it is a participant's data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crct_app.reading import ReadOptions
from crct_core.analysis import AnalysisSpec

PRIMARY, SECONDARY, SUBGROUP, SENSITIVITY = ROLES = ("primary", "secondary", "subgroup", "sensitivity")
ADJUSTED_ROLES = (PRIMARY, SECONDARY)
"""P-values are adjusted within each of these."""
MEDICAL, ECONOMICS = STYLES = ("medical", "economics")


@dataclass(frozen=True)
class PlannedAnalysis:
    """`spec` is whole. It is never blind and has no multiplicity of its own, since the plan settles both."""

    name: str
    role: str
    spec: AnalysisSpec
    frame: bool | None = None
    """Whether it uses a frame. None uses one if there is one."""
    joins: int | None = None
    """How many of the joined files it uses, from the first. None uses all, if it has keys."""
    series: str | None = None
    """The outcome of which it is one round."""
    round: int = 0
    """Its place in that series."""
    planned_as: str | None = None
    """Its name in the locked plan, if it has been renamed since."""


class PlannedDesign(NamedTuple):
    """The paragraph is kept as it was written, so that a later release changes none of its figures."""

    settings: Mapping[str, Any]
    power: float
    paragraph: str


class PlannedDraw(NamedTuple):
    """All that a plan has of an allocation. It does not tell any cluster's arm."""

    checksum: str
    paragraph: str


class Headcount(NamedTuple):
    clusters: int | None = None
    participants: int | None = None


@dataclass(frozen=True)
class Recruitment:
    """The numbers of the flow diagram that data cannot give. An arm is named as in `Plan.arm_names`."""

    assessed: Headcount = field(default_factory=Headcount)
    ineligible: Headcount = field(default_factory=Headcount)
    declined: Headcount = field(default_factory=Headcount)
    other: Headcount = field(default_factory=Headcount)
    allocated: Mapping[str, Headcount] = field(default_factory=dict)
    received: Mapping[str, Headcount] = field(default_factory=dict)


@dataclass(frozen=True)
class Lock:
    checksum: str
    date: str
    release: str
    plan: "Plan"
    stored: Mapping[str, Any]
    """The plan as it was written when locked. The checksum is of this, and so holds in every release."""


@dataclass(frozen=True)
class Plan:
    title: str = ""
    registration: str = ""
    arm_names: Mapping[str, str] = field(default_factory=dict)
    """By an arm's code, or by 'treated' and 'control' where every analysis compares the same two."""
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    design: PlannedDesign | None = None
    allocation: PlannedDraw | None = None
    shared: AnalysisSpec = field(default_factory=AnalysisSpec)
    """What the file gives once, for each analysis to override."""
    analyses: tuple[PlannedAnalysis, ...] = ()
    multiplicity: str = AnalysisSpec.multiplicity
    blind: bool = False
    reading: ReadOptions = field(default_factory=ReadOptions)
    frame_reading: ReadOptions | None = None
    join_readings: tuple[ReadOptions, ...] = ()
    baseline_table: tuple[str, ...] = ()
    table_style: str = MEDICAL
    flow: Recruitment = field(default_factory=Recruitment)
    lock: Lock | None = None

    @property
    def designed_in_blocks(self) -> bool:
        settings = {} if self.design is None else self.design.settings
        return bool(settings.get("strata") or settings.get("block_size"))
