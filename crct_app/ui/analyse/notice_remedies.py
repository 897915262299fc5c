"""What can be done about a notice, by its code and its fields."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from crct_app.trials.columns import Columns
from crct_app.ui.analyse import tabs
from crct_app.ui.analyse.adjustment_form import with_covariates
from crct_app.ui.analyse.session import Session
from crct_core import methods as m
from crct_core.analysis import Analysis
from crct_core.expressions import column_reference
from crct_core.measures import DIFFERENCE, is_ratio
from crct_core.notices import Notice
from crct_core.tables import text_of
from crct_core.wording import listed, quoted


class Remedy(NamedTuple):
    label: str
    apply: Callable[[], None]


_MOST_STRATA = 50
_TEST = "See the randomization test", tabs.AGREEMENT_TAB
_WITHOUT_IT = "See the result without it", tabs.AGREEMENT_TAB
_OTHER_METHODS = "See the other methods", tabs.AGREEMENT_TAB
_ROWS = "See the rows", tabs.DATA_TAB
_TABS = {
    "sparse_outcome": _TEST,
    "partly_sparse_outcome": _TEST,
    "few_events": _TEST,
    "few_clusters": _TEST,
    "dominant_cluster": _WITHOUT_IT,
    "concentrated_outcome": _WITHOUT_IT,
    "few_blocks": _OTHER_METHODS,
    "pooled_blocks_wide": _OTHER_METHODS,
    "effect_depends_on_size": ("See the clusters by size", tabs.DESIGN_TAB),
    "clusters_lost": ("See what the losses could do", tabs.MISSING_TAB),
    "allocated_not_analysed": _ROWS,
    "join_unmatched": _ROWS,
}


def remedies_for(notice: Notice, session: Session, columns: Columns, result: Analysis) -> list[Remedy]:
    """The changes that answer it, or else the tab that has what it asks for."""
    if notice.code == "covariate_tracks_arm":
        return _for_covariate_of_arm(notice.fields["column"], session, columns)
    if (change := _change(notice, session, columns, result)) is not None:
        return [change]
    if notice.code not in _TABS:
        return []
    label, tab = _TABS[notice.code]
    return [Remedy(label, partial(tabs.open_tab, tab))]


def _for_covariate_of_arm(name: str, session: Session, columns: Columns) -> list[Remedy]:
    """Only the user knows which is right, and the wrong one biases the result. So each says when it is."""
    request, holder = session.request.value, columns.holder(name)
    if name not in request.covariates:
        return []
    without = with_covariates(request, columns, tuple(each for each in request.covariates if each != name))
    choices = {f"{quoted(name)} was measured after assignment: leave it out": without}
    cluster = [each for each in request.cluster if each in holder.distinct]
    if (
        session.view.value.record is None
        and columns.values(name, _MOST_STRATA)
        and (not cluster or holder.constant(name, cluster))
    ):
        choices = {
            f"{quoted(name)} marks the strata: use it so": without | {"block": (*request.block, name)}
        } | choices
    return [Remedy(label, partial(session.request.update, **changes)) for label, changes in choices.items()]


def _change(notice: Notice, session: Session, columns: Columns, result: Analysis) -> Remedy | None:
    request, fields = session.request.value, notice.fields
    column, method = fields.get("column"), fields.get("method", request.method)

    def setting(label: str, **changes: Any) -> Remedy:
        return Remedy(label, partial(session.request.update, **changes))

    match notice.code:
        case "missing_code" if column is not None:
            return _declaring_missing(session, column, [fields["value"]])
        case "labelled_missing" if column is not None:
            return _declaring_missing(session, column, fields["values"])
        case "codes_as_numbers" if column in request.covariates and column not in request.categorical:
            return setting(
                f"Treat {quoted(column)} as categories", categorical=(*request.categorical, column)
            )
        case "covariate_left_out" if column in request.covariates:
            others = tuple(each for each in request.covariates if each != column)
            return setting(f"Leave out {quoted(column)}", **with_covariates(request, columns, others))
        case "weights_may_include_assignment" if fields["formula"] and request.treatment is not None:
            name = "weight without chances"
            while name in columns:
                name += "_"
            formula = f"{column_reference(name)} = {fields['formula']}"
            return setting(
                "They include the chances: take those out", compute=(*request.compute, formula), weights=name
            )
        case "negative_index_weight":
            return setting("Use equal weights", index="average")
        case "rounds_reversed" if len(request.after) == 1:
            return setting("Swap the rounds", before=request.after[0], after=(request.before,))
        case "margin_very_wide":
            return Remedy("Remove the margin", partial(session.set_margin, None))
        case "concentrated_outcome" | "ratio_of_signed_outcome" if is_ratio(result.headline.measure):
            kept = (each for each in request.measure if each != DIFFERENCE)
            return setting("Lead with the difference", measure=(DIFFERENCE, *kept))
        case _ if method != request.method:
            return setting(f"Use {m.HEADLINE_METHODS[method].phrase}", method=method)
    return None


def _declaring_missing(session: Session, column: str, values: Any) -> Remedy | None:
    """In that column alone, and in the file that it comes from."""
    if (upload := session.upload_with(column)) is None:
        return None
    codes = [text_of(value) for value in values]
    missing = dict.fromkeys((*upload.options.value.missing, *(f"{column}={code}" for code in codes)))
    return Remedy(
        f"Treat {listed(codes, show=str)} in {quoted(column)} as missing",
        partial(upload.options.update, missing=tuple(missing)),
    )
