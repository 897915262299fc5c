"""The settings of an analysis, as the page, the command and a settings file all hold them."""

from dataclasses import dataclass
from typing import Any

from crct_core.options import option


@dataclass(frozen=True)
class Request:
    """The keywords of `analyze_many`, but for the frame, which is a file of its own."""

    outcome: tuple[str, ...] = ()
    treatment: str | None = None
    cluster: tuple[str, ...] = ()
    cluster_size: str | None = None
    population_clusters: int | None = None
    population_units: int | None = None
    treated: str | None = None
    control: str | None = None
    block: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    estimand: str = option("participant", "", "", choices=("participant", "cluster"))
    level: float = 0.95
    frame_size: str | None = None
    sampling_probability: str | None = None
    units_measured: str | None = None
    outcome_sd: str | None = None
    out_of: str | None = None
    subgroup: str | None = None

    @property
    def several(self) -> bool:
        return len(self.outcome) > 1 or self.subgroup is not None

    def keywords(self) -> dict[str, Any]:
        """The settings that differ from the defaults, with a lone column name unwrapped."""
        default = Request()
        given = {name: value for name, value in vars(self).items() if value != getattr(default, name)}
        for name, value in given.items():
            if isinstance(value, tuple):
                given[name] = value[0] if len(value) == 1 and name != "covariates" else list(value)
        return given

    def roles(self) -> dict[str, Any]:
        """The trial's columns, by how the reader is to convert them."""
        counts = (
            self.cluster_size,
            self.sampling_probability,
            self.units_measured,
            self.outcome_sd,
            self.out_of,
        )
        return {
            "numbers": _present(*self.outcome, *counts),
            "labels": _present(*self.cluster, *self.block, self.subgroup),
            "arm": self.treatment,
            "either": list(self.covariates),
        }

    def frame_roles(self) -> dict[str, Any]:
        return {"numbers": _present(self.frame_size or self.cluster_size), "labels": self.roles()["labels"]}


def _present(*names: str | None) -> list[str]:
    return list(dict.fromkeys(name for name in names if name is not None))
