"""Split a formula into numbers, quoted texts, names and signs."""

import math
import re
from typing import Literal, NamedTuple

from crct_core.expressions.places import FormulaText
from crct_core.wording import quoted

KEYWORDS = frozenset({"and", "or", "not", "in", "blank"})
BACKTICKED = r"`(?:[^`]|``)*+`"

_SPACE = re.compile(r"\s*")
_QUOTED = re.compile(rf"""{BACKTICKED}|"(?:[^"]|"")*+"|'(?:[^']|'')*+'""")
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DATE = re.compile(
    r"(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(19|20)\d\d|\d{4}-0\d)(?![\d.])",
)
_SIGN = re.compile(r"\*\*|[=!<>]=|[-+*/<>=()\[\],]")
_FOREIGN = {
    ("&&", "&"): "Write 'and'.",
    ("||", "|"): "Write 'or'.",
    ("<>", "~=", "≠"): "Write '!='.",
    ("=<", "≤"): "Write '<='.",
    ("=>", "≥"): "Write '>='.",
    ("===",): "Write '=='.",
    ("%in%",): "Write 'in'.",
    ("!", "~"): "Write 'not'.",
    ("^",): "Write '**' for a power.",
    (".",): "Write 'blank' for a missing value, and test for one with missing(x).",
    ("−", "–"): "Write '-'.",
    ("×",): "Write '*'.",
    ("÷",): "Write '/'.",
    (";",): "Part a function's values with commas, and give each new column its own formula.",
    ("“", "”", "‘", "’"): 'Put text in straight quotes, as in "yes".',
}
_ADVICE = {sign: advice for signs, advice in _FOREIGN.items() for sign in signs}
_FOREIGN_SIGN = re.compile(f"(?!!=)(?:{'|'.join(map(re.escape, _ADVICE))})")


class Token(NamedTuple):
    kind: Literal["number", "text", "word", "backticked", "sign", "end"]
    """A keyword is a sign."""
    text: str
    """Without its quotes."""
    start: int
    end: int


def column_reference(name: str) -> str:
    """A column's name as a formula must write it."""
    return name if name.isidentifier() and name not in KEYWORDS else f"`{name.replace('`', '``')}`"


def unquoted(written: str) -> str:
    mark = written[0]
    return written[1:-1].replace(mark + mark, mark)


def tokenize(formula: FormulaText, start: int) -> list[Token]:
    """The tokens from `start` on, closed by one of the kind 'end'."""
    tokens: list[Token] = []
    while not tokens or tokens[-1].kind != "end":
        space = _SPACE.match(formula.text, tokens[-1].end if tokens else start)
        assert space is not None
        tokens.append(_token(formula, space.end()))
    return tokens


def _token(formula: FormulaText, start: int) -> Token:
    text = formula.text
    if start == len(text):
        return Token("end", "", start, start)
    first = text[start]
    if first in "`\"'":
        if (found := _QUOTED.match(text, start)) is None:
            raise formula.error(start, f"The {first} here is never closed. Add another at the end.")
        return Token("backticked" if first == "`" else "text", unquoted(found[0]), start, found.end())
    if first.isidentifier():
        word = text[start : _word_end(text, start)]
        if "." in word:
            raise formula.error(start, f"A name with a dot goes in backticks, as in `{word[:80]}`.")
        return Token("sign" if word in KEYWORDS else "word", word, start, start + len(word))
    if found := _NUMBER.match(text, start):
        _require_number(formula, start, found.end())
        return Token("number", found[0], start, found.end())
    if found := _FOREIGN_SIGN.match(text, start):
        raise formula.error(start, f"A formula has no {quoted(found[0])}. {_ADVICE[found[0]]}")
    if found := _SIGN.match(text, start):
        return Token("sign", found[0], start, found.end())
    shown = quoted(first) if first.isprintable() else f"character U+{ord(first):04X}"
    raise formula.error(
        start, f"A formula has no {shown}. Remove it, or put the column's name that has it in backticks."
    )


def _word_end(text: str, end: int) -> int:
    """Where the letters, digits and dots end. The vowel marks of many scripts are no letters to `re`."""
    while end < len(text) and (text[end] == "." or f"_{text[end]}".isidentifier()):
        end += 1
    return end


def _require_number(formula: FormulaText, start: int, end: int) -> None:
    text = formula.text
    if date := _DATE.match(text, start):
        raise formula.error(
            start,
            f'{date[0]} reads like a date, and a date must be quoted, as in "2020-03-31". For arithmetic, '
            "put spaces around the signs.",
        )
    if (word_end := _word_end(text, end)) > end:
        raise formula.error(
            start,
            f"{quoted(text[start:word_end])} is not a number. Put a column's name in backticks and text in "
            "quotes, or write '*' to multiply.",
        )
    if math.isinf(float(text[start:end])):
        raise formula.error(start, "This number is too large to work with. Check it for a typing error.")
