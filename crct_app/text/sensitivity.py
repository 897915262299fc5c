"""Sentences on the checks of a result that the page, the command and the report share."""

import numpy as np

from crct_core.analysis import Analysis, LeftOut, alternative_title, effect_format, effect_unit
from crct_core.measures import measure_name
from crct_core.methods import DESIGN
from crct_core.wording import counted, quoted

LEAVE_ONE_OUT_METHOD = (
    "Covariate slopes and any imputations are held fixed, and a pair goes with its cluster."
)


def leave_one_out_sentence(result: Analysis, left_out: LeftOut) -> str:
    show, unit = effect_format(result, left_out.effect), f" {effect_unit(result, left_out.measure)}".rstrip()
    name = measure_name(left_out.measure, result.kind)
    if result.method != DESIGN:
        name = f"design-based {name}"
    known = np.isfinite(left_out.without)
    if not known.any():
        return f"No cluster can be left out and still leave a {name}."
    ends = np.nanargmin(left_out.without), np.nanargmax(left_out.without)
    low, high = (show(left_out.without[end]) for end in ends)
    text = f"The {name} is {low}{unit} whichever cluster is left out."
    if low != high:
        one, other = (quoted(left_out.clusters[end]) for end in ends)
        text = (
            f"With each cluster left out in turn, the {name} runs from {low} (without {one}) to {high}{unit} "
            f"(without {other})."
        )
    if not known.all():
        text += (
            f" There is none without {counted((~known).sum(), 'cluster')}, such as "
            f"{quoted(left_out.clusters[known.argmin()])}, on which all of an arm's figure rests."
        )
    return text


def not_run(result: Analysis) -> list[str]:
    """Each other analysis that there is not, with the reason."""
    rows = result.sensitivity or ()
    return [f"{alternative_title(result, each.name)}: {each.reason}" for each in rows if each.reason]
