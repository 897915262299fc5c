"""The inputs of the imputations. They serve the check as well as an imputed headline."""

import streamlit as st

from crct_app.trials.columns import Columns
from crct_app.ui.analyse.pickers import OPTIONS, Pickers
from crct_app.ui.analyse.session import Session
from crct_core.analysis import IMPUTATION_OPTIONS, imputation_refusal


def imputation_inputs(session: Session, columns: Columns, pickers: Pickers) -> None:
    form, request = session.request, session.request.value
    if imputation_refusal(request) is not None and not pickers.is_set("impute", *IMPUTATION_OPTIONS):
        return
    pickers.tick("impute")
    taken = (
        *request.outcome[:1],
        request.treatment,
        *request.cluster,
        *request.covariates,
        *request.baseline,
    )
    if len(request.outcome) > 1:  # Each may help to impute the others.
        taken = taken[1:]
    pickers.column(
        "impute_with",
        "The covariates and baseline only",
        columns.those(lambda name: name not in taken),
        lambda new: {
            "categorical": tuple(name for name in request.categorical if name in (*new, *request.covariates))
        },
    )
    if pickers.is_set("impute", "imputations", "seed"):
        for place, field, step in zip(st.columns(2), ("imputations", "seed"), (100, 1), strict=True):
            place.number_input(OPTIONS[field].label, step=step, help=OPTIONS[field].help, **form.bind(field))
