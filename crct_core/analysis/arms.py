"""Which label of the treatment column is the treated arm, and which the control."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError, UnnamedArmsError
from crct_core.tables.columns import labels, parse_number, text_of
from crct_core.wording import listed
from crct_core.words import CONTROL, TREATED, fold

CONTROL_ARM, TREATED_ARM, OTHER_ARM, NO_ARM = 0, 1, 2, 3


class Arms(NamedTuple):
    codes: Array  # for each row, one of the four constants above
    treated: str
    control: str
    others: list[str]


def arm_key(label: Any) -> str:
    """What two spellings of one arm share: 'Yes ' and 'yes', or 1 and '1.0'."""
    text = fold(text_of(label))
    number = parse_number(text) if text[:1].isdigit() else None
    return text if number is None else text_of(number)


def usual_arms(names: Sequence[str]) -> tuple[str, str] | None:
    """(treated, control), if there are two labels and both say what they are."""
    for treated, control in (names, names[::-1]) if len(names) == 2 else ():
        if _word(treated) in TREATED and _word(control) in CONTROL:
            return treated, control
    return None


def _word(label: str) -> str:
    key = arm_key(label).replace("_", " ")
    return key.removesuffix(" group").removesuffix(" arm")


def read_arms(series: pd.Series, treated: Any, control: Any) -> Arms:
    coded = labels(series)
    used = np.bincount(coded.codes + 1, minlength=len(coded.names) + 1)[1:] > 0
    keys = [arm_key(name) for name in coded.names]
    found: dict[str, str] = {}
    for index in np.flatnonzero(used):
        found.setdefault(keys[index], coded.names[index])
    treated, control = _choose(str(series.name), found, treated, control)
    role = {arm_key(treated): TREATED_ARM, arm_key(control): CONTROL_ARM}
    codes = np.array([role.get(key, OTHER_ARM) for key in keys] + [NO_ARM], dtype=np.int8).take(coded.codes)
    return Arms(codes, treated, control, sorted(name for key, name in found.items() if key not in role))


def _choose(name: str, found: dict[str, str], treated: Any, control: Any) -> tuple[str, str]:
    names = sorted(found.values())
    if len(names) < 2:
        held = f"only {listed(names)}" if names else "no values"
        raise InputError(
            f"Column '{name}' holds {held}, and a trial needs a treated and a control arm. "
            "Choose the column that holds each cluster's arm."
        )
    one, zero = (None if label is None else _find(name, found, label) for label in (treated, control))
    if one is not None and one == zero:
        raise InputError(
            f"'{one}' is named as both the treated and the control arm. Choose two different arms."
        )
    if one is not None and zero is not None:
        return one, zero
    if len(names) > 2:
        raise UnnamedArmsError(
            f"Column '{name}' has {len(names):,} arms: {listed(names, 8)}. "
            "Say which is the treated arm and which is the control."
        )
    if one is not None or zero is not None:
        (other,) = set(names) - {one, zero}
        return one or other, zero or other
    if (usual := usual_arms(names)) is None:
        raise UnnamedArmsError(
            f"Column '{name}' has the arms {listed(names)}. Say which of them is the treated arm."
        )
    return usual


def _find(name: str, found: dict[str, str], label: Any) -> str:
    key = arm_key(label)
    spellings = {"true": "1", "false": "0", "1": "true", "0": "false"}
    match = found.get(key) or found.get(spellings.get(key, ""))
    if match is None:
        raise InputError(
            f"Column '{name}' has no arm '{label}'. Choose from {listed(sorted(found.values()), 8)}."
        )
    return match
