"""From tokens to a tree, by the precedence of operators. It refuses all that is wrong whatever the data."""

from itertools import pairwise

from crct_core.expressions.functions import FUNCTIONS, OF_BLANKS
from crct_core.expressions.places import FormulaError, FormulaText
from crct_core.expressions.suggestions import no_such_function
from crct_core.expressions.tokens import KEYWORDS, Token, tokenize
from crct_core.expressions.tree import (
    Arithmetic,
    Blank,
    Call,
    ColumnName,
    Comparison,
    Constant,
    Logic,
    Node,
    Number,
    Quoted,
    Signed,
)
from crct_core.wording import counted, quoted

MOST_LEVELS = 150
"""Parsing and evaluating take at most four of Python's 1,000 frames for each level."""
MOST_DIGITS = 15

_OR, _AND, _NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 9)
_PRECEDENCE = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not"), _COMPARE),
    **dict.fromkeys("+-", _ADD),
    **dict.fromkeys("*/", _MULTIPLY),
    "**": _POWER,
}
_CLOSING = {"(": ")", "[": "]"}
_USE_MISSING = "Nothing compares with a blank. Write missing(x), or not missing(x)."
_USE_BACKTICKS = "Quotes make text. If a column is meant, write its name bare or in backticks."


def parse_expression(formula: FormulaText, start: int) -> Node:
    """The expression from `start` to the end of the text."""
    return _Parser(formula, start).whole()


class _Parser:
    def __init__(self, formula: FormulaText, start: int) -> None:
        self._error = formula.error
        self._text = formula.text
        self._tokens = tokenize(formula, start)
        self._index = 0
        self._level = 0

    def whole(self) -> Node:
        node = self._expression()
        if self._next.kind != "end":
            raise self._unexpected("an operator, such as '+' or 'and', or the end")
        return node

    @property
    def _next(self) -> Token:
        return self._tokens[self._index]

    @property
    def _last(self) -> Token:
        return self._tokens[self._index - 1]

    def _sign(self, ahead: int = 0) -> str:
        """The coming sign or keyword. Empty if something else comes."""
        token = self._tokens[min(self._index + ahead, len(self._tokens) - 1)]
        return token.text if token.kind == "sign" else ""

    def _take(self) -> Token:
        self._index += 1
        return self._last

    def _accept(self, sign: str) -> bool:
        if found := self._sign() == sign:
            self._take()
        return found

    def _expect(self, sign: str, expected: str) -> None:
        if not self._accept(sign):
            raise self._unexpected(expected)

    def _expression(self, weakest: int = _OR) -> Node:
        """An operand, and all that follows it with operators of at least this precedence."""
        start = self._next.start
        self._require_shallow(self._level, start)
        self._level += 1
        node = self._operand(weakest)
        while (precedence := _PRECEDENCE.get(self._sign(), 0)) >= weakest:
            node = self._comparison(node, start) if precedence == _COMPARE else self._run(node, start)
            self._require_shallow(node.depth, start)
        self._require_shallow(node.depth, start)
        self._level -= 1
        return node

    def _require_shallow(self, levels: int, position: int) -> None:
        if levels > MOST_LEVELS:
            raise self._error(
                position,
                f"Brackets, functions and operators are nested more than {MOST_LEVELS} deep. Compute a "
                "part of it as a column of its own.",
            )

    def _operand(self, weakest: int) -> Node:
        token = self._next
        if token.kind == "word" and self._sign(1) == "(":
            return self._call()
        if token.kind in ("word", "backticked"):
            return self._column()
        if token.kind == "number":
            value = float(self._take().text)
            return Number(token.start, token.end, (), token.text, value)
        if token.kind == "text":
            text = self._take().text.strip()
            return Quoted(token.start, token.end, (), text) if text else Blank(token.start, token.end, ())
        if self._accept("blank"):
            return Blank(token.start, token.end, ())
        if self._accept("("):
            node = self._expression()
            self._expect(")", f"')' to close the '(' at character {token.start + 1:,}")
            return node
        if self._accept("-") or self._accept("+"):
            part, negative = self._expression(_SIGN), token.text == "-"
            if not isinstance(part, Number):
                return Signed(token.start, self._last.end, (part,), negative)
            value = 0.0 - part.value if negative else part.value
            text = ("-" if value < 0 else "") + part.text.lstrip("-")
            return Number(token.start, self._last.end, (), text, value)
        if weakest <= _NOT and self._accept("not"):
            part = self._expression(_NOT)
            return Logic(token.start, self._last.end, (part,), "not")
        raise self._unexpected("a number, a column, quoted text, a function or '('")

    def _column(self) -> ColumnName:
        if self._next.kind not in ("word", "backticked"):
            raise self._unexpected("a column's name, bare or in backticks")
        token = self._take()
        return ColumnName(token.start, token.end, (), token.text)

    def _run(self, first: Node, start: int) -> Node:
        """Operators of one precedence. A power takes all further powers as its exponent."""
        precedence, parts, signs = _PRECEDENCE[self._sign()], [first], []
        while _PRECEDENCE.get(self._sign()) == precedence:
            signs.append(self._take().text)
            parts.append(self._expression(_SIGN if precedence == _POWER else precedence + 1))
        if precedence > _AND:
            return Arithmetic(start, self._last.end, tuple(parts), tuple(signs))
        for before, part in pairwise(parts):
            if isinstance(part, Constant) and isinstance(before, Comparison) and before.sign in ("==", "!="):
                raise self._error(
                    part.start, "A value alone is no test. For one value or another, write x in [1, 2]."
                )
        return Logic(start, self._last.end, tuple(parts), signs[0])

    def _comparison(self, left: Node, start: int) -> Node:
        sign = self._take().text
        if sign == "not":
            self._expect("in", "'in' after 'not'")
        if sign in ("in", "not"):
            sign, parts = "==" if sign == "in" else "!=", (left, *self._list())
        else:
            parts = (left, self._expression(_ADD))
        for part in parts:
            if isinstance(part, Blank):
                raise self._error(part.start, _USE_MISSING)
        if isinstance(left, Quoted) and isinstance(parts[1], Constant):
            raise self._error(left.start, f"This compares two fixed values. {_USE_BACKTICKS}")
        if _PRECEDENCE.get(self._sign()) == _COMPARE:
            raise self._error(
                self._next.start, "Comparisons do not chain. Join them with 'and', as in a < b and b < c."
            )
        return Comparison(start, self._last.end, parts, sign)

    def _list(self) -> list[Node]:
        if self._sign() not in _CLOSING:
            raise self._unexpected("a list after 'in', such as [1, 2]")
        closing, items = _CLOSING[self._take().text], list[Node]()
        while not items or self._accept(","):
            items.append(item := self._expression(_ADD))
            if not isinstance(item, Constant | Blank):
                raise self._error(
                    item.start, 'A list holds numbers and text in quotes, as in [1, 2] or ["a", "b"].'
                )
        self._expect(closing, f"',' or '{closing}'")
        return items

    def _call(self) -> Node:
        name, arguments, by = self._take(), list[Node](), list[ColumnName]()
        if name.text not in FUNCTIONS:
            raise self._error(name.start, no_such_function(name.text))
        function = FUNCTIONS[name.text]
        self._take()
        while not by and (self._accept(",") if arguments else self._sign() != ")"):
            if self._sign(1) == "=" and self._next.text == "by":
                by = self._by()
                continue
            if self._sign(1) == "=" and (name.text, self._next.text) == ("round", "digits") and arguments:
                self._index += 2
            arguments.append(self._expression())
        self._expect(")", "')' after by=a or by=[a, b]" if by else f"',' or ')' in {function.usage}")
        call = Call(name.start, self._last.end, (*arguments, *by), name.text, tuple(by))
        self._require_arguments(call)
        return call

    def _by(self) -> list[ColumnName]:
        self._index += 2
        if self._sign() not in _CLOSING:
            return [self._column()]
        closing, names = _CLOSING[self._take().text], [self._column()]
        while self._accept(","):
            names.append(self._column())
        self._expect(closing, f"',' or '{closing}'")
        return names

    def _require_arguments(self, call: Call) -> None:
        name, function, given = call.function, FUNCTIONS[call.function], len(call.arguments)
        if function.grouped and (given > 1 or not call.by):
            raise self._error(
                call.start,
                f"'{name}' goes across the rows of a group, and is written {function.usage}. Across "
                f"columns, write {FUNCTIONS['row_' + name].usage}. For all rows, compute 'everyone = 1' "
                "and group by that.",
            )
        if call.by and not function.grouped:
            raise self._error(call.by[0].start, f"'{name}' takes no 'by'. Write {function.usage}.")
        if not function.least <= given <= function.most:
            raise self._error(
                call.start, f"'{name}' is written {function.usage}, but has {counted(given, 'value')} here."
            )
        for part in call.arguments:
            if isinstance(part, Quoted) and name in OF_BLANKS:
                raise self._error(part.start, _USE_BACKTICKS)
        if name == "bands":
            self._require_cuts(call.arguments[1:])
        if name == "round" and given == 2:
            digits = call.arguments[1]
            if not isinstance(digits, Number) or digits.value % 1 or abs(digits.value) > MOST_DIGITS:
                raise self._error(
                    digits.start, f"The digits must be a whole number from -{MOST_DIGITS} to {MOST_DIGITS}."
                )

    def _require_cuts(self, cuts: tuple[Node, ...]) -> None:
        below = None
        for cut in cuts:
            if not isinstance(cut, Number):
                raise self._error(cut.start, "A cut must be a plain number, as in bands(age, 18, 65).")
            if below is not None and cut.value <= below.value:
                raise self._error(cut.start, f"The cuts must rise, but {cut.text} follows {below.text}.")
            below = cut

    def _unexpected(self, expected: str) -> FormulaError:
        token = self._next
        found = "the formula ends" if token.kind == "end" else f"found {quoted(token.text)}"
        return self._error(token.start, f"Expected {expected}, but {found}. {self._advice()}".strip())

    def _advice(self) -> str:
        token, before = self._next, self._last
        if self._sign() == "=":
            return "Write '==' to compare."
        if self._sign() == "not":
            return "Put 'not' and its test in brackets, or text in quotes."
        if self._sign() in KEYWORDS:
            return f"A column of that name is written `{token.text}`."
        for word in (token, before):
            if word.kind == "word" and word.text.lower() in KEYWORDS:
                return f"Write '{word.text.lower()}' in lower case."
        if token.kind == "word" and token.text == "if":
            return f"Write {FUNCTIONS['if_else'].usage}."
        if token.kind == "word" and token.text == "is":
            return "Write '==' to compare, or missing(x) to test for a blank."
        if before.kind == "word" and token.kind in ("word", "number"):
            words = self._text[before.start : token.end][:80]
            return f"A name with spaces goes in backticks, as in `{words}`, and text in quotes."
        if before.kind == "number" and self._sign() == ",":
            return "Write a number with a decimal point and no commas."
        return ""
