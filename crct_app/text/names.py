"""What each method is called."""

from crct_core import methods as m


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
