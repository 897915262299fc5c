"""Which of an outcome's values are the event: as the user names them, or as a doubt where none is named."""

import numpy as np

from crct_core.analysis.preparing.ledger import Ledger
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import as_floats, is_numeric, text_of
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import listed


def as_events(rows: Rows, spec: AnalysisSpec, ledger: Ledger) -> tuple[Rows, dict[str, str]]:
    recoded, titles, rows = {}, {}, rows.noting(*_recoding_notices(rows, spec))
    for name in dict.fromkeys((*spec.outcome, *spec.baseline)):
        cells = rows.cells(name)
        hit, absent = cells.any_of(spec.event)
        if absent and name in spec.outcome:
            message = f"No row has {listed(absent, last='or')} in '{name}'. {cells.choices()}"
            if not hit.any():
                raise InputError(f"{message} Say which of them is the event (--event).")
            rows = rows.noting(Notice("value_not_found", message, THREAT, column=name, values=tuple(absent)))
        if not hit.any() and len(cells.values()) > 1:
            raise InputError(
                f"The baseline '{name}' never has the event, so it may be coded otherwise. {cells.choices()} "
                "Name it as a covariate instead (--covariates)."
            )
        if is_numeric(series := rows.data[name]):  # A code for no answer would count as no event.
            rows = rows.noting(*missing_code_notices(as_floats(series), name))
        recoded[name] = np.where(cells.known, hit, np.nan)
        shown = listed(map(cells.shown, spec.event), 8, "or")
        titles[name] = f"{rows.codebook.title(name)} being {shown}"
        ledger.note("event", f"Counted {shown} in '{name}' as the event, and its other values as none.")
    return rows.with_columns(recoded), titles


def _recoding_notices(rows: Rows, spec: AnalysisSpec) -> list[Notice]:
    """Warn where a baseline has other codes than its outcome, so that the event may be its opposite."""
    notices = []
    for outcome, baseline in zip(spec.outcome, spec.baseline, strict=False):
        later, earlier = (rows.cells(name).values() for name in (outcome, baseline))
        if len(later) == len(earlier) == 2 and later != earlier:
            message = (
                f"The outcome '{outcome}' has {listed(later)}, but its baseline '{baseline}' has "
                f"{listed(earlier)}. The same values were taken as the event in both: check that they mean "
                "the same there, and otherwise recode the baseline."
            )
            notices.append(Notice("baseline_coded_otherwise", message, THREAT, column=baseline))
    return notices


def two_values_notices(values: Array, rows: Rows, name: str) -> list[Notice]:
    """Warn of an outcome with two values other than 0 and 1, whose effect could have either sign."""
    if not 0 < len(first := np.unique(values[:200])) <= 2:
        return []
    low, high = float(values.min()), float(values.max())
    if (
        (low, high) in ((0, 1), (low, low))
        or not np.isin(first, (low, high)).all()
        or not two_valued(values, low, high)
    ):
        return []
    one, other = (rows.codebook.described(name, text_of(value)) for value in (low, high))
    message = (
        f"The outcome '{name}' has just two values, {one} and {other}, and was analysed as a number: a "
        f"positive effect means more of {other}. If it is a yes or no, say which value is the event "
        "(--event)."
    )
    return [Notice("two_values", message, THREAT, column=name, values=(low, high))]


def two_valued(values: Array, low: float, high: float) -> bool:
    return bool(np.all((values == low) | (values == high)))
