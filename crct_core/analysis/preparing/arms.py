"""Which label of the treatment column is the treated arm, and which the control."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crct_core.arrays import Array
from crct_core.errors import InputError, UnnamedArmsError
from crct_core.hints import suggests
from crct_core.notices import ADVICE, Notice
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import Labels, labels, parse_number, text_of
from crct_core.wording import listed
from crct_core.words import CONTROL, TREATED, fold, unnumbered, yes_or_no

CONTROL_ARM, TREATED_ARM, OTHER_ARM, NO_ARM = 0, 1, 2, 3
MOST_ARMS = 50


class Arms(NamedTuple):
    codes: Array  # for each row, one of the four constants above
    treated: str
    control: str
    others: list[str]
    notices: tuple[Notice, ...] = ()

    def role_of(self, label: str) -> int:
        return {arm_key(self.treated): TREATED_ARM, arm_key(self.control): CONTROL_ARM}.get(
            arm_key(label), OTHER_ARM
        )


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
    key = arm_key(unnumbered(label)).replace("_", " ")
    return key.removesuffix(" group").removesuffix(" arm")


def usual_control(names: Sequence[str], shown: Mapping[str, str]) -> str | None:
    """The one arm of several that is called control, by its label in `shown` or else by itself."""
    words = {name: _word(shown.get(name, name)) for name in names}
    called = [
        name for name, word in words.items() if word in CONTROL and not word.isdigit() and len(word) > 1
    ]
    return called[0] if len(called) == 1 else None


def arms_present(coded: Labels) -> dict[str, str]:
    """Each arm that a row has: its `arm_key`, and its first spelling."""
    few = len(coded.names) <= 4  # Looking for each of a few is quicker than counting them all.
    used = (
        [
            code
            for code in range(len(coded.names))
            if (coded.codes[:1000] == code).any() or (coded.codes == code).any()
        ]
        if few
        else np.flatnonzero(np.bincount(coded.codes + 1, minlength=len(coded.names) + 1)[1:]).tolist()
    )
    found: dict[str, str] = {}
    for code in used:
        found.setdefault(arm_key(coded.names[code]), coded.names[code])
    return found


def read_arms(series: pd.Series, treated: Any, control: Any, codebook: Codebook) -> Arms:
    """`treated` and `control` are codes or value labels. Without them, usual words decide, labels first."""
    coded, name = labels(series), str(series.name)
    found = arms_present(coded)
    shown = _labels_of(series, found, codebook)
    notices: tuple[Notice, ...] = ()
    unnamed = treated is None and control is None and len(found) == 2
    if unnamed and _may_mark_controls(name, [shown.get(code, code) for code in found.values()]):
        raise UnnamedArmsError(
            f"By its name, column '{name}' may mark the controls. It has "
            f"{_listed_arms(found.values(), shown)}: say which of them is the treated arm (--treated)."
        )
    if unnamed and shown:
        treated, control, notices = _by_labels(name, list(found.values()), shown)
    treated, control = _choose(name, found, shown, treated, control)
    arms = Arms(coded.codes, treated, control, [], notices)
    return arms._replace(
        codes=np.array([*map(arms.role_of, coded.names), NO_ARM], dtype=np.int8).take(coded.codes),
        others=sorted(each for each in found.values() if arms.role_of(each) == OTHER_ARM),
    )


def every_arm(series: pd.Series, control: Any, codebook: Codebook) -> tuple[str, list[str]]:
    """The control arm, which is the one so called unless it is named; and the others."""
    found, name = arms_present(labels(series)), str(series.name)
    shown = _labels_of(series, found, codebook)
    if len(found) < 3:
        arms = read_arms(series, None, control, codebook)
        return arms.control, [arms.treated]
    if len(found) > MOST_ARMS:
        raise InputError(
            f"Column '{name}' has {len(found):,} values, and at most {MOST_ARMS} arms can be compared. Check "
            "the column."
        )
    control = (
        usual_control(list(found.values()), shown)
        if control is None
        else find_arm(name, found, shown, control)
    )
    if control is None:
        raise UnnamedArmsError(
            f"Column '{name}' has the arms {_listed_arms(found.values(), shown)}. Say which is the control "
            "(--control)."
        )
    return control, sorted(each for each in found.values() if each != control)


def _may_mark_controls(name: str, values: list[str]) -> bool:
    """Whether this is a yes/no column such as 'placebo' or 'is_control', whose yes is then no treatment."""
    return suggests(name, "control") and (
        {*map(arm_key, values)} == {"0", "1"} or len(yes_or_no(values)) == 2
    )


def _labels_of(series: pd.Series, found: dict[str, str], codebook: Codebook) -> dict[str, str]:
    return {code: label for code in found.values() if (label := codebook.label(series.name, code)) != code}


def _by_labels(name: str, codes: list[str], shown: dict[str, str]) -> tuple[Any, Any, tuple[Notice, ...]]:
    by_code, by_label = usual_arms(codes), {label: code for code, label in shown.items()}
    if named := usual_arms(list(by_label)):
        treated, control = (by_label[label] for label in named)
        message = (
            f"The arms follow the value labels of '{name}': code {treated} ('{shown[treated]}') is treated, "
            f"and code {control} ('{shown[control]}') is the control."
        )
        return (
            treated,
            control,
            ()
            if by_code == (treated, control)
            else (
                Notice("arms_from_labels", message, ADVICE, column=name, treated=treated, control=control),
            ),
        )
    if by_code and (
        _says(shown.get(by_code[0]), CONTROL, TREATED) or _says(shown.get(by_code[1]), TREATED, CONTROL)
    ):
        raise UnnamedArmsError(
            f"The codes and the value labels of '{name}' seem to disagree: {_listed_arms(codes, shown)}. Say "
            "which of them is the treated arm (--treated)."
        )
    return None, None, ()


def _says(label: str | None, these: frozenset[str], those: frozenset[str]) -> bool:
    """Whether a label has one of these words and none of those."""
    words = {word for word in re.findall(r"[a-z]+", fold(label or "")) if len(word) > 1}
    return bool(words & these) and not words & (those | {"not", "non", "without"})


def _listed_arms(codes: Iterable[str], shown: Mapping[str, str]) -> str:
    return listed((f"{code} ({shown[code]})" if code in shown else code for code in sorted(codes)), 8)


def _choose(
    name: str, found: dict[str, str], shown: dict[str, str], treated: Any, control: Any
) -> tuple[str, str]:
    names = sorted(found.values())
    if len(names) < 2:
        held = f"only {listed(names)}" if names else "no values"
        raise InputError(
            f"Column '{name}' holds {held}, and a trial needs a treated and a control arm. "
            "Choose the column that holds each cluster's arm."
        )
    one, zero = (
        None if label is None else find_arm(name, found, shown, label) for label in (treated, control)
    )
    if one is not None and one == zero:
        raise InputError(
            f"'{one}' is named as both the treated and the control arm. Choose two different arms."
        )
    if one is not None and zero is not None:
        return one, zero
    if len(names) > 2:
        raise UnnamedArmsError(
            f"Column '{name}' has {len(names):,} arms: {_listed_arms(names, shown)}. Say which is the "
            "treated arm (--treated) and which is the control (--control), or compare every arm with control "
            "(--all-arms)."
        )
    if one is not None or zero is not None:
        (other,) = set(names) - {one, zero}
        return one or other, zero or other
    if (usual := usual_arms(names)) is None:
        raise UnnamedArmsError(
            f"Column '{name}' has the arms {_listed_arms(names, shown)}. Say which of them is the treated "
            "arm (--treated)."
        )
    return usual


def find_arm(name: str, found: dict[str, str], shown: Mapping[str, str], label: Any) -> str:
    """The arm that a user means by a code or a value label."""
    key = arm_key(label)
    spellings = {"true": "1", "false": "0", "1": "true", "0": "false"}
    labelled = {arm_key(text): code for code, text in shown.items()}
    match = found.get(key) or labelled.get(key) or found.get(spellings.get(key, ""))
    if match is None:
        raise InputError(
            f"Column '{name}' has no arm '{label}'. Choose from {_listed_arms(found.values(), shown)}."
        )
    return match
