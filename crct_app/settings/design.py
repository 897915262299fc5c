"""The settings of a design, as the Design page, its address and a settings file all hold them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from crct_app.settings import store
from crct_app.settings.address import values_in
from crct_core.options import keywords_of, option, options_of
from crct_core.planning import COST_FIELDS, SOLVED_FIELD, CostedDesign, Design, Pilot, PowerQuestion

_OUTCOME_FIELDS = {"continuous": ("sd", "mean"), "binary": ("control_rate",)}
"""The fields that belong to one kind of outcome. The page keeps the others, for a change of mind."""
_EFFECT_FIELDS = {"continuous": "effect", "binary": "rate_difference"}


def _example(name: str, value: Any, **changes: Any) -> Any:
    """A field of the specification, with the value that the page opens on."""
    details = next(each.metadata for each in fields(PowerQuestion) if each.name == name)
    return field(default=value, metadata={**details, **changes})


@dataclass(frozen=True)
class DesignSettings(PowerQuestion):
    """Every input of the Design page: the specification with an example in its blanks, and the page's own."""

    solve: str = _example("solve", "clusters", choices=("power", *SOLVED_FIELD))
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

    outcome: str = option("continuous", "Outcome", "", choices=_OUTCOME_FIELDS)
    rate_difference: float = option(
        0.1, "Effect on the rate", "The treated rate less the control rate: 0.1 for ten points."
    )
    icc_low: float | None = option(None, "Lowest plausible ICC", "One edge of the band on the power curves.")
    icc_high: float | None = option(None, "Highest plausible ICC", "The other edge of that band.")

    @property
    def effect_field(self) -> str:
        """The field that holds this outcome's effect."""
        return _EFFECT_FIELDS[self.outcome]

    @property
    def icc_range(self) -> tuple[float, float]:
        """The band on the power curves: half to twice the ICC, unless given."""
        low = self.icc / 2 if self.icc_low is None else self.icc_low
        return low, min(2 * self.icc, 1) if self.icc_high is None else self.icc_high

    def keywords(self, costed: bool = False, simulated: bool = False) -> dict[str, Any]:
        """The shortest call of `power` that gives the page's answer, and if asked its cost or its check."""
        values = {name: getattr(self, name) for name in options_of(PowerQuestion)}
        values["effect"] = getattr(self, self.effect_field)
        unused = [name for kind, names in _OUTCOME_FIELDS.items() if kind != self.outcome for name in names]
        unused += [*COST_FIELDS * (not costed), *("simulate", "seed") * (not simulated)]
        if self.solve == "power":
            unused += ["solve"] if costed else ["solve", "power"]
        elif self.solve != "effect" or values["effect"] >= 0:  # A negative effect gives the direction.
            unused.append(SOLVED_FIELD[self.solve])
        return keywords_of(PowerQuestion(**{name: values[name] for name in values if name not in unused}))

    def keywords_with(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """The call of `power` with flags on top. Whatever a flag contradicts gives way to it."""
        kinds = (kind for kind, names in _OUTCOME_FIELDS.items() if flags.keys() & names)
        implied = {"outcome": next(kinds, self.outcome)}
        if "solve" not in flags and SOLVED_FIELD.get(self.solve) in flags:
            implied["solve"] = "power"
        settings = replace(self, **{**implied, **flags})
        if "effect" in flags:
            settings = replace(settings, **{settings.effect_field: flags["effect"]})
        return settings.keywords(bool(flags.keys() & COST_FIELDS), "simulate" in flags) | dict(flags)

    def with_pilot(self, pilot: Pilot) -> "DesignSettings":
        def short(value: float) -> float:
            return float(f"{value:.4g}")

        outcome: dict[str, Any] = {"outcome": "continuous", "mean": short(pilot.mean), "sd": short(pilot.sd)}
        if pilot.binary:
            outcome = {"outcome": "binary", "control_rate": short(pilot.mean)}
        return replace(
            self,
            **outcome,
            icc=round(pilot.icc, 4),
            icc_low=round(pilot.icc_low, 4),
            icc_high=round(pilot.icc_high, 4),
            units_per_cluster=round(pilot.units_per_cluster, 1),
            cluster_size=pilot.cluster_size and round(pilot.cluster_size, 1),
            size_cv=round(pilot.size_cv, 2),
        )

    def with_costed(self, found: CostedDesign, design: Design) -> "DesignSettings":
        chosen = found.applied_to(design)
        return replace(
            self,
            solve="power",
            clusters=chosen.clusters,
            treated_share=round(chosen.treated_share, 4),
            units_per_cluster=float(chosen.units_per_cluster),
        )


def dump_design(settings: DesignSettings) -> bytes:
    return store.dump("design", settings=asdict(settings))


def load_design(content: bytes) -> DesignSettings:
    return store.build(DesignSettings, store.load(content, "design").get("settings"))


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
    return DesignSettings(**values), problems + unusable
