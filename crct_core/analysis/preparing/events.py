"""Which of an outcome's values are the event: as the user names them, or as a doubt where none is named."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin, Rows
from crct_core.analysis.preparing.steps import Called, Step
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError, UnnamedEventError
from crct_core.notices import THREAT, Notice
from crct_core.tables.cells import Cells
from crct_core.tables.columns import column, is_numeric, numbers, parse_numbers, plain_number, text_of
from crct_core.wording import counted, listed, quoted
from crct_core.words import fold, is_no_answer

_FEW_ANSWERS = 8


@dataclass(frozen=True)
class EventCounted(Step):
    code = "event"
    column: Any
    values: tuple[str, ...]

    def action(self, called: Called) -> str:
        return (
            f"Counted {listed(self.values, 8, 'or')} in '{called(self.column)}' as the event, and its other "
            "values as none."
        )


def count_events(prepared: Prepared) -> Prepared:
    """For each outcome and baseline, derive a column that is 1 for the event and 0 for any other value."""
    spec = prepared.spec
    if not spec.event:
        return prepared
    rows, derived = prepared.rows.noting(*_recoding_notices(prepared.rows, spec)), {}
    for name in dict.fromkeys((*spec.outcome, *spec.baseline)):
        rows, derived[name] = _with_events(rows, spec, name, _events_in(rows, spec, name))
    for name, outcome in prepared.outcomes.items():
        events = list(map(rows.cells(name).shown, spec.event))
        title = f"{outcome.title} {rows.origins[derived[name]].words}"
        if None not in parse_numbers(events):
            title = f"{outcome.title} = {listed(events, 8, 'or', show=str)}"
        prepared = prepared.with_outcome(
            name, rows, values=derived[name], title=title, baseline=derived.get(outcome.baseline)
        )
    return prepared


def _events_in(rows: Rows, spec: AnalysisSpec, name: Any) -> tuple[Any, ...]:
    """A code is the outcome's. Its baseline goes by the same label, where it has that."""
    if name in spec.outcome:
        return spec.event
    outcome = rows.cells(spec.outcome[spec.baseline.index(name)])
    own = {fold(label) for label in rows.codebook.value_labels.get(name, {}).values()}
    return tuple(label if fold(label := outcome.shown(each)) in own else each for each in spec.event)


def _with_events(rows: Rows, spec: AnalysisSpec, name: Any, events: tuple[Any, ...]) -> tuple[Rows, str]:
    cells = rows.cells(name)
    hit, absent = cells.any_of(events)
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
    if not is_numeric(rows.data[name]):  # Among numbers, the reader and the check of codes find these.
        rows = rows.noting(*no_answer_notices(cells, hit, "counted as no event", spec))
    step = EventCounted(name, tuple(map(cells.shown, events)))
    origin = Origin(name, f"being {listed(step.values, 8, 'or')}")
    return rows.recording(step).deriving(origin, np.where(cells.known, hit, np.nan))


def no_answer_notices(cells: Cells, dealt_with: Array, counted_as: str, spec: AnalysisSpec) -> list[Notice]:
    """Warn of words such as "Don't know", or of a number among words, on rows that are not `dealt_with`."""
    values = cells.values()
    in_words = any(plain_number(value) is None for value in values)
    suspects = [
        value
        for value in values
        if is_no_answer(cells.shown(value)) or (in_words and plain_number(value) not in (None, 0, 1))
    ]
    if not (suspects := [value for value in suspects if not (cells.equal(value) & dealt_with).any()]):
        return []
    rows = int(cells.any_of(tuple(suspects))[0].sum())
    message = (
        f"Column '{cells.name}' has {listed(map(cells.shown, suspects))} in {counted(rows, 'row')}, "
        f"{counted_as}. If it marks a missing value, declare it missing (--missing), as "
        f"{quoted(f'{cells.name}={suspects[0]}')}."
    )
    fields = {"column": cells.name, "values": tuple(suspects), "rows": rows}
    if cells.name in spec.outcome:
        fields["outcomes"] = (cells.name,)
    return [Notice("labelled_missing", message, THREAT, **fields)]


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


def outcome_values(rows: Rows, name: str) -> Array:
    """The outcome as numbers. A few words that are not yes and no need the user to name the event."""
    if name in rows.codebook.value_labels:
        rows.cells(name).require_no_stray_codes()
    if not is_numeric(column(rows.data, name)):
        cells = rows.cells(name)
        answers = cells.values()
        words = parse_numbers(answers).count(None)
        # One word among digits is a slip in a column of numbers.
        if 1 < len(answers) <= _FEW_ANSWERS and words > any(map(str.isdigit, answers)):
            raise UnnamedEventError(
                f"The outcome '{name}' is in words. {cells.choices()} Say which is the event (--event); any "
                "that is no answer can be declared missing (--missing)."
            ).about(name)
    return numbers(rows.data, name)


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
