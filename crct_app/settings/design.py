"""The settings of a design, as the Design page, its address and a settings file all hold them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from crct_app.settings import store
from crct_app.settings.address import values_in
from crct_core import InputError
from crct_core.measures import BINARY, CONTINUOUS, RATE
from crct_core.options import keywords_of, option, options_of
from crct_core.planning import COST_FIELDS, UNKNOWNS, Pilot, PowerQuestion, PowerResult

_OWN_FIELDS = {
    RATE: ("control_incidence", "person_time", "between_cv"),
    BINARY: ("control_rate",),
    CONTINUOUS: ("sd", "mean"),
}
"""The fields that belong to one kind of outcome. The page keeps the others', for a change of mind."""
_NOT_FOR_RATES = ("units_per_cluster", "icc", "icc_low", "icc_high", "cluster_size", "sampling", "r2_unit")
_INSTEAD_OF = {"strata": "block_size", "block_size": "strata"}
_DIFFERENCES = {CONTINUOUS: "effect", BINARY: "rate_difference", RATE: "incidence_difference"}


def _example(name: str, value: Any, **changes: Any) -> Any:
    """A field of the specification, with the value that the page opens on."""
    details = next(each.metadata for each in fields(PowerQuestion) if each.name == name)
    return field(default=value, metadata={**details, **changes})


@dataclass(frozen=True)
class DesignSettings(PowerQuestion):
    """Every input of the Design page: the specification with an example in its blanks, and the page's own."""

    solve: str = _example("solve", "clusters", choices=("power", *UNKNOWNS))
    clusters: int = _example("clusters", 40)
    units_per_cluster: float = _example("units_per_cluster", 25.0)
    effect: float = _example("effect", 0.3)
    sd: float = _example("sd", 1.0)
    mean: float = _example("mean", 0.0)
    control_rate: float = _example("control_rate", 0.2)
    icc: float = _example("icc", 0.05)
    cost_treated: float = _example("cost_treated", 1000.0)
    cost_control: float = _example("cost_control", 500.0)
    cost_unit: float = _example("cost_unit", 20.0)
    simulate: int = _example("simulate", 2000)
    ratio: float = _example("ratio", 0.7)
    control_incidence: float = _example("control_incidence", 0.0148)
    person_time: float = _example("person_time", 424.0)
    between_cv: float = _example("between_cv", 0.29)

    outcome: str = option(CONTINUOUS, "Kind of outcome", "", choices=_DIFFERENCES)
    effect_as: str = option("difference", "Give the effect as a", "", choices=("difference", "ratio"))
    rate_difference: float = option(
        0.1, "Effect on a proportion", "The treated proportion less the control's."
    )
    incidence_difference: float = option(
        -0.0044, "Effect on the incidence", "The treated incidence less the control's."
    )
    icc_low: float | None = option(None, "Lowest plausible ICC", "One edge of the band on the power curves.")
    icc_high: float | None = option(None, "Highest plausible ICC", "The other edge of that band.")
    icc_range_from: str = option("user", "Source of that range", "", choices=("user", "data"))

    @property
    def effect_field(self) -> str:
        """The field that holds the effect in use."""
        return "ratio" if self.effect_as == "ratio" else _DIFFERENCES[self.outcome]

    @property
    def no_effect(self) -> float:
        return 1.0 if self.effect_as == "ratio" else 0.0

    @property
    def icc_range(self) -> tuple[float, float]:
        """The band on the power curves: half to twice the ICC, unless given. It always holds the ICC."""
        low = self.icc / 2 if self.icc_low is None else self.icc_low
        high = min(2 * self.icc, 1) if self.icc_high is None else self.icc_high
        return min(low, self.icc), max(high, self.icc)

    def applies(self, name: str) -> bool:
        """Whether a field has a meaning for this kind of outcome."""
        if self.outcome == RATE and name in _NOT_FOR_RATES:
            return False
        return all(name not in names for kind, names in _OWN_FIELDS.items() if kind != self.outcome)

    def changes(self, name: str, value: Any) -> dict[str, Any]:
        """The fields that change when the user changes one."""
        changes = {name: value}
        if name == "outcome":
            changes["effect_as"] = "ratio" if value == RATE else "difference"
            changes |= self._margin_changes(None)  # It was in the other outcome's units.
        if name in _INSTEAD_OF and value is not None:
            changes[_INSTEAD_OF[name]] = None
        if name == "margin":
            changes |= self._margin_changes(value)
        if name == "effect_as" and value != self.effect_as:
            changes |= self._on_other_scale()
        if name == "icc" and self.icc_range_from == "data":  # The data's interval was for their ICC.
            changes |= {"icc_low": None, "icc_high": None}
        if name in ("icc", "icc_low", "icc_high"):
            changes["icc_range_from"] = "user"
        return changes

    def _margin_changes(self, margin: float | None) -> dict[str, Any]:
        """A first margin turns the example's effect into none, and taking the margin away turns it back."""
        changes, name = {"margin": margin}, self.effect_field
        effect, example = getattr(self, name), getattr(DesignSettings, name)
        if self.margin is None and margin is not None and effect == example:
            changes[name] = self.no_effect
        if self.margin is not None and margin is None and effect == self.no_effect:
            changes[name] = example
        return changes

    def _on_other_scale(self) -> dict[str, Any]:
        """A margin and its effect as differences if they are ratios, and the reverse, for the same trial."""
        control = {CONTINUOUS: self.mean, BINARY: self.control_rate, RATE: self.control_incidence}[
            self.outcome
        ]
        if self.margin is None or control <= 0:
            return self._margin_changes(None)
        difference = _DIFFERENCES[self.outcome]
        if self.effect_as == "ratio":
            ratios = {"margin": self.margin, difference: self.ratio}
            return {name: _short(control * (ratio - 1), 10) for name, ratio in ratios.items()}
        differences = {"margin": self.margin, "ratio": getattr(self, difference)}
        return {name: _short(1 + each / control, 10) for name, each in differences.items()}

    def keywords(self, costed: bool = False, simulated: bool = False) -> dict[str, Any]:
        """The shortest call of `power` that gives the page's answer, and if asked its cost or its check."""
        values = {name: getattr(self, name) for name in options_of(PowerQuestion) if self.applies(name)}
        values["effect"] = getattr(self, _DIFFERENCES[self.outcome])
        unused = {"effect" if self.effect_as == "ratio" else "ratio"}
        if self.solve != "effect":
            unused.update(UNKNOWNS.get(self.solve, ()))
        elif values["effect"] >= 0:  # Otherwise it gives the direction, as a ratio does.
            unused.add("effect")
        optional = {
            COST_FIELDS: costed or self.solve == "budget",
            ("simulate", "seed"): simulated,
            ("solve",): self.solve != "power",
            ("r2_block",): self.blocked,
        }
        unused.update(name for names, used in optional.items() if not used for name in names)
        return keywords_of(PowerQuestion(**{name: values[name] for name in values if name not in unused}))

    def keywords_with(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """The call of `power` with flags on top. Whatever a flag contradicts gives way to it."""
        displaced: dict[str, Any] = {other: None for name, other in _INSTEAD_OF.items() if name in flags}
        settings = replace(self, **displaced | dict(flags))
        kinds = (kind for kind, names in _OWN_FIELDS.items() if flags.keys() & names)
        if (kind := next(kinds, self.outcome)) != self.outcome:
            settings = replace(settings, **self.changes("outcome", kind))
        if "solve" not in flags and flags.keys() & UNKNOWNS.get(self.solve, ()):
            settings = replace(settings, solve="power")
        if flags.keys() & UNKNOWNS["effect"]:
            settings = replace(settings, effect_as="ratio" if "ratio" in flags else "difference")
        rescaled = (settings.outcome, settings.effect_as) != (self.outcome, self.effect_as)
        if self.margin is not None and "margin" not in flags and rescaled:
            raise InputError(
                f"The settings file's margin is a {self.effect_as} for its own outcome, and the flags give "
                "another kind of effect or outcome. Give the margin for that too (--margin)."
            )
        return settings.keywords(bool(flags.keys() & COST_FIELDS), "simulate" in flags) | dict(flags)

    def with_pilot(self, pilot: Pilot) -> "DesignSettings":
        changes = {} if pilot.kind == self.outcome else self.changes("outcome", pilot.kind)
        changes["size_cv"] = round(pilot.size_cv, 2)
        if pilot.kind == RATE:
            changes |= {
                "control_incidence": _short(pilot.mean),
                "person_time": _short(pilot.exposure),
                "between_cv": round(pilot.between_cv, 3),
            }
            return replace(self, **changes)
        if pilot.kind == BINARY:
            changes["control_rate"] = _short(pilot.mean)
        else:
            changes |= {"mean": _short(pilot.mean), "sd": _short(pilot.sd)}
        return replace(
            self,
            **changes,
            icc=round(pilot.icc, 4),
            icc_low=round(pilot.icc_low, 4),
            icc_high=round(pilot.icc_high, 4),
            icc_range_from="data",
            units_per_cluster=round(pilot.exposure, 1),
            cluster_size=pilot.cluster_size and round(pilot.cluster_size, 1),
            sampling=pilot.sampling if pilot.cluster_size else self.sampling,
        )

    def with_blocks(self, pilot: Pilot) -> "DesignSettings":
        """Any strata or blocks already chosen stay. Otherwise they are like the data's, or else pairs."""
        explaining = replace(self, r2_block=round(pilot.r2_block or 0.0, 2))
        if self.blocked:
            return explaining
        if pilot.strata is not None:
            return replace(explaining, strata=pilot.strata)
        return replace(explaining, block_size=max((pilot.block_size or 0) // self.arms, 1) * self.arms)

    def with_costed(self, result: PowerResult) -> "DesignSettings":
        """The costed design as the one whose power is shown, at the effect that it was costed for."""
        assert result.cost is not None
        design = result.cost.applied_to(result.design)
        changes = {design.exposure_field: float(design.exposure)}
        if self.solve == "effect":
            changes[self.effect_field] = _short(design.ratio or design.difference, 7)
        return replace(
            self,
            solve="power",
            clusters=design.clusters,
            treated_share=round(design.treated_share, 6),
            **changes,  # type: ignore[arg-type]
        )


def _short(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def _stored(values: Any) -> DesignSettings:
    """As in `power`, a margin that comes with no effect expects none."""
    settings = store.build(DesignSettings, values)
    if settings.margin is None or settings.effect_field in values:
        return settings
    return replace(settings, **{settings.effect_field: settings.no_effect})  # type: ignore[arg-type]


def dump_design(settings: DesignSettings) -> bytes:
    return store.dump("design", settings=asdict(settings))


def load_design(content: bytes) -> DesignSettings:
    return _stored(store.load(content, "design").get("settings"))


def to_query(settings: DesignSettings) -> dict[str, str]:
    """Every input that has a value, so that a link does not depend on any release's defaults."""
    values = {
        name: str(value).removesuffix(".0") for name, value in vars(settings).items() if value is not None
    }
    return {"v": str(store.current_version()), **values}


def from_query(query: Mapping[str, str]) -> tuple[DesignSettings, list[str]]:
    """The design in an address, and a message for each part of it that could not be used."""
    problems = []
    if query.get("v", str(store.current_version())) != str(store.current_version()):
        problems.append(
            "This link was made by another version of crct, so some of it may be missing. Upgrade crct."
        )
    values, unusable = values_in(DesignSettings, query)
    return _stored(values), problems + unusable
