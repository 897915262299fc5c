"""The two small tables beside the answer: the arms, and the effects."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text import numbers
from crct_app.text.analysis import difference_format
from crct_app.text.labels import Labels, capitalised
from crct_app.text.overview import adjusted_for
from crct_core.analysis import Analysis, Effect, effect_format, effect_unit
from crct_core.measures import BINARY, MEASURES, RATE, hedges_sd, measure_name
from crct_core.methods import DESIGN

_ROLES = ("treated", "control")


class ArmMeans(NamedTuple):
    """`name` says what was done to them, as 'adjusted risk' does. It is None if nothing was."""

    treated: float
    control: float
    name: str | None


def arm_means(result: Analysis) -> ArmMeans:
    """The means that the headline compares. A model has none of its own, and gets those observed."""
    if result.imputation is not None:
        return ArmMeans(*result.imputation.means, _as_analysed(result, mean_name(result)))
    show = difference_format(result)
    observed, analysed = ([result.sample[role][key] for role in _ROLES] for key in ("crude_mean", "mean"))
    if result.method != DESIGN or list(map(show, observed)) == list(map(show, analysed)):
        return ArmMeans(observed[0], observed[1], None)
    return ArmMeans(analysed[0], analysed[1], _as_analysed(result, mean_name(result)))


def _as_analysed(result: Analysis, name: str) -> str:
    """The name of a figure that is not the crude one, with all that makes it differ."""
    by_design, spec = result.method == DESIGN, result.spec
    by_size = by_design and (spec.sizes_known or spec.unequal_chances) and spec.estimand != "cluster"
    done = {
        "cluster-average": spec.estimand == "cluster",
        "weighted": result.weighted_by is not None or by_size,
        "adjusted": bool(adjusted_for(result)),
    }
    how = ", ".join(word for word, so in done.items() if so)
    if result.imputation is not None:
        return f"{how} {name} after imputation".strip()
    return f"{how or ('weighted' if by_design else 'estimated')} {name}"


def mean_name(result: Analysis) -> str:
    return {BINARY: "risk", RATE: "rate"}.get(result.kind, "mean")


def mean_text(result: Analysis, mean: float) -> str:
    return difference_format(result)(mean) + ("%" if result.kind == BINARY else "")


def _with_unit(name: str, unit: str) -> str:
    short = unit.replace("percentage ", "").replace(" units of person-time", "")
    return capitalised(f"{name}, {short}" if unit else name)


def arms_at_a_glance(result: Analysis, labels: Labels) -> Sheet:
    sides, show = [result.sample[role] for role in _ROLES], difference_format(result)
    unit = "" if result.kind == BINARY else result.scale.unit

    def row(name: str, text: Callable[[Mapping[str, Any]], str]) -> list[Entry]:
        return [name, *map(text, sides)]

    def observed(side: Mapping[str, Any]) -> str:
        return mean_text(result, side["crude_mean"])

    people, imputation = "Records" if result.spec.pools_rounds else "Participants", result.imputation
    rows = [
        row("Clusters observed" if imputation else "Clusters", lambda side: numbers.whole(side["clusters"]))
    ]
    # A rate with one row a cluster does not say how many people there were.
    if result.kind != RATE or any(side["units_measured"] > side["clusters"] for side in sides):
        name = f"{people} {'observed' if imputation else 'analysed'}"
        rows.append(row(name, lambda side: numbers.whole(side["units_measured"])))
    if result.kind == BINARY:
        rows.append(row("With the event", lambda side: f"{side['events']:,.0f} ({observed(side)})"))
    elif result.kind == RATE:
        rows += [
            row(
                "Events / person-time",
                lambda side: (
                    f"{numbers.as_typed(side['events'])} / {numbers.significant(side['person_time'])}"
                ),
            ),
            row(_with_unit("Rate", unit), observed),
        ]
    elif all(side["sd"] is not None for side in sides):
        rows.append(row(_with_unit("Mean (SD)", unit), lambda side: f"{observed(side)} ({show(side['sd'])})"))
    else:
        rows.append(row(_with_unit("Mean", unit), observed))
    if imputation is not None:
        rows.append(["Outcomes imputed", *map(numbers.whole, (imputation.treated, imputation.control))])
    if (means := arm_means(result)).name is not None:
        name = capitalised(means.name)
        rows.append([name, mean_text(result, means.treated), mean_text(result, means.control)])
    if sides[0]["take_up"] is not None:
        rows.append(row("Received the treatment", lambda side: numbers.percent(side["take_up"])))
    return Sheet("The arms", ["", *labels.arms(result)], rows)


def crude_effect(result: Analysis) -> float | None:
    """The arms as observed, compared on the headline's scale. None where that is not defined."""
    measure, (one, zero) = MEASURES[result.headline.measure], (result.sample[role] for role in _ROLES)
    if not all(measure.defined(side["crude_mean"]) for side in (one, zero)):
        return None
    effect = float(measure.inverse(measure.link(one["crude_mean"]) - measure.link(zero["crude_mean"])))
    if measure.per_sd is None:
        return effect
    if not (one["sd"] and zero["sd"]):
        return None
    if measure.per_sd == "control":
        return effect / zero["sd"]
    return effect / hedges_sd((one["units_measured"], zero["units_measured"]), (one["sd"], zero["sd"]))


def effects_at_a_glance(result: Analysis) -> Sheet:
    """The headline under the crude effect, where they differ; then any other effects, and the clustering."""
    headline, kind = result.headline, result.kind

    def row(effect: Effect, crude: bool) -> list[Entry]:
        show = effect_format(result, effect)
        limits = "no limits" if math.isnan(effect.low) else f"{show(effect.low)} to {show(effect.high)}"
        name = measure_name(effect.measure, kind)
        name = name if crude else _as_analysed(result, name)
        return [
            _with_unit(name, effect_unit(result, effect.measure)),
            f"{show(effect.estimate)} ({limits})",
            Cell(effect.p_value, numbers.p_value),
        ]

    imputed = result.imputation is not None
    worked = imputed or bool(adjusted_for(result))
    rows: list[list[Entry]] = []
    show, crude = effect_format(result, headline), crude_effect(result)
    if crude is not None and (worked or show(crude) != show(headline.estimate)):
        name = f"Crude {measure_name(headline.measure, kind)}{', as observed' if imputed else ''}"
        rows.append([_with_unit(name, effect_unit(result, headline.measure)), show(crude), ""])
        worked = True
    leading = len(rows)
    others = (each for each in (result.difference, *result.effects) if each and each != headline)
    rows += [row(each, not worked) for each in (headline, *others)]
    if (clustering := _clustering(result)) is not None:
        rows.append([*clustering, ""])
    return Sheet("The effects", ["", f"Estimate ({numbers.level(result.level)} CI)", "p"], rows, leading)


def _clustering(result: Analysis) -> tuple[str, str] | None:
    found = result.diagnostics
    if result.kind == RATE:
        return (
            None if found.between_cv is None else ("k, between control clusters", f"{found.between_cv:.2f}")
        )
    if found.icc is None:
        return None
    name = "ICC, unadjusted" if result.imputation is None else "ICC, as observed"
    if found.icc_low is None or found.icc_high is None:
        return name, f"{found.icc:z.3f}"
    return name, f"{found.icc:z.3f} ({found.icc_low:z.3f} to {found.icc_high:z.3f})"
