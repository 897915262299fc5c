"""How clusters are to be assigned, checked before any data are read."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

from crct_core.errors import InputError, require_number
from crct_core.options import option
from crct_core.wording import counted, listed, quoted
from crct_core.words import fold

MOST_ARMS = 20
_SHARE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,18})?|\.[0-9]{1,18}")


@dataclass(frozen=True)
class Scheme:
    """The keywords of `assign`."""

    cluster: tuple[str, ...] = option(
        (), "Cluster id", "The column that identifies a cluster, or several that do together.", role="labels"
    )
    seed: int | None = option(
        None, "Seed", "A whole number that fixes the draw. Choose it once, before you see any allocation."
    )
    block: tuple[str, ...] = option(
        (),
        "Strata",
        "Assign separately within each value of this column, or each combination of several.",
        role="labels",
    )
    match: tuple[str, ...] = option(
        (),
        "Match on",
        "Group clusters that are alike in these columns into pairs or blocks, and assign within each.",
        role="either",
    )
    block_size: int | None = option(
        None,
        "Clusters in a matched block",
        "The clusters in each matched block. Unless given, the fewest that fit the shares: a pair for 1:1.",
    )
    balance: tuple[str, ...] = option(
        (),
        "Balance on",
        "Constrained randomization: draw only from the allocations that balance these columns best.",
        role="either",
    )
    keep: float = option(0.1, "Share kept", "The share of the scored allocations that is kept to draw from.")
    candidates: int = option(
        100_000,
        "Allocations to score",
        "How many allocations are sampled and scored. All are scored if there are at most twice this many.",
    )
    categorical: tuple[str, ...] = option(
        (),
        "Numbers that are categories",
        "Columns, among those matched or balanced on, whose numbers are codes for categories.",
        role="categories",
    )
    arms: tuple[str, ...] = option(("treated", "control"), "Arms", "The names of the arms.")
    shares: str | None = option(
        None, "Allocation ratio", "The arms' shares of the clusters, in order, as in 2:1. Equal unless given."
    )

    def __post_init__(self) -> None:
        if not self.cluster:
            raise InputError("Name the column that identifies each cluster (--cluster).")
        if self.seed is None:
            raise InputError("Give a seed (--seed): any whole number, chosen before you see an allocation.")
        require_number("The seed", self.seed, least=0, below=1e15, whole=True)
        require_number("The share kept (0.1 for 10%)", self.keep, above=0, most=1)
        require_number(
            "The number of allocations to score", self.candidates, least=100, most=1_000_000, whole=True
        )
        self._check_arms()
        self._check_block_size()
        self._check_columns()

    @property
    def ratio(self) -> tuple[int, ...]:
        """The arms' shares as the smallest whole numbers."""
        if self.shares is None:
            return (1,) * len(self.arms)
        parts = re.split(r"\s*:\s*|\s+", str(self.shares).strip())
        if len(parts) != len(self.arms) or not all(_SHARE.fullmatch(part) and float(part) for part in parts):
            raise InputError(
                f"The allocation ratio (--shares) needs a number above 0 for each of the {len(self.arms)} "
                f"arms, as in 2{':1' * (len(self.arms) - 1)}, not {quoted(self.shares)}."
            )
        shares = [Fraction(part).limit_denominator(1_000_000) or Fraction(part) for part in parts]
        scale = math.lcm(*(share.denominator for share in shares))
        whole = [int(share * scale) for share in shares]
        return tuple(each // math.gcd(*whole) for each in whole)

    @property
    def matched_size(self) -> int:
        return self.block_size or sum(self.ratio)

    @property
    def ratio_text(self) -> str:
        return ":".join(map(str, self.ratio))

    def _check_arms(self) -> None:
        names = tuple(str(name).strip() for name in self.arms)
        if not all(names) or len({fold(name) for name in names}) < max(len(names), 2):
            raise InputError("Name at least two arms (--arms), each with a different name.")
        if len(names) > MOST_ARMS:
            raise InputError(f"At most {MOST_ARMS} arms can be assigned, not {len(names)}.")
        object.__setattr__(self, "arms", names)
        if len(self.ratio) > 2 and self.balance:
            raise InputError(
                f"Constrained randomization (--balance) is for two arms, not {len(names)}. Match on those "
                "columns (--match), or assign within strata (--block)."
            )

    def _check_block_size(self) -> None:
        if self.block_size is None:
            return
        require_number("The number of clusters in a matched block", self.block_size, least=2, whole=True)
        if not self.match:
            raise InputError("A block size needs columns to match on (--match). Name them, or leave it out.")
        if self.block_size % sum(self.ratio):
            raise InputError(
                f"A block of {counted(self.block_size, 'cluster')} cannot be split {self.ratio_text}. "
                f"Make the block size (--block-size) a multiple of {sum(self.ratio)}."
            )

    def _check_columns(self) -> None:
        if not self.balance and (self.keep, self.candidates) != (Scheme.keep, Scheme.candidates):
            raise InputError(
                "The share kept and the allocations to score apply to constrained randomization only. Name "
                "the columns to balance on (--balance), or leave those two out."
            )
        if unused := [name for name in self.categorical if name not in (*self.match, *self.balance)]:
            raise InputError(
                f"{listed(unused)} cannot count as categories (--categorical) without being matched or "
                "balanced on. Add it there, or leave it out."
            )
        if len(self.cluster) == 1 and self.cluster[0] in (*self.block, *self.match, *self.balance):
            raise InputError(
                f"Column {quoted(self.cluster[0])} is the cluster id, so it cannot also be stratified, "
                "matched or balanced on. Choose a column that describes the clusters."
            )
