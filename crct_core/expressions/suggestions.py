"""What was probably meant by a name that is no function or no column."""

from collections.abc import Sequence
from difflib import get_close_matches

from crct_core.expressions.functions import FUNCTIONS
from crct_core.expressions.tokens import column_reference
from crct_core.expressions.tree import ColumnName, Comparison, Node
from crct_core.wording import listed, quoted

_OTHER_NAMES = {
    "log": "ln",
    "asinh": "arcsinh ihs arsinh",
    "missing": "isna isnull isnan isblank ismissing mi",
    "if_else": "if iif cond where casewhen",
    "coalesce": "fillna ifnull nvl replacena",
    "bands": "cut bin bins",
    "row_sum": "rowtotal",
    "row_min": "pmin least",
    "row_max": "pmax greatest",
    "row_count": "rownonmiss",
    "sum": "total",
    "mean": "average avg",
    "count": "n",
}
_IN_OTHER_WORDS = {
    "log10": "log(x) / log(10)",
    "log2": "log(x) / log(2)",
    "log1p": "log(1 + x)",
    "pow": "x ** y",
    "power": "x ** y",
    "inlist": "x in [1, 2]",
    "inrange": "x >= 1 and x <= 2",
    "between": "x >= 1 and x <= 2",
}
_WORDS_FOR_BLANK = ("na", "nan", "null", "none", "blank", "missing")


def _key(name: str) -> str:
    return "".join(character for character in name.casefold() if character not in " _.-")


def no_such_function(name: str) -> str:
    known = {other: own for own, others in _OTHER_NAMES.items() for other in others.split()}
    known |= {_key(own): own for own in FUNCTIONS}
    if _key(name) in _IN_OTHER_WORDS:
        advice = f"Write {_IN_OTHER_WORDS[_key(name)]}."
    elif name.lower() in ("and", "or", "not"):
        advice = "Write 'and', 'or' and 'not' in lower case, as in 'a > 1 and not b > 1'."
    elif close := get_close_matches(_key(name), known, n=1, cutoff=0.74):
        advice = f"Did you mean {FUNCTIONS[known[close[0]]].usage}?"
    else:
        advice = f"The functions are {listed(FUNCTIONS, len(FUNCTIONS), show=str)}."
    return f"There is no function {quoted(name)}. {advice}"


def no_such_column(node: ColumnName, parent: Node | None, text: str, names: Sequence[str]) -> str:
    return f"There is no column {quoted(node.name)}. {_column_advice(node, parent, text, names)}"


def _column_advice(node: ColumnName, parent: Node | None, text: str, names: Sequence[str]) -> str:
    key, keys = _key(node.name), {name: _key(name) for name in names}
    if longer := [name for name in names if not name.isidentifier() and _written_over(name, node, text)]:
        return f"Put the whole name in backticks: {_shown(max(longer, key=len))}."
    if same := [name for name in names if keys[name] == key]:
        return _did_you_mean(same)
    if key in _WORDS_FOR_BLANK:
        return "Write 'blank' for a missing value, and test for one with missing(x)."
    if key in ("true", "false"):
        return "Write 1 for true and 0 for false."
    advice = []
    if close := get_close_matches(key, set(keys.values())):
        advice.append(_did_you_mean([name for each in close for name in names if keys[name] == each]))
    if _may_be_text(node, parent):
        advice.append(f'If it is text, put it in quotes: "{node.name[:80]}".')
    if node.name in FUNCTIONS:
        advice.append(f"The function is written {FUNCTIONS[node.name].usage}.")
    return " ".join(advice) or f"Choose from {listed(names or ['none'], 12, 'or', _shown)}."


def _written_over(name: str, node: ColumnName, text: str) -> bool:
    """Whether a name such as pre-test was written without backticks, and the node is a piece of it."""
    return len(name) > len(node.name) and name in text[max(node.end - len(name), 0) : node.start + len(name)]


def _may_be_text(node: ColumnName, parent: Node | None) -> bool:
    if isinstance(parent, Comparison):
        return parent.sign in ("==", "!=") and all(isinstance(part, ColumnName) for part in parent.parts)
    chooses = getattr(parent, "function", "") in ("if_else", "coalesce")
    return parent is not None and chooses and node is not parent.parts[0]


def _did_you_mean(names: Sequence[str]) -> str:
    backticks = "" if all(column_reference(name) == name for name in names[:3]) else ", with the backticks"
    return f"Did you mean {listed(names[:3], 3, 'or', _shown)}{backticks}?"


def _shown(name: str) -> str:
    written = column_reference(name)
    return quoted(name) if written == name else written
