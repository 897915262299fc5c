"""Keep the rows that meet the conditions, without parting a participant from their baseline."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crct_core.analysis.preparing.conditions import Condition
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import ANALYSED_ROUND, BASELINE_ROUND, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.notices import ADVICE, Notice
from crct_core.wording import counted, quoted


@dataclass(frozen=True)
class ConditionApplied(Step):
    code, selects = "where", True
    column: str
    test: str
    blank_rows: int
    spared_baselines: int
    """Baseline rows that do not meet it, and stay because their participants' later rows do."""

    def words(self, called: Called = str) -> str:
        return f"where {called(self.column)} {self.test}"

    def action(self, called: Called) -> str:
        return f"Kept the rows {self.words(called)}."

    def details(self, called: Called) -> Iterator[str]:
        if self.blank_rows:
            yield f"In {counted(self.blank_rows, 'row')} it is missing, and those meet no condition."
        if self.spared_baselines:
            yield (
                f"It chose among the rows analysed, so {counted(self.spared_baselines, 'baseline row')} that "
                "did not meet it stayed as those participants' baselines."
            )


def conditions_of(prepared: Prepared) -> list[Condition]:
    return [Condition.parse(text, prepared.rows.data.columns.__contains__) for text in prepared.spec.where]


def apply_conditions(prepared: Prepared) -> Prepared:
    """Each condition is read against the whole table, so that their order does not matter."""
    whole = rows = prepared.rows
    for condition in conditions_of(prepared):
        met, test, notices = condition.apply(cells := whole.cells(condition.column))
        here = slice(None) if rows.positions is None else rows.positions
        own, blank = met[here], ~cells.known[here]
        met = _baselines_following(rows, own)
        step = ConditionApplied(
            condition.column, test, *(int(each.sum()) for each in (blank & ~met, met & ~own))
        )
        notices += _known_elsewhere(rows, condition.column, blank & ~met, own)
        if step.blank_rows and not (met & rows.in_round(ANALYSED_ROUND)).any():
            raise InputError(
                f"No rows are left {step.words()}: it is blank in {counted(step.blank_rows, 'row')}, and a "
                f"blank meets no condition. To keep those, write "
                f"{quoted(condition._replace(keeps_blanks=True))} (--where)."
            )
        rows = rows.noting(*notices).selecting(met, step, step.words())
    return prepared.having(rows)


def _baselines_following(rows: Rows, met: Array) -> Array:
    """A condition chooses the rows analysed, and a participant's baseline row goes where those go."""
    people = rows.people
    if people is None or not (baseline := rows.in_round(BASELINE_ROUND)).any():
        return met
    analysed = rows.in_round(ANALYSED_ROUND)
    followed, chosen, has_one = (
        rows_of_people(people, each) for each in (analysed, analysed & met, baseline & met)
    )
    # Of someone's several baseline rows, as when a file has one for each test, it chooses too.
    return np.where(baseline & followed, chosen & (met | ~has_one), met)


def rows_of_people(people: Array, marked: Array) -> Array:
    """The rows of participants who have a `marked` row."""
    return (np.bincount(people[marked & (people >= 0)], minlength=people.max() + 2) > 0)[people]


def _known_elsewhere(rows: Rows, name: str, blank: Array, met: Array) -> list[Notice]:
    """Warn of rows left out for a blank, though the participant meets the condition in another round."""
    if rows.people is None or not (blank := blank & rows.in_round(ANALYSED_ROUND)).any():
        return []
    if not (count := int(np.count_nonzero(blank & rows_of_people(rows.people, met)))):
        return []
    message = (
        f"Left out {counted(count, 'row')} where '{name}' is blank, though the participant meets the "
        "condition in another round. To keep them, set the condition on a new column (--compute) that is the "
        "max of this test, by the participant id."
    )
    return [Notice("condition_blank_in_round", message, ADVICE, column=name, rows=count)]
