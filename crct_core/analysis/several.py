"""Several outcomes or subgroups at once, with Holm's adjustment over them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crct_core.analysis.analyze import analyze
from crct_core.analysis.arms import TREATED_ARM, read_arms
from crct_core.analysis.comparisons import width_change
from crct_core.analysis.grouping import Grouping
from crct_core.analysis.options import Columns, as_names
from crct_core.analysis.result import Analysis
from crct_core.errors import InputError
from crct_core.formulas.intervals import holm
from crct_core.methods import HT_LIANG_ZEGER, SHARP_UPPER
from crct_core.records import json_ready
from crct_core.tables.columns import column, joint_labels, labels

MOST_SUBGROUPS = 30


@dataclass(frozen=True)
class Member:
    """One analysis of a family. Where it could not be made, `reason` says why."""

    outcome: str
    subgroup: str | None
    result: Analysis | None
    p_holm: float | None
    reason: str | None


@dataclass(frozen=True)
class Family:
    """The result of `analyze_many`."""

    members: tuple[Member, ...]

    @property
    def table(self) -> pd.DataFrame:
        """The recommended interval of each member, then the columns of the paper's application table."""
        return pd.DataFrame([_row(member) for member in self.members])

    def to_dict(self) -> dict[str, Any]:
        return {
            "results": [
                {
                    "outcome": each.outcome,
                    "subgroup": each.subgroup,
                    "p_holm": each.p_holm,
                    "reason": each.reason,
                }
                | ({} if each.result is None else each.result.to_dict())
                for each in self.members
            ]
        }


def analyze_many(
    data: pd.DataFrame, *, outcome: Columns, subgroup: str | None = None, **options: Any
) -> Family:
    """`analyze`, with its keywords, for each outcome and in each `subgroup` of clusters."""
    outcomes = as_names(outcome)
    if not outcomes:
        raise InputError("Choose at least one outcome.")
    if len(outcomes) > 1 and options.get("outcome_sd") is not None:
        raise InputError(
            "An SD column belongs to one outcome. Analyse the outcomes one at a time, or without it."
        )
    for name in outcomes:
        column(data, name)
    parts = [(None, data, options)] if subgroup is None else list(_subgroups(data, subgroup, options))
    found: list[tuple[str, str | None, Analysis | InputError]] = []
    for name in outcomes:
        for label, rows, keywords in parts:
            try:
                found.append((name, label, analyze(rows, outcome=name, **keywords)))
            except InputError as error:
                found.append((name, label, error))
    p_values = [each.recommended.p_value for *_, each in found if isinstance(each, Analysis)]
    if not p_values:
        raise found[0][2]  # type: ignore[misc]
    adjusted = iter(json_ready(holm(np.array(p_values))))
    return Family(
        tuple(
            Member(name, label, each, next(adjusted), None)
            if isinstance(each, Analysis)
            else Member(name, label, None, None, str(each))
            for name, label, each in found
        )
    )


def subgroup_rows(
    data: pd.DataFrame, name: str, label: str, options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows and keywords with which `analyze_many` analyses one subgroup."""
    return next((rows, keywords) for each, rows, keywords in _subgroups(data, name, options) if each == label)


def _subgroups(
    data: pd.DataFrame, name: str, options: dict[str, Any]
) -> Iterator[tuple[str | None, pd.DataFrame, dict[str, Any]]]:
    if options.get("population_clusters") is not None or options.get("population_units") is not None:
        raise InputError(
            f"The population's totals do not say how much of it lies in each subgroup of '{name}'. Give a "
            "frame with that column, or leave the totals blank to estimate the effects for the trial's own "
            "clusters."
        )
    arms = read_arms(column(data, options["treatment"]), options.get("treated"), options.get("control"))
    coded = labels(column(data, name))
    codes, compared = coded.codes.copy(), arms.codes <= TREATED_ARM
    if cluster := as_names(options.get("cluster")):
        ids = joint_labels(data, cluster)
        identified = compared & (ids.codes >= 0)
        groups = Grouping(data, ids, identified)
        own, differing = groups.per_cluster(codes[identified], codes[identified] >= 0, fill=-1)
        if len(differing):
            raise InputError(
                f"Column '{name}' varies within cluster '{groups.names[groups.codes[differing[0]]]}' (row "
                f"{groups.row(differing[0])}). A subgroup must be a property of the whole cluster: choose "
                "another."
            )
        codes[identified] = own[groups.codes]
    if (blank := compared & (codes < 0)).any():
        raise InputError(
            f"Row {data.index[int(blank.argmax())]} has no subgroup in '{name}'. Fill it in, for example as "
            "'other'."
        )
    used = sorted(np.unique(codes[compared]), key=lambda code: coded.names[code])
    if len(used) > MOST_SUBGROUPS:
        raise InputError(
            f"Column '{name}' has {len(used):,} values. Choose one with at most {MOST_SUBGROUPS} subgroups."
        )
    for code in used:
        keywords = options | {"treated": arms.treated, "control": arms.control}
        if (frame := options.get("frame")) is not None:
            held = labels(column(frame, name, "frame"))
            keywords["frame"] = frame[
                np.array([*held.names, ""], dtype=object)[held.codes] == coded.names[code]
            ]
        yield coded.names[code], data[codes == code], keywords


def _row(member: Member) -> dict[str, Any]:
    result = member.result
    row: dict[str, Any] = {"outcome": member.outcome, "subgroup": member.subgroup}
    best = result and result.recommended
    upper, usual = (result and result.interval(*method) for method in (SHARP_UPPER, HT_LIANG_ZEGER))
    row |= {name: getattr(best, name, np.nan) for name in ("estimate", "std_error", "low", "high", "p_value")}
    row |= {
        "p_holm": np.nan if member.p_holm is None else member.p_holm,
        "paper_estimate": getattr(upper, "estimate", np.nan),
    }
    for prefix, interval in (("upper", upper), ("liang_zeger", usual)):
        row |= {f"{prefix}_{name}": getattr(interval, name, np.nan) for name in ("std_error", "low", "high")}
    change = width_change(result, upper) if result and upper else None
    return row | {"reduction": np.nan if change is None else -change, "reason": member.reason}
