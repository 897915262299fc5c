"""Use a file's value labels to pick the arms."""

import re
from dataclasses import replace

from crct_app.reading import Table
from crct_app.trials.request import Request
from crct_core.analysis.arms import usual_arms
from crct_core.errors import UnnamedArmsError
from crct_core.wording import Notice, listed
from crct_core.words import CONTROL, TREATED, fold


def arm_choices(table: Table, treatment: str) -> dict[str, str]:
    """Each code in the treatment column, and how to show it."""
    codes = table.select(arm=treatment)[0][treatment].cat.categories
    labels = table.labels_of(treatment)
    return {code: f"{code} ({labels[code]})" if code in labels else code for code in sorted(codes)}


def resolve_arms(table: Table, request: Request) -> tuple[Request, list[Notice]]:
    """The request with its arms as codes, where the value labels have something to say."""
    if request.treatment is None or not (labels := table.labels_of(request.treatment)):
        return request, []
    codes = list(arm_choices(table, request.treatment))
    by_label = {fold(labels[code]): code for code in codes if code in labels}
    if request.treated is not None or request.control is not None:
        treated, control = (
            name if name is None or name in codes else by_label.get(fold(name), name)
            for name in (request.treated, request.control)
        )
        return replace(request, treated=treated, control=control), []
    by_code = usual_arms(codes)
    if len(codes) == 2 and (named := usual_arms(list(by_label))):
        treated, control = (by_label[name] for name in named)
        message = (
            f"The arms follow the value labels of '{request.treatment}': code {treated} "
            f"('{labels[treated]}') is treated, and code {control} ('{labels[control]}') is the control."
        )
        notices = [] if by_code == (treated, control) else [Notice("arms_from_labels", message)]
        return replace(request, treated=treated, control=control), notices
    if by_code and (
        _says(labels.get(by_code[0]), CONTROL, TREATED) or _says(labels.get(by_code[1]), TREATED, CONTROL)
    ):
        shown = listed(list(arm_choices(table, request.treatment).values()))
        raise UnnamedArmsError(
            f"The codes and the value labels of '{request.treatment}' seem to disagree: {shown}. "
            "Say which of them is the treated arm."
        )
    return request, []


def _says(label: str | None, these: frozenset[str], those: frozenset[str]) -> bool:
    """Whether a label has one of these words and none of those."""
    words = {word for word in re.findall(r"[a-z]+", fold(label or "")) if len(word) > 1}
    return bool(words & these) and not words & (those | {"not", "non", "without"})
