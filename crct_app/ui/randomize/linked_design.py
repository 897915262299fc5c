"""What the Design page's link tells the Randomize page."""

import math
from dataclasses import dataclass

import streamlit as st

from crct_app.settings.address import values_in
from crct_core.assignment import MOST_ARMS
from crct_core.options import option
from crct_core.planning import PowerResult
from crct_core.wording import counted


@dataclass(frozen=True)
class LinkedDesign:
    """`treated` and `control` are the allocation ratio of each treated arm to the control arm."""

    clusters: int = option(0, "Clusters", "")
    arms: int = option(2, "Arms", "")
    treated: int = option(1, "Treated share", "")
    control: int = option(1, "Control share", "")
    block_size: int | None = option(None, "Block size", "")
    strata: int | None = option(None, "Strata", "")

    @classmethod
    def of(cls, result: PowerResult) -> "LinkedDesign":
        design = result.design
        treated, control = map(int, design.arm_sizes(design.clusters))
        if not design.blocked and design.treated_share == 0.5:
            treated = control = 1  # The draw gives any remainder at random.
        common = math.gcd(treated, control)
        ratio = treated // common, control // common
        return cls(design.clusters, design.arms, *ratio, design.block_size, design.strata)

    @property
    def query(self) -> dict[str, str]:
        return {name: str(value) for name, value in vars(self).items() if value is not None}

    @property
    def shares(self) -> str:
        return ":".join(map(str, [*[self.treated] * (self.arms - 1), self.control]))

    @property
    def arm_names(self) -> list[str]:
        treated = ["treated"] if self.arms == 2 else [f"treated {number}" for number in range(1, self.arms)]
        return [*treated, "control"]

    @property
    def method(self) -> str | None:
        """The method of assignment that it asks for, if any."""
        if self.strata:
            return "block"
        return "match" if self.block_size else None

    def sentence(self, clusters: int, strata: int | None) -> str:
        """`clusters` and `strata` are those of the list, as it is now to be assigned."""
        blocks = {None: "", 2: ", in pairs"}.get(self.block_size, f", in blocks of {self.block_size}")
        if self.strata:
            blocks = f", within {self.strata:,} strata"
        text = f"Your design has {counted(self.clusters, 'cluster')}, assigned {self.shares}{blocks}."
        if self.strata and strata not in (None, self.strata):
            noun = "stratum" if strata == 1 else "strata"
            return f"{text} This list has {counted(clusters, 'cluster')} in {strata:,} {noun}."
        return text if clusters == self.clusters else f"{text} This list has {counted(clusters, 'cluster')}."


def linked_design() -> LinkedDesign | None:
    """The design in the address, unless that was edited into none."""
    values, problems = values_in(LinkedDesign, st.query_params.to_dict())
    linked = LinkedDesign(**values)
    return linked if linked.clusters > 0 and 2 <= linked.arms <= MOST_ARMS and not problems else None
