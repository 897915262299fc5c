"""A result whose headline is imputed: its effects, and its notices in place of the complete cases'."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from crct_core.analysis.chosen_method import MethodResult
from crct_core.analysis.commands.recipe import NoRecipe
from crct_core.analysis.effects import wanted_measures
from crct_core.analysis.explaining.missing import nobody_missing
from crct_core.analysis.missing.everyone import ONLY_LEFT_OUT, Everyone
from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Imputation, UnavailableEffect
from crct_core.errors import InputError
from crct_core.measures import DIFFERENCE
from crct_core.notices import ADVICE, BOOKKEEPING, Notice
from crct_core.wording import counted, listed

MUCH_MISSING = 0.5
"""A share of missing information from which the result is more the model's than the data's."""

_OF_THE_ROWS_ANALYSED = {
    "missing_outcome",
    "clusters_lost",
    "clusters_left_out",
    "allocated_not_analysed",
    "block_left_out",
    "frame_block_left_out",
    "subgroup_pooled",
    "covariate_imputed",
    "covariate_left_out",
    "covariate_collinear",
    "covariate_tracks_arm",
    "nothing_within",
}
"""Notices that change when the missing are counted."""

_NO_COMMAND = NoRecipe("No standard command in R or Stata gives the design-based interval with imputation.")


def imputed_result(imputed: ImputedTrial) -> tuple[MethodResult, Imputation]:
    spec, shares = imputed.seen.spec, {}
    difference, shares[DIFFERENCE] = imputed.effect(DIFFERENCE)
    effects, unavailable = [difference], []
    for measure in wanted_measures(imputed.seen):
        try:
            effect, shares[measure] = imputed.effect(measure)
            effects.append(effect)
        except InputError as error:
            unavailable.append(UnavailableEffect(measure, str(error)))
    share = shares.get(spec.headline, shares[DIFFERENCE])
    record = replace(imputed.record, missing_information=share, means=imputed.arm_means())
    notices = (*imputed.notices, *_notices(record))
    return MethodResult(tuple(effects), tuple(unavailable), None, notices, _NO_COMMAND), record


def notices_with_imputation(imputed: ImputedTrial) -> Sequence[Notice]:
    """The trial's own notices, as they hold for the rows behind the headline."""
    changed = _OF_THE_ROWS_ANALYSED
    return [
        *(each for each in imputed.seen.notices if each.code not in changed),
        *(each for each in imputed.trial.notices if each.code in changed - {"missing_outcome"}),
        *_blocks_restored(imputed),
    ]


def of_complete_cases(notice: Notice) -> Notice:
    """For a notice whose counts and figures are not those behind an imputed headline."""
    return notice.reworded(f"Among the complete cases: {notice.message[0].lower()}{notice.message[1:]}")


def _blocks_restored(imputed: ImputedTrial) -> Iterator[Notice]:
    if blocks := sorted({*imputed.trial.block_names} - {*imputed.seen.block_names}):
        message = (
            f"The observed figures and the complete cases leave out {counted(len(blocks), 'block')} with "
            f"outcomes in only one arm ({listed(blocks)}). The imputed result has everyone there."
        )
        yield Notice("block_imputed", message, ADVICE, blocks=tuple(blocks))


def nothing_imputed(trial: Trial, everyone: Everyone, doubtful: bool) -> Notice:
    """If it is `doubtful` that nobody is missing, another notice says why."""
    why = ONLY_LEFT_OUT if everyone.missing.any() else "" if doubtful else nobody_missing(trial)
    return Notice("nothing_to_impute", f"Nothing was imputed. {why}".strip(), ADVICE)


def _notices(record: Imputation) -> Iterator[Notice]:
    message = (
        f"Imputed {counted(record.treated + record.control, 'missing outcome')}: {record.treated:,} treated, "
        f"{record.control:,} control."
    )
    yield Notice("imputed", message, BOOKKEEPING, treated=record.treated, control=record.control)
    if lost := record.lost_clusters:
        message = (
            f"No outcome was recorded in {counted(len(lost), 'cluster')} ({listed(lost)}). All that the "
            "imputations know of such a cluster comes from the others, so they assume that it is like them."
        )
        yield Notice("clusters_imputed", message, ADVICE, clusters=lost)
    if record.missing_information > MUCH_MISSING:
        message = (
            f"The share of information that is missing is {record.missing_information:.0%}, so the result "
            "leans heavily on the model of the imputations. Report the tipping point with it (--sensitivity)."
        )
        yield Notice("much_imputed", message, ADVICE, share=record.missing_information)
