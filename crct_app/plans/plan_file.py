"""A plan as a settings file. `docs/plans.md` describes the format, and people may write it by hand."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from crct_app.plans.plan import (
    ROLES,
    STYLES,
    Headcount,
    Lock,
    Plan,
    PlannedAnalysis,
    PlannedDesign,
    PlannedDraw,
    Recruitment,
)
from crct_app.reading import ReadOptions
from crct_app.settings import store
from crct_app.settings.analysis import overridden
from crct_app.settings.store import Stored
from crct_core import InputError
from crct_core.analysis import MULTIPLICITY, AnalysisSpec
from crct_core.assignment import checksum
from crct_core.options import options_of
from crct_core.wording import listed, quoted

PLAN = "plan"
_ENTRIES = ("format", "version", "kind", "settings", *(f.name for f in fields(Plan) if f.name != "shared"))
_OF_ANALYSIS = ("name", "role", "settings", "frame", "joins", "series", "round", "planned_as")
_BY_ARM = ("allocated", "received")
_KIND_NAMES = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    list: "a list in [ ]",
    dict: "entries in { }",
}


def dump_plan(plan: Plan) -> bytes:
    return store.as_file(stored_plan(plan))


def stored_plan(plan: Plan) -> Stored:
    """Only what is set."""
    flow = {
        name: {arm: _set(each._asdict()) for arm, each in value.items()}
        if name in _BY_ARM
        else _set(value._asdict())
        for name, value in vars(plan.flow).items()
    }
    parts = {
        **{name: getattr(plan, name) for name in ("title", "registration", "arm_names", "labels", "units")},
        "design": plan.design and plan.design._asdict(),
        "allocation": plan.allocation and plan.allocation._asdict(),
        "settings": _differences(plan.shared, AnalysisSpec()),
        "multiplicity": plan.multiplicity,
        "blind": plan.blind or None,
        "analyses": [_stored_analysis(each, plan.shared) for each in plan.analyses],
        "reading": _differences(plan.reading, ReadOptions()),
        "join_readings": [_differences(each, ReadOptions()) for each in plan.join_readings],
        "baseline_table": list(plan.baseline_table),
        "table_style": plan.table_style,
        "flow": _set(flow),
    }
    stored = store.headed(PLAN, **_set(parts))
    if plan.frame_reading is not None:
        stored["frame_reading"] = _differences(plan.frame_reading, ReadOptions())
    return stored | ({} if plan.lock is None else {"lock": _stored_lock(plan.lock)})


def with_lock_written(content: bytes, plan: Plan) -> bytes:
    """A file as its author wrote it, with any lock of this plan."""
    stored = store.parse(content)
    if plan.lock is None or stored.get("lock") is not None:
        return content
    for each in stored.get("analyses", ()):  # From an earlier lock, which was deleted.
        each.pop("planned_as", None)
    return store.as_file(stored | {"lock": _stored_lock(plan.lock)})


def _stored_lock(lock: Lock) -> Stored:
    return {"checksum": lock.checksum, "date": lock.date, "release": lock.release, "plan": lock.stored}


def lock_checksum(date: str, release: str, stored: Mapping[str, Any]) -> str:
    return checksum({"date": date, "release": release, "plan": stored})


def _stored_analysis(analysis: PlannedAnalysis, shared: AnalysisSpec) -> Stored:
    settings = _differences(analysis.spec, shared)
    # A shared option that these would displace is given again.
    settings |= _differences(analysis.spec, overridden(shared, _options(settings)))
    own = {name: getattr(analysis, name) for name in _OF_ANALYSIS[3:]} | {"round": analysis.round or None}
    return {"name": analysis.name, "role": analysis.role, "settings": settings} | _set(own)


def _differences(options: Any, base: Any) -> Stored:
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in vars(options).items()
        if value != getattr(base, name)
    }


def _set(parts: Mapping[str, Any]) -> Stored:
    return {name: value for name, value in parts.items() if value not in (None, "", {}, [])}


def load_plan(content: bytes) -> Plan:
    return read_plan(store.parse(content))


def read_plan(stored: Stored) -> Plan:
    """From a file's parts, as they were written."""
    parts = _Entries(store.of_kind(stored, PLAN), _ENTRIES, "The plan")
    shared = _options(parts.get("settings", dict, {}))
    blind = parts.get("blind", bool, False) | shared.pop("blind", False)
    multiplicity = parts.choice("multiplicity", MULTIPLICITY, shared.get("multiplicity", Plan.multiplicity))
    if shared.pop("multiplicity", multiplicity) != multiplicity:
        raise InputError("The plan gives two adjustments of the p-values. Remove the one in its 'settings'.")
    base, listed_analyses = AnalysisSpec(**shared), parts.get("analyses", list, [])
    analyses = tuple(_analysis(each, number, base) for number, each in enumerate(listed_analyses, 1))
    names = [each.name for each in analyses]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The plan has two analyses called {quoted(repeated[0])}. Rename one.")
    design, draw, frame, lock = (
        parts.get(name, dict, None) for name in ("design", "allocation", "frame_reading", "lock")
    )
    return Plan(
        title=parts.get("title", str, ""),
        registration=parts.get("registration", str, ""),
        arm_names=parts.texts("arm_names"),
        labels=parts.texts("labels"),
        units=parts.texts("units"),
        design=None if design is None else _design(design),
        allocation=None if draw is None else _draw(draw),
        shared=base,
        analyses=analyses,
        multiplicity=multiplicity,
        blind=blind,
        reading=store.build(ReadOptions, parts.get("reading", dict, {})),
        frame_reading=None if frame is None else store.build(ReadOptions, frame),
        join_readings=tuple(store.build(ReadOptions, each) for each in parts.get("join_readings", list, [])),
        baseline_table=tuple(map(str, parts.get("baseline_table", list, []))),
        table_style=parts.choice("table_style", STYLES, Plan.table_style),
        flow=_recruitment(parts.get("flow", dict, {})),
        lock=None if lock is None else _lock(lock),
    )


class _Entries:
    """One object of the file, whose entries are checked as they are taken. `whose` starts a sentence."""

    def __init__(self, values: Any, known: Collection[str] | None, whose: str) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{whose} is damaged: it must be {_KIND_NAMES[dict]}. Mend it in the file.")
        if known is not None and (unknown := [name for name in values if name not in known]):
            raise InputError(
                f"{whose} has an unknown entry, {quoted(unknown[0])}. Correct or remove it; or if a later "
                "crct wrote it, upgrade crct."
            )
        self._values, self._whose = values, whose

    def get(self, name: str, kind: type, default: Any) -> Any:
        if (value := self._values.get(name)) is None:
            return default
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise InputError(f"{self._whose} is damaged: its {quoted(name)} must be {_KIND_NAMES[kind]}.")
        return value

    def needed(self, name: str, kind: type) -> Any:
        if (value := self.get(name, kind, None)) is None or (kind is str and not value.strip()):
            raise InputError(f"{self._whose} has no '{name}'. Add it to the file, or use another copy.")
        return value

    def choice(self, name: str, choices: Collection[str], default: str | None) -> str:
        if (value := self.get(name, str, default)) not in choices:
            given = "" if value is None else f", not {quoted(value)}"
            raise InputError(f"{self._whose} must have as its '{name}' {listed(choices, 9, 'or')}{given}.")
        return value

    def texts(self, name: str) -> dict[str, str]:
        given = self.get(name, dict, {})
        own = _Entries(given, None, f"{self._whose}'s '{name}'")
        return _set({key: own.get(key, str, "").strip() for key in given})

    def count(self, name: str) -> int | None:
        if (value := self.get(name, int, None)) is not None and not 0 <= value < 10**12:
            raise InputError(f"{self._whose} is damaged: its '{name}' must be a count, 0 or more.")
        return value


def _options(values: Mapping[str, Any]) -> dict[str, Any]:
    """One value may stand for a list of one, and a whole number for a code."""
    known = options_of(AnalysisSpec)

    def plain(name: str, value: Any) -> Any:
        if name not in known or value is None:
            return [] if name in known and known[name].many else value
        each = [str(v) if type(v) is int and known[name].kind is str else v for v in _as_list(value)]
        return each if known[name].many or isinstance(value, list) else each[0]

    spec = store.build(AnalysisSpec, {name: plain(name, value) for name, value in values.items()})
    return {name: known[name].accept(getattr(spec, name)) for name in values}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _analysis(values: Any, number: int, shared: AnalysisSpec) -> PlannedAnalysis:
    name = _Entries(values, None, f"Analysis {number} of the plan").needed("name", str).strip()
    parts = _Entries(values, _OF_ANALYSIS, f"The plan's analysis {quoted(name)}")
    settings = parts.get("settings", dict, {})
    try:
        own = _options(settings)
    except InputError as error:
        raise InputError(f"In the plan's analysis {quoted(name)}: {error}") from None
    for option in ("blind", "multiplicity"):
        if own.pop(option, (default := getattr(AnalysisSpec, option))) != default:
            raise InputError(
                f"The plan's analysis {quoted(name)} sets '{option}', which holds for a whole plan. Move it "
                "to the top of the file."
            )
    return PlannedAnalysis(
        name,
        parts.choice("role", ROLES, None),
        overridden(shared, own),
        parts.get("frame", bool, None),
        parts.count("joins"),
        parts.get("series", str, None),
        parts.count("round") or 0,
        parts.get("planned_as", str, None),
    )


def _design(values: Any) -> PlannedDesign:
    parts = _Entries(values, PlannedDesign._fields, "The plan's design")
    return PlannedDesign(*map(parts.needed, PlannedDesign._fields, (dict, float, str)))


def _draw(values: Any) -> PlannedDraw:
    parts = _Entries(values, PlannedDraw._fields, "The plan's allocation")
    return PlannedDraw(parts.needed("checksum", str), parts.get("paragraph", str, ""))


def _recruitment(values: Any) -> Recruitment:
    def headcount(given: Any, name: str) -> Headcount:
        own = _Entries(given, Headcount._fields, f"The plan's flow, under {quoted(name)},")
        return Headcount(*map(own.count, Headcount._fields))

    parts = _Entries(values, vars(Recruitment()), "The plan's flow")
    found: dict[str, Any] = {name: parts.get(name, dict, {}) for name in values}
    for name, given in found.items():
        by_arm = name in _BY_ARM
        found[name] = {arm: headcount(given[arm], arm) for arm in given} if by_arm else headcount(given, name)
    return Recruitment(**found)


def _lock(values: Any) -> Lock:
    parts = _Entries(values, ("checksum", "date", "release", "plan"), "The plan's lock")
    given, date, release = (parts.needed(name, str) for name in ("checksum", "date", "release"))
    stored = parts.needed("plan", dict)
    if "lock" in stored or lock_checksum(date, release, stored) != given:
        raise InputError(
            "The plan's lock is damaged: what it holds no longer gives its checksum. Use the copy that was "
            "saved when the plan was locked, and make any changes outside its 'lock'."
        )
    return Lock(given, date, release, read_plan(dict(stored)), stored)
