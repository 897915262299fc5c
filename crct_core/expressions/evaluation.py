"""The value of a tree on a table, a whole column at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from crct_core.arrays import Array
from crct_core.expressions import arithmetic, comparing, dates
from crct_core.expressions.choosing import Branch, chosen, shared_coding
from crct_core.expressions.context import Context
from crct_core.expressions.tree import (
    Arithmetic,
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
from crct_core.expressions.values import Numbers, Text, Value
from crct_core.tables.cells import Cells
from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import text_of


def value_of(tree: Node, context: Context) -> Value:
    """The new column, which shares no memory with the table."""
    everywhere = np.ones(context.rows, dtype=bool)
    with np.errstate(all="ignore"):
        value = _Evaluator(context).value(tree, everywhere)
        if isinstance(value, Text):
            return value
        return Numbers(context.finite(value.values, everywhere) + 0.0, value.coding)


class _Evaluator:
    """A value is right in the rows that are `needed`. What it holds in the others is never used."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def value(self, node: Node, needed: Array) -> Value:
        rows = self._context.rows
        match node:
            case ColumnName():
                return self._context.column(node.name)
            case Number():
                return Numbers(np.broadcast_to(node.value, rows))
            case Quoted():
                return Text(np.broadcast_to(0, rows), [node.text], quoted=True)
            case Signed():
                values = self._numbers(node.parts[0], needed)
                return Numbers(-values if node.negative else values)
            case Arithmetic():
                return Numbers(self._arithmetic(node, needed))
            case Comparison():
                return Numbers(self._comparison(node, needed))
            case Logic():
                return Numbers(self._logic(node, needed))
            case Call():
                return self._function(node)(node, needed)
        return Numbers(np.broadcast_to(np.nan, rows))

    def _function(self, call: Call) -> Callable[[Call, Array], Value]:
        if call.by:
            return self._across_rows
        if call.function.startswith("row_"):
            return self._across_columns
        own = {
            "missing": self._missing,
            "if_else": self._if_else,
            "coalesce": self._coalesce,
            "bands": self._bands,
        }
        return own.get(call.function, self._of_a_number)

    def _numbers(self, node: Node, needed: Array) -> Array:
        return self._context.numbers(node, self.value(node, needed), needed)

    def _test(self, node: Node, needed: Array) -> Array:
        values = self._numbers(node, needed)
        if isinstance(node, Comparison | Logic):
            return values
        if (other := needed & (values != 0) & (values != 1) & ~np.isnan(values)).any():
            first = int(other.argmax())
            raise self._context.error(
                node,
                f"{self._context.subject(node)} is used as a test, which must be 1 or 0, but "
                f"{self._context.row(first)} has {values[first]:g}. Compare it with a value, as in x > 0.",
            )
        return values

    def _apply(self, operation: str, operands: Sequence[Array], needed: Array) -> Array:
        values = arithmetic.OPERATIONS[operation](*operands)
        undefined = ~np.isfinite(values)
        for operand in operands if undefined.any() else ():
            undefined &= ~np.isnan(operand)
        if not undefined.any():
            return values
        return self._context.defined(values, undefined, arithmetic.causes(operation, operands), needed)

    def _arithmetic(self, node: Arithmetic, needed: Array) -> Array:
        first_two = [self.value(node.parts[0], needed), self.value(node.parts[1], needed)]
        if node.signs[0] == "-" and (times := dates.all_moments(first_two)):
            found = (times[0] - times[1]) / dates.DAY
        else:
            pairs = zip(node.parts, first_two, strict=False)
            found = self._apply(
                node.signs[0], [self._context.numbers(*pair, needed) for pair in pairs], needed
            )
        for sign, part in zip(node.signs[1:], node.parts[2:], strict=True):
            found = self._apply(sign, [found, self._numbers(part, needed)], needed)
        return found

    def _comparison(self, node: Comparison, needed: Array) -> Array:
        parts, sign = node.parts, node.sign
        if isinstance(parts[0], Constant) and not isinstance(parts[1], Constant):
            parts, sign = parts[::-1], comparing.MIRRORED[sign]
        left = self.value(parts[0], needed)
        if constants := [part for part in parts[1:] if isinstance(part, Constant)]:
            return comparing.with_constants(self._context, parts[0], left, sign, constants, needed)
        values = [left, self.value(parts[1], needed)]
        return comparing.with_each_other(self._context, parts, values, sign, needed)

    def _logic(self, node: Logic, needed: Array) -> Array:
        if node.word == "not":
            return 1 - self._test(node.parts[0], needed)
        settling = float(node.word == "or")
        settled, blank = np.zeros_like(needed), np.zeros_like(needed)
        for part in node.parts:
            test = self._test(part, needed & ~settled)
            settled |= test == settling
            blank |= np.isnan(test)
        return comparing.truth(settled if node.word == "or" else ~settled, settled | ~blank)

    def _of_a_number(self, call: Call, needed: Array) -> Value:
        operands = [self._numbers(call.parts[0], needed)]
        operands += [np.asarray(part.value) for part in call.parts[1:] if isinstance(part, Number)]
        return Numbers(self._apply(call.function, operands, needed))

    def _missing(self, call: Call, needed: Array) -> Value:
        return Numbers((~self.value(call.parts[0], needed).known).astype(float))

    def _if_else(self, call: Call, needed: Array) -> Value:
        test, branches = self._test(call.parts[0], needed), []
        for part, outcome in zip(call.parts[1:], (1, 0), strict=True):
            rows = needed & (test == outcome)
            branches.append(Branch(part, self.value(part, rows), rows))
        return chosen(self._context, branches)

    def _coalesce(self, call: Call, needed: Array) -> Value:
        branches = []
        for part in call.parts:
            value = self.value(part, needed)
            branches.append(Branch(part, value, needed & value.known))
            needed = needed & ~value.known
        return chosen(self._context, branches)

    def _bands(self, call: Call, needed: Array) -> Value:
        cells = Cells(Numbers(self._numbers(call.parts[0], needed)).series(""), Codebook())
        cuts = [text_of(part.value) for part in call.parts[1:] if isinstance(part, Number)]
        codes = cells.known.astype(int) - 1
        for cut in cuts:
            codes += cells.compare(">=", cut)
        between = [f"{low} to under {high}" for low, high in pairwise(cuts)]
        return Text(codes, [f"under {cuts[0]}", *between, f"{cuts[-1]} or more"], ordered=True)

    def _across_columns(self, call: Call, needed: Array) -> Value:
        statistic, values = call.function.removeprefix("row_"), [self.value(p, needed) for p in call.parts]
        if statistic == "count":
            return Numbers(sum((value.known for value in values), np.zeros(self._context.rows)))
        return self._summary(call, statistic, values, partial(arithmetic.across_columns, statistic), needed)

    def _across_rows(self, call: Call, needed: Array) -> Value:
        groups = self._context.groups(call.by)
        if needed.all():
            members = groups >= 0
        else:
            members = arithmetic.across_rows("sum", needed.astype(float), groups) > 0
        value = self.value(call.parts[0], members)
        if call.function == "count":
            return Numbers(arithmetic.across_rows("sum", value.known.astype(float), groups))

        def summarize(columns: Sequence[Array]) -> Array:
            return arithmetic.across_rows(call.function, columns[0], groups)

        return self._summary(call, call.function, [value], summarize, members)

    def _summary(
        self,
        call: Call,
        statistic: str,
        values: list[Value],
        summarize: Callable[[Sequence[Array]], Array],
        needed: Array,
    ) -> Value:
        """A sum or a mean is a plain number. The lowest or highest is one of the values, as coded."""
        picks = statistic in ("min", "max")
        coding = shared_coding([value for value in values if value.known.any()] if picks else [])
        if coding.calendar is not None:
            return Numbers(summarize([v.values for v in values if isinstance(v, Numbers)]), coding)
        if picks and (times := dates.all_moments(values)):
            return dates.written(summarize(times))
        columns = [self._context.numbers(*pair, needed) for pair in zip(call.arguments, values, strict=True)]
        # Yes and no were ordered as 1 and 0, so the file's own codes no longer apply.
        return Numbers(
            self._context.finite(summarize(columns), needed), replace(coding, recoded=coding.words)
        )
