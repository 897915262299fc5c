"""In long data, what describes a participant is read from before assignment, as a wide file would have it."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crct_core.analysis.preparing.columns_in_use import definitions_of
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, BASELINE_ROUND, Origin, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.preparing.units import blank_throughout, in_several, one_value
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.expressions import column_reference
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.tables.columns import codes_of, column, combined, joint_codes, taken, text_of
from crct_core.wording import counted, listed, row_list


@dataclass(frozen=True)
class ReadAtBaseline(Step):
    code = "baseline_values"
    columns: tuple[Any, ...]

    def action(self, called: Called) -> str:
        changes = "it changes" if len(self.columns) == 1 else "they change"
        return (
            f"Read {listed(map(called, self.columns), 12)} from each participant's baseline row, since "
            f"{changes} between rounds."
        )


def read_at_baseline(prepared: Prepared) -> Prepared:
    """Replace each covariate or subgroup that changes between a person's rounds with its baseline value."""
    rows, spec = prepared.rows, prepared.spec
    if spec.wave is None:
        return prepared
    roles = [name for name in dict.fromkeys((*spec.covariates, spec.subgroup)) if name is not None]
    rounds, derived = rows.codes(spec.wave), {}
    extra = [name for name in prepared.extra if name not in spec.outcome] + list(spec.impute_with)
    for name in dict.fromkeys((*roles, *spec.baseline, *extra)):
        codes = codes_of(column(rows.data, name))
        if _describes_the_round(codes, rounds):
            continue
        changing = _changing_rows(rows, spec, codes, rounds)
        if rows.people is not None and spec.before is not None and changing.any():
            values = _baseline_values(rows, spec, name, codes, needed=name in roles)
            rows, derived[name] = rows.deriving(Origin(name, "at baseline"), values, same_codes=True)
        elif name in (*roles, *spec.baseline):
            rows = rows.noting(*_doubts(rows, spec, name, codes, changing))
    rows = rows.noting(*_formula_notices(rows, spec, derived))
    if replaced := tuple(name for name in dict.fromkeys((*roles, *spec.impute_with)) if name in derived):
        rows = rows.recording(ReadAtBaseline(replaced))
    spec = replace(
        spec,
        covariates=tuple(derived.get(name, name) for name in spec.covariates),
        categorical=tuple(derived.get(name, name) for name in spec.categorical),
        impute_with=tuple(derived.get(name, name) for name in spec.impute_with),
        subgroup=derived.get(spec.subgroup, spec.subgroup),
    )
    return replace(prepared, rows=rows, spec=spec, at_baseline=derived)


def _formula_notices(rows: Rows, spec: AnalysisSpec, read_at_baseline: Container[Any]) -> Iterator[Notice]:
    """Warn of a formula that works, in the round analysed, on a column that only other rounds have."""
    analysed = rows.in_round(ANALYSED_ROUND)
    for each in definitions_of(spec):
        if each.grouped or each.name in read_at_baseline:
            continue
        absent = [
            name
            for name in blank_throughout(rows.data, list(each.columns), analysed)
            if (rows.codes(name) >= 0).any()
        ]
        empty = bool(blank_throughout(rows.data, [each.name], analysed))
        if not absent or (empty and each.name not in spec.outcome):  # An empty column is filled in later.
            continue
        ids = ", ".join(column_reference(str(name)) for name in spec.unit or spec.cluster)
        message = (
            f"The formula for '{each.name}' reads '{absent[0]}', which is blank throughout the round "
            f"analysed. For its value in another round, write max({column_reference(absent[0])}, by=[{ids}]) "
            "in its place (--compute)."
        )
        if empty:
            raise InputError(message)
        yield Notice("formula_reads_blank_round", message, THREAT, column=each.name, reads=absent[0])


def _describes_the_round(codes: Array, rounds: Array) -> bool:
    """Whether each round has one value, as the round's own column or its year has."""
    return not in_several(rounds, codes).any()


def _changing_rows(rows: Rows, spec: AnalysisSpec, codes: Array, rounds: Array) -> Array:
    """The rows of participants who have another value in another round. Without ids, those of clusters."""
    owners = rows.people
    if owners is None:
        if not spec.cluster:
            return np.zeros(len(rows), dtype=bool)
        owners = joint_codes(rows.data, spec.cluster)
        if in_several(combined([owners, rounds]), codes).any():  # It describes people, who cannot be matched.
            return np.zeros(len(rows), dtype=bool)
    known = np.where((codes >= 0) & (rounds >= 0), owners, -1)
    return in_several(known, codes) & in_several(known, rounds)


def _baseline_values(rows: Rows, spec: AnalysisSpec, name: Any, codes: Array, needed: bool) -> Any:
    """For every row, the value in its participant's baseline row. It is blank if there is none."""
    people = rows.people
    assert people is not None
    given = np.flatnonzero(rows.in_round(BASELINE_ROUND) & (people >= 0) & (codes >= 0))
    donor, several = one_value(people[given], codes[given], people.max() + 2)
    if needed and not len(given):
        raise InputError(
            f"Column '{name}' changes between a participant's rounds, and is blank in the baseline round. It "
            "was measured after assignment, so adjusting for it or splitting by it can bias the effect. "
            "Leave it out."
        )
    if needed and several.any():
        twice = rows.data.index[given[people[given] == several.argmax()]]
        raise InputError(
            f"One participant, by {listed(spec.unit)}, has several values of '{name}' in the baseline round "
            f"({row_list(twice)}). Name all the columns that together identify a participant (--unit)."
        )
    source = np.append(given, -1)[np.where(several, -1, donor)][people]
    return taken(rows.data[name], source)


def _doubts(rows: Rows, spec: AnalysisSpec, name: Any, codes: Array, changing: Array) -> list[Notice]:
    """Of a column that is taken from the round analysed, where assignment may have changed it."""
    analysed = rows.in_round(ANALYSED_ROUND)
    if (changing & analysed).any():
        whose, remedy = "a participant's", "Name the baseline round (--before), and it is read from there"
        if rows.people is None:
            whose = "a cluster's"
            wave, own, *ids = (column_reference(str(each)) for each in (spec.wave, name, *spec.cluster))
            first = "the baseline round" if spec.before is None else text_of(spec.before)
            remedy = (
                "Compute its baseline value as a new column (--compute), such as "
                f"max(if_else({wave} == '{first}', {own}, blank), by=[{', '.join(ids)}]), and use that"
            )
        count = int(np.count_nonzero(changing & analysed))
        message = (
            f"Column '{name}' changes between {whose} rounds, in {counted(count, 'row')}, and was read from "
            f"the round analysed. If assignment can have changed it, the effect is biased. {remedy}."
        )
        return [Notice("changes_between_rounds", message, THREAT, column=name, rows=count)]
    baseline = rows.in_round(BASELINE_ROUND)
    if baseline.any() and (codes[baseline] < 0).all():
        message = (
            f"Column '{name}' is blank in the baseline round, so it was read from a later one. That is safe "
            "only if assignment cannot have changed it."
        )
        return [Notice("recorded_after_baseline", message, ADVICE, column=name)]
    return []
