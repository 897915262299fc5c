"""The flow diagram's typed numbers, checked against the data and completed from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from crct_app.plans.plan import Headcount, Recruitment
from crct_core import InputError

REASONS = {"ineligible": "Not eligible", "declined": "Declined", "other": "Other reasons"}


class Known(NamedTuple):
    """How many clusters or participants the files show to have been randomized."""

    number: int
    whole: bool = True
    """False where the data's rows are not one for each, so that there were at least so many."""
    recorded: bool = False
    """Whether an allocation record gives it, so that no more can have been lost."""
    unplaced: int = 0
    """Those of a total who have no arm in the data, and so may be among any more that an arm is given."""


@dataclass(frozen=True)
class Completed:
    """The numbers of one unit. None is unknown."""

    excluded: int | None
    randomized: int | None
    allocated: dict[str, int | None]
    not_received: dict[str, int | None]


def completed(
    typed: Recruitment, unit: str, total: Known, arms: Mapping[str, tuple[str, Known]], others: bool
) -> Completed:
    """`unit` is a field of `Headcount`. `arms` has each one's name and number, under its key in `typed`.

    `others` says whether the trial has further arms.
    """

    def given(counts: Headcount | None) -> int | None:
        return None if counts is None else getattr(counts, unit)

    allocated, not_received, unseen = {}, {}, 0
    for key, (name, known) in arms.items():
        count, received = given(typed.allocated.get(key)), given(typed.received.get(key))
        if count is not None and (count < known.number or (known.recorded and count != known.number)):
            source = "allocation record has" if known.recorded else "data have"
            raise _refusal(f"{count:,} {unit} were allocated to {name}, but the {source} {known.number:,}")
        unseen += max((received or 0 if count is None and not known.whole else count or 0) - known.number, 0)
        allocated[key] = count = known.number if count is None and known.whole else count
        if received is not None and count is not None and received > count:
            raise _refusal(f"{received:,} {unit} of {name} received it, but only {count:,} were allocated")
        not_received[key] = None if received is None or count is None else count - received
    least = total.number + max(unseen - total.unplaced, 0)
    randomized = least if total.whole else None
    if not others and None not in allocated.values():
        randomized = least
    assessed, reasons = given(typed.assessed), [given(getattr(typed, name)) for name in REASONS]
    excluded = sum(filter(None, reasons)) if any(each is not None for each in reasons) else None
    if assessed is None:
        if excluded is not None:
            raise _refusal(f"{excluded:,} {unit} were excluded, but no number of {unit} was assessed")
        return Completed(None, randomized, allocated, not_received)
    left = assessed - (excluded or 0)
    if left < least or (excluded is not None and randomized not in (None, left)):
        less = "" if excluded is None else f", less {excluded:,} excluded, leave {left:,}"
        lost = " If some left no data, type the number allocated to each arm." if left > least else ""
        raise _refusal(
            f"the {unit} assessed are {assessed:,}{less}, but {'' if randomized else 'at least '}{least:,} "
            "were randomized",
            "" if total.recorded else lost,
        )
    if excluded is not None:
        return Completed(excluded, left, allocated, not_received)
    return Completed(
        None if randomized is None else assessed - randomized, randomized, allocated, not_received
    )


def _refusal(problem: str, more: str = "") -> InputError:
    return InputError(f"The flow diagram's numbers do not add up: {problem}. Correct them in the plan.{more}")
