"""What each method is called."""

from crct_core import methods as m
from crct_core.analysis import Analysis, Interval


def tag(estimator: str, variance: str, recommended: bool) -> str | None:
    return "recommended" if recommended else m.METHODS[m.Method(estimator, variance)].known_as


def tagged_name(estimator: str, variance: str, recommended: bool | None = None) -> str:
    """'Hájek, tightened bound (recommended)'."""
    note = tag(
        estimator,
        variance,
        (estimator, variance) == m.HAJEK_TIGHTENED if recommended is None else recommended,
    )
    return m.method_name(estimator, variance) + (f" ({note})" if note else "")


def explained(estimator: str, variance: str, recommended: bool) -> str:
    """The method's name, and its sentence."""
    sentence = m.METHODS[m.Method(estimator, variance)].sentence
    return f"{tagged_name(estimator, variance, recommended)}. {sentence}"


def variance_used(result: Analysis, row: Interval) -> m.Method:
    """The row's method. The recommended one is the conservative one wherever the bound took nothing off."""
    if row.recommended and not result.bound.used:
        return m.HAJEK_CONSERVATIVE
    return m.Method(row.estimator, row.variance)


def row_tag(result: Analysis, row: Interval) -> str | None:
    """Beside an imputed headline, no row is the one to report."""
    if row.recommended and result.imputation is not None:
        return "complete cases"
    return tag(row.estimator, row.variance, row.recommended)


def row_name(result: Analysis, row: Interval) -> str:
    note = row_tag(result, row)
    return m.method_name(*variance_used(result, row)) + (f" ({note})" if note else "")


def explained_row(result: Analysis, row: Interval) -> str:
    return f"{row_name(result, row)}. {m.METHODS[variance_used(result, row)].sentence}"
