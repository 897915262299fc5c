"""An allocation in sentences."""

from collections import Counter

from crct_app.text import numbers
from crct_core import Allocation
from crct_core.wording import counted, listed, quoted

BALANCE_CAPTION = (
    "Each cluster counts once. A difference is between the arms' means, over the SD of all the clusters. "
    "There are no p-values, because any difference arose by chance."
)
MATCHING = "Matching the clusters. Progress is an estimate from their number"
NO_CSV = (
    "Some names begin with =, +, - or @, which a spreadsheet would take for formulas in a CSV file. An Excel "
    "file keeps them as text."
)


def plan_sentence(allocation: Allocation) -> str:
    """What a draw will do, with nothing of its result."""
    scheme = allocation.scheme
    return (
        f"Ready to assign {counted(len(allocation.clusters), 'cluster')} to "
        f"{listed(scheme.arms, 20, 'or')}, {scheme.ratio_text}, {allocation.method}."
    )


def constraint_sentence(allocation: Allocation) -> str:
    if (constraint := allocation.constraint) is None:
        return ""
    scored = f"{allocation.allocations:,} allocations"
    return (
        f"{'All ' if constraint.listed_all else 'A random sample of '}{scored} "
        f"{'were' if constraint.listed_all else 'was'} scored for balance. The best "
        f"{numbers.level(allocation.scheme.keep)} were kept, ties included: {allocation.kept:,} with scores "
        f"of at most {_score(constraint.cutoff)}. One of these was drawn, each being equally likely, and its "
        f"score is {_score(allocation.score or 0)}."
    )


def verified_sentence(allocation: Allocation) -> str:
    return (
        "The record is intact, and its seed and settings give the same allocation again. Its checksum is "
        f"{allocation.record()['checksum']}."
    )


def protocol_paragraph(allocation: Allocation, with_seed: bool = True) -> str:
    """The seed and the list together give every cluster's arm."""
    scheme, record = allocation.scheme, allocation.record()
    seed = f"the seed {scheme.seed}" if with_seed else "a recorded seed"
    arms = listed(scheme.arms, 20, show=lambda arm: f"{quoted(arm)} ({allocation.arms.count(arm):,})")
    sentences = [
        f"The {len(allocation.clusters):,} clusters were randomized together, in the ratio "
        f"{scheme.ratio_text}, to {arms}.",
        _blocks_sentence(allocation),
        _remainder_sentence(allocation),
        *_constraint_sentences(allocation),
        f"The allocation was generated with crct {allocation.release} from {seed}, and can "
        f"be reproduced from its record (SHA-256 checksum {record['checksum']}).",
    ]
    return " ".join(filter(None, sentences))


def _blocks_sentence(allocation: Allocation) -> str:
    scheme = allocation.scheme
    strata = f"{len(set(allocation.roster.strata or ())):,} strata of {listed(scheme.block, 20)}"
    if not scheme.match:
        unrestricted = "" if scheme.balance else "Randomization was complete, with no strata or matching."
        return f"Randomization was within {strata}." if scheme.block else unrestricted
    sizes = sorted(Counter(Counter(allocation.blocks).values()).items())
    groups = [counted(n, "pair") if size == 2 else f"{counted(n, 'block')} of {size}" for size, n in sizes]
    how = "optimal matching" if scheme.matched_size == 2 else "nearest-neighbour matching, improved by swaps,"
    return (
        f"{f'Within {strata}, clusters' if scheme.block else 'Clusters'} were grouped into "
        f"{listed(groups, 20, show=str)} by {how} on the Mahalanobis distance in "
        f"{_variables(allocation, scheme.match)}, and were randomized within each."
    )


def _remainder_sentence(allocation: Allocation) -> str:
    sizes = Counter(allocation.blocks).values() or [len(allocation.clusters)]
    if all(size % sum(allocation.scheme.ratio) == 0 for size in sizes):
        return ""
    return "Where clusters did not divide in that ratio, the remainder was assigned at random."


def _variables(allocation: Allocation, names: tuple[str, ...]) -> str:
    """Such as: 'size' and 'region' (5 categories)."""
    levels = {each.name: len(each.levels) for each in allocation.roster.characteristics}
    shown = [
        f"{quoted(name)} ({n} categories)" if (n := levels.get(name)) else quoted(name) for name in names
    ]
    return listed(shown, 20, show=str)


def _constraint_sentences(allocation: Allocation) -> list[str]:
    if allocation.constraint is None:
        return []
    balanced = _variables(allocation, allocation.scheme.balance)
    unequal = [each for each in allocation.warnings if each.code == "unequal_chances"]
    return [
        f"Randomization was constrained (Raab and Butcher) to balance {balanced}. An allocation's score was "
        "the sum, over these standardized variables, of the squared total in one arm.",
        constraint_sentence(allocation),
        "As the shares are unequal, the constraint gave clusters different chances of each arm."
        if unequal
        else "",
    ]


def _score(value: float) -> str:
    return f"{value:,.3f}" if value >= 0.1 else numbers.significant(round(value, 8))
