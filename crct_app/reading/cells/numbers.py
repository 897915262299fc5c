"""Convert a column to numbers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crct_app.reading.cells.column import Column, Floats, Integers, Mask, as_mask
from crct_app.reading.cells.decimal_mark import DecimalMark
from crct_app.reading.cells.missing import COULD_BE_ZERO, MISSING_NUMBER, Declared
from crct_app.reading.cells.numerals import Numerals, other_mark, read_numerals
from crct_app.reading.notices import notice
from crct_core.notices import Notice
from crct_core.tables import stray_number_message, text_of
from crct_core.wording import listed, quoted
from crct_core.words import yes_or_no

NEARLY_ALL = 0.8

_MOST_WORDS = 1000
_MOST_STRAYS = 5
_MARK_NAMES = {".": "point", ",": "comma"}
_COMMON_MISSING = sorted({case(word) for word in MISSING_NUMBER - COULD_BE_ZERO for case in (str, str.upper)})


@dataclass
class Numbers:
    """A column read as numbers as far as it can be. The caller decides whether a problem is an error."""

    values: Floats
    unread: int = 0
    """How many cells hold text that is neither a number nor missing."""
    problem: str | None = None
    notes: list[Notice] = field(default_factory=list)
    recoded: dict[str, float] = field(default_factory=dict)
    """The words or codes for yes and no, as the file writes them, and the number that each became."""
    strays: tuple[str, ...] = ()
    """The few numbers, such as 98, that keep a column of yes and no from being read as 1 and 0."""

    @property
    def share(self) -> float:
        """The share of numbers among the cells that are not missing."""
        read = int(np.count_nonzero(~np.isnan(self.values)))
        return read / (read + self.unread) if self.unread else 1.0


def read_numbers(column: Column, name: str, rows: Integers, mark: DecimalMark, declared: Declared) -> Numbers:
    """Read every cell that can be read, and describe the first obstacle."""
    stored = np.full(len(column), np.nan)
    if column.numbers is not None:
        stored = column.numbers.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        stored = declared.blank_out(stored, single_precision=column.numbers.type == pa.float32())
    if column.text is None:
        return Numbers(stored)
    plain = _plain_numbers(column.text, mark, declared)
    result = (
        Numbers(plain) if plain is not None else _Text(column.text, name, rows).read(stored, mark, declared)
    )
    if column.numbers is not None:
        result.values = np.where(np.isnan(stored), result.values, stored)
    return result


def _plain_numbers(text: pa.Array, mark: DecimalMark, declared: Declared) -> Floats | None:
    """The quick way, for a column of plain numbers whose marks cannot be thousands separators."""
    text = pc.if_else(pc.is_in(text, pa.array(_COMMON_MISSING)), None, text)
    if not pc.all(pc.ascii_is_decimal(text)).as_py():
        opening = read_numerals(text[:100].fill_null("0"))
        if not (opening.valid["."] | opening.valid[","]).all():
            return None
        if mark.given != "." and (mark.given or not opening.only(".").any()):
            if pc.any(pc.match_substring(text, ".")).as_py() or any("," in word for word in declared.words):
                return None
            if mark.given or opening.only(",").any():
                text = pc.replace_substring(text, ",", ".")
    try:
        values = text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if len(declared.words) > len(declared.numbers):
        values = pc.if_else(_among(pc.utf8_lower(text), declared.words), None, values)
    return declared.blank_out(values.to_numpy(zero_copy_only=False))


def _among(texts: pa.Array, words: frozenset[str]) -> Mask:
    return as_mask(pc.is_in(texts, pa.array(sorted(words), pa.string())))


class _Text:
    """The reading of a column of text, done on its distinct cells."""

    def __init__(self, text: pa.Array, name: str, rows: Integers) -> None:
        encoded = text.dictionary_encode()
        self.texts, self.codes = encoded.dictionary, encoded.indices.to_numpy()
        self.counts = np.bincount(self.codes, minlength=len(self.texts))
        self.name, self.column, self.rows = name, f"Column {quoted(name)}", rows
        self.problems: list[str] = []
        self.notes: list[Notice] = []

    def read(self, stored: Floats, file_mark: DecimalMark, declared: Declared) -> Numbers:
        words = pc.utf8_lower(self.texts)
        usual = _among(words, MISSING_NUMBER)
        present = ~usual & ~_among(words, declared.words)
        if declared.words:
            digitless = np.flatnonzero(present & ~as_mask(pc.match_substring_regex(words, r"^[-\d.,]+$")))
            present[digitless] = [text not in declared for text in self.texts.take(digitless).to_pylist()]
        numerals = read_numerals(pc.if_else(present, self.texts, ""))
        mark = self._choose_mark(numerals, file_mark)
        values = declared.blank_out(numerals.values(mark))
        unread = present & ~numerals.valid[mark]

        others = np.concatenate([values, stored])
        answers = self._answers(unread)
        strays = np.setdiff1d(others[~np.isnan(others)], (0, 1)) if answers else np.zeros(0)
        if len(strays):
            if (
                len(strays) <= _MOST_STRAYS
                and (np.floor(strays) == strays).all()
                and len(answers) == unread.sum()
            ):
                self.problems.append(self._stray_number(unread, values, strays[0]))
            else:
                strays = strays[:0]
            answers = {}
        if answers:
            said = _among(self.texts, frozenset(answers))
            values[said] = [answers[text] for text in self.texts.filter(said).to_pylist()]
            unread &= ~said
            message = f"holds {listed(answers)}. Yes and true count as 1, no and false as 0."
            self._note("yes_no", message, values=tuple(answers))
        if unread.any() and not len(strays):
            self.problems.insert(0, self._not_a_number(unread, numerals, mark))
        self._check_units(numerals, values, stored)
        self._note_spellings(numerals, mark, _among(words, COULD_BE_ZERO - declared.words))
        problem = self.problems[0] if self.problems else None
        count = int(self.counts[unread].sum())
        return Numbers(values[self.codes], count, problem, self.notes, answers, tuple(map(text_of, strays)))

    def _stray_number(self, answers: Mask, values: Floats, stray: float) -> str:
        written = values == stray  # A spreadsheet stores it as a number, which is not among the texts.
        cell = self._cell(written) if written.any() else quoted(text_of(stray))
        return stray_number_message(self.name, self._cell(answers), cell)

    def _answers(self, unread: Mask) -> dict[str, float]:
        words = self.texts.filter(unread)[:_MOST_WORDS].to_pylist()
        return {word: float(answer) for word, answer in yes_or_no(words).items()}

    def _choose_mark(self, numerals: Numerals, file_mark: DecimalMark) -> str:
        if file_mark.given:
            return file_mark.given
        points, commas = (self.counts[numerals.only(mark)].sum() for mark in ".,")
        if points or commas:
            return "." if points >= commas else ","
        either = numerals.valid["."] & numerals.valid[","]
        two_ways = either & (numerals.holding(",") | (numerals.holding(".") & file_mark.european))
        if not two_ways.any():
            self._note_doubtful_points(numerals, either)
            return "."
        if file_mark.shown is None:
            self.problems.append(
                f"{self.column} has {self._cell(two_ways)}, where the mark could be a decimal mark or a "
                "thousands separator. Set the decimal mark (--decimal) to a point or a comma."
            )
            return "."
        self._note(
            "decimal_mark",
            f"has {self._cell(two_ways)}, and was read with a decimal {_MARK_NAMES[file_mark.shown]} "
            "like the file's other numbers. If that is wrong, set the decimal mark (--decimal).",
            warning=True,
            mark=file_mark.shown,
            **self._place(two_ways),
        )
        return file_mark.shown

    def _note_doubtful_points(self, numerals: Numerals, either: Mask) -> None:
        """Beside whole numbers in the hundreds, `1.234` looks more like a thousand than like one."""
        pointed = either & numerals.holding(".")
        if pointed.any() and (np.abs(numerals.values(".")[either & ~pointed]) >= 100).any():
            self._note(
                "decimal_mark",
                f"has {self._cell(pointed)}, read with a decimal point. If the point separates thousands, "
                "set the decimal mark (--decimal) to a comma.",
                warning=True,
                mark=".",
                **self._place(pointed),
            )

    def _not_a_number(self, unread: Mask, numerals: Numerals, mark: str) -> str:
        start = f"{self.column} has {self._cell(unread)}, which is not a number"
        if numerals.valid[other_mark(mark)][unread.argmax()]:
            return (
                f"{start} with a decimal {_MARK_NAMES[mark]}. "
                "Write all numbers of the column with one decimal mark, and set that mark (--decimal)."
            )
        count = self.counts[unread].sum()
        more = f" ({count:,} such cells in all)" if count > 1 else ""
        return f"{start}{more}. Correct it in the file, or declare it missing (--missing)."

    def _check_units(self, numerals: Numerals, values: Floats, stored: Floats) -> None:
        read = ~np.isnan(values)
        signed = read & (numerals.units != "")
        if not signed.any():
            return
        unit = numerals.units[signed.argmax()]
        bare = np.concatenate([values[read & ~signed], stored[~np.isnan(stored)]])
        if (different := signed & (numerals.units != unit)).any():
            self.problems.append(
                f"{self.column} mixes units: {self._cell(signed)} and {self._cell(different)}. "
                "Write all its numbers in one unit."
            )
        elif unit != "%":
            self._note("currency", f"was read without its currency sign, {unit}.", unit=unit)
        elif len(fractions := bare[(bare != 0) & (np.abs(bare) <= 1)]):
            self.problems.append(
                f"{self.column} mixes percentages, such as {self._cell(signed)}, with numbers such as "
                f"{fractions[0]:g}, which could be fractions or percentages. Write them all in one way."
            )
        else:
            self._note("percent", "is in percent: 12% was read as 12.", warning=bool(bare.any()))

    def _note_spellings(self, numerals: Numerals, mark: str, could_be_zero: Mask) -> None:
        valid = numerals.valid[mark]
        if (grouped := valid & numerals.holding(other_mark(mark))).any():
            # Where other numbers of that size have no separator, this may be a slip for the decimal mark.
            uneven = bool((valid & ~grouped & (np.abs(numerals.values(mark)) >= 1000)).any())
            lone = self.counts[grouped].sum() < self.counts[valid].sum() / 10
            message = f"has {self._cell(grouped)}, read with a thousands separator."
            self._note("thousands", message, warning=uneven or bool(lone), **self._place(grouped))
        if (bracketed := valid & numerals.bracketed).any():
            message = f"has {self._cell(bracketed)}, read as a negative number."
            self._note("brackets", message, warning=True, **self._place(bracketed))
        if could_be_zero.any():
            message = f"has {self._cell(could_be_zero)}, read as missing. If it means zero, write 0."
            self._note("missing_or_zero", message, warning=True, **self._place(could_be_zero))

    def _note(self, code: str, predicate: str, *, warning: bool = False, **fields: object) -> None:
        message = f"{self.column} {predicate}"
        self.notes.append(notice(code, message, warning=warning, column=self.name, **fields))

    def _place(self, which: Mask) -> dict[str, Any]:
        """The `value` and the `row` of the first of some cells."""
        position = which[self.codes].argmax()
        return {"value": self.texts[self.codes[position]].as_py(), "row": int(self.rows[position])}

    def _cell(self, which: Mask) -> str:
        """The first of some cells, with its row."""
        place = self._place(which)
        return f"{quoted(place['value'])} in row {place['row']}"
