"""The settings of a design, as the Design page, its address and a settings file all hold them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from crct_app.settings import store
from crct_core import InputError
from crct_core.options import option, options_of
from crct_core.planning.cost import CostedDesign
from crct_core.planning.design import Design
from crct_core.planning.pilot import Pilot
from crct_core.planning.solve import SOLVED_FIELD


@dataclass(frozen=True)
class Planning:
    """Every input of the Design page. The defaults are the example that it opens with."""

    solve: str = option("clusters", "Find", "", choices=("power", "clusters", "units", "effect"))
    outcome: str = option("continuous", "Outcome", "", choices=("continuous", "binary"))
    power: float = 0.8
    clusters: int = 40
    units_per_cluster: float = 25.0
    effect: float = 0.3
    sd: float = 1.0
    mean: float = 0.0
    control_rate: float = 0.2
    rate_difference: float = 0.1
    icc: float = 0.05
    icc_low: float | None = None
    icc_high: float | None = None
    treated_share: float = 0.5
    cluster_size: float | None = None
    size_cv: float = 0.0
    sampling: str = option("number", "Sampling", "", choices=("number", "fraction"))
    population_clusters: int | None = None
    effect_sd: float = 0.0
    effect_correlation: float = 0.0
    r2_cluster: float = 0.0
    r2_unit: float = 0.0
    covariate_count: int = 0
    alpha: float = 0.05
    sides: int = option(2, "Sides", "", choices=(1, 2))
    unit_loss: float = 0.0
    cluster_loss: float = 0.0
    cost_treated: float = 1000.0
    cost_control: float = 500.0
    cost_unit: float = 20.0
    budget: float | None = None

    @property
    def unknown(self) -> str | None:
        """What `power` is to solve for."""
        return None if self.solve == "power" else self.solve

    @property
    def icc_range(self) -> tuple[float, float]:
        """The band on the power curves: half to twice the ICC, unless given."""
        low = self.icc / 2 if self.icc_low is None else self.icc_low
        return low, min(2 * self.icc, 1) if self.icc_high is None else self.icc_high

    def inputs(self) -> dict[str, Any]:
        """The keywords of `power` that describe the design."""
        inputs = {field.name: getattr(self, field.name) for field in fields(Design)}
        if self.outcome == "binary":
            return inputs | {"sd": None, "mean": None, "effect": self.rate_difference}
        return inputs | {"control_rate": None}

    def keywords(self) -> dict[str, Any]:
        """The shortest call of `power` that gives the page's answer."""
        defaults = {field.name: field.default for field in fields(Design)}
        keywords = {name: value for name, value in self.inputs().items() if value != defaults[name]}
        if self.unknown is None:
            return keywords
        if self.unknown != "effect" or keywords["effect"] >= 0:  # A negative effect gives the direction.
            del keywords[SOLVED_FIELD[self.unknown]]
        return keywords | {"solve": self.unknown, "power": self.power}

    def with_pilot(self, pilot: Pilot) -> "Planning":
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

    def with_costed(self, found: CostedDesign, design: Design) -> "Planning":
        chosen = found.applied_to(design)
        return replace(
            self,
            solve="power",
            clusters=chosen.clusters,
            treated_share=round(chosen.treated_share, 4),
            units_per_cluster=float(chosen.units_per_cluster),
        )


def dump_design(planning: Planning) -> bytes:
    return store.dump("design", settings=asdict(planning))


def load_design(content: bytes) -> Planning:
    return store.build(Planning, store.load(content, "design").get("settings"))


def to_query(planning: Planning) -> dict[str, str]:
    """Every input that has a value, so that a link does not depend on any release's defaults."""
    values = {
        name: str(value).removesuffix(".0") for name, value in vars(planning).items() if value is not None
    }
    return {"v": str(store.current_version()), **values}


def from_query(query: Mapping[str, str]) -> tuple[Planning, list[str]]:
    """The design in an address, and a message for each part of it that could not be used."""
    problems = []
    if query.get("v", str(store.current_version())) != str(store.current_version()):
        problems.append(
            "This link was made by another version of crct, so some of it may be missing. Upgrade crct."
        )
    values = {}
    for name, field in options_of(Planning).items():
        if name in query:
            try:
                values[name] = store.checked(
                    field, query[name] if field.kind is str else _number(query[name])
                )
            except InputError as error:
                problems.append(f"{error} The example's value is shown in its place.")
    return Planning(**values), problems


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
