"""What an analysis is asked to do, checked before any data are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from crct_core.errors import InputError, require_number

Columns = str | Sequence[str]
ESTIMANDS = ("participant", "cluster")


def as_names(columns: Columns | None) -> tuple[str, ...]:
    """One name, several or none, as a tuple without repeats."""
    if columns is None:
        return ()
    return tuple(dict.fromkeys([columns] if pd.api.types.is_scalar(columns) else columns))  # type: ignore[list-item]


@dataclass(frozen=True)
class Options:
    """The keywords of `analyze`, which documents them."""

    outcome: str
    treatment: str
    cluster: tuple[str, ...] = ()
    cluster_size: str | None = None
    population_clusters: int | None = None
    population_units: float | None = None
    treated: Any = None
    control: Any = None
    block: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    estimand: str = "participant"
    level: float = 0.95
    frame: pd.DataFrame | None = None
    frame_size: str | None = None
    sampling_probability: str | None = None
    units_measured: str | None = None
    outcome_sd: str | None = None
    out_of: str | None = None

    @property
    def summarised(self) -> bool:
        """Whether each row is a cluster."""
        return self.units_measured is not None or self.out_of is not None

    @property
    def sizes_known(self) -> bool:
        return self.cluster_size is not None or self.frame_size is not None

    def __post_init__(self) -> None:
        if self.estimand not in ESTIMANDS:
            raise InputError(f"The estimand must be 'participant' or 'cluster', not '{self.estimand}'.")
        require_number("The confidence level (0.95 for 95%)", self.level, above=0, below=1)
        if self.population_clusters is not None:
            require_number(
                "The number of clusters in the population", self.population_clusters, least=1, whole=True
            )
        if self.population_units is not None:
            require_number("The number of units in the population", self.population_units, least=1)
        if not self.cluster and not self.summarised:
            raise InputError("Name the column that identifies each row's cluster.")
        if self.out_of is not None and (self.units_measured is not None or self.outcome_sd is not None):
            raise InputError(
                "Give either events out of a total, or a mean with its units measured and SD: not both."
            )
        if self.outcome_sd is not None and self.units_measured is None:
            raise InputError(
                "An SD column needs the column of units measured in each cluster. Name that too."
            )
        if self.frame is not None and (
            self.population_clusters is not None or self.population_units is not None
        ):
            raise InputError(
                "The frame already gives the population. Leave its numbers of clusters and units blank."
            )
        if self.frame is None and self.frame_size is not None:
            raise InputError(
                "A size column of the frame is named, but there is no frame. Add it, or clear the name."
            )
        self._check_roles()

    def _check_roles(self) -> None:
        roles = [
            ("outcome", (self.outcome,)),
            ("treatment", (self.treatment,)),
            ("cluster", self.cluster),
            ("cluster size", (self.cluster_size,)),
            ("block", self.block),
            ("a covariate", self.covariates),
        ]
        for index, (role, (name,)) in enumerate(roles[:2]):
            for other, names in roles[index + 1 :]:
                # The arm may be one of several columns that together identify a cluster.
                if name in names and not (index and other == "cluster" and len(names) > 1):
                    raise InputError(
                        f"Column '{name}' is chosen as both {role} and {other}. Choose another for one."
                    )
