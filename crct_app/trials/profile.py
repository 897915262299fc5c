"""What a table's columns look like, from their names, their labels and a sample of the rows."""

import re
from collections.abc import Iterable

from crct_app.reading import Table
from crct_core.tables import text_of
from crct_core.words import CONTROL_COLUMN

_HINTS = {
    "arm": r"treat|trt|\barm\b|assig|interven|alloc|randomi[sz]",
    "assigned": r"assig|alloc|randomi[sz]|\bitt\b",
    "control": CONTROL_COLUMN,
    "short arm": r"^(tr|tx|d|z|t|group|condition)$",
    "cluster": r"clust|school|village|communit|area|clinic|site|class"
    r"|hospital|facility|practice|ward|cent(er|re)|psu",
    "cluster id": r"^c ?id$",
    "numbered": r"\b(id|no|nr|code)$",
    "outcome": r"outcome|^y\b|^post ?(test|score)|\bpost\b|endline|at follow ?up",
    "score": r"score",
    "plain score": r"^(\w|test ?|total ?)?score$",
    "result": r"score|result|response|status|index|mean",
    "size": r"size|enrol|\bpop|^n c$",
    "block": r"block|strat|pair",
    "place": r"country|region|district|province|state|zone|\bsite|location|urban|rural",
    "count": r"^n$|total|^units|measured|count(?!r?y)|trials|denominator",
    "events": r"^[rkd]$|event|case|success|numerator|death|episode",
    "mean": r"mean|av(era)?g|^y$",
    "sd": r"\bsd\b|\bstd|deviation",
    "time": r"(person|child|patient) ?(time|years?|months?|days?)|\bpy(rs?|ar)?\b|at risk"
    r"|(foll(ow)?( ?up)?|\bfu) ?(yr|year|time|day|month)|(years?|time|days?|months?) (of )?follow",
    "background": r"^(age(?!n)|(sex|gender|female|male|girl|boy|race|dob)$|ethnic|relig)",
    "earlier": r"^pre ?(test|score)|\bpre\b|(?<!from )\bbase(line)?\b|^lag|\bbl\b",
    "id": r"((?<!pa|ov|ip|io)id|idno|code)$|\bid\b|^id|^(individual|household) number",
    "bookkeeping": r"\b(date|timestamp)$|^date\b|^outcome (observed|missing|recorded|available)$",
    "weight": r"^w\d?$|(sampl\w+|survey|design) weight",
}


class Profile:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.data = table.sample(max(500, min(20_000, 1_000_000 // len(table.columns))))
        self.distinct: dict[str, int] = dict(zip(table.columns, self.data.nunique(), strict=True))
        self.numeric = dict.fromkeys(name for name in table.columns if self.data[name].dtype.kind == "f")

    def hinted(self, name: str, *roles: str) -> bool:
        """Whether a column's name or its label suggests one of these roles."""
        return named(name, *roles) or named(self.table.variable_labels.get(name, ""), *roles)

    def values(self, name: str) -> list[str]:
        return [text_of(value) for value in self.data[name].dropna().unique()]

    def whole(self, name: str) -> bool:
        """Whether it holds no fractions, as an id or a count does not."""
        return self.data[name].dtype.kind != "f" or bool((self.data[name].dropna() % 1 == 0).all())

    def constant(self, name: str, within: str | Iterable[str]) -> bool:
        keys = [within] if isinstance(within, str) else list(within)
        return not keys or bool(self.data.groupby(keys, observed=True)[name].nunique().max() <= 1)

    def counts_rows(self, name: str) -> bool:
        """Whether it is a run of whole numbers with none repeated, as a serial number is."""
        if name not in self.numeric or not self.unique(name) or not self.whole(name):
            return False
        return self.table.rows >= 30 and self.data[name].max() - self.data[name].min() < self.table.rows

    def unique(self, name: str) -> bool:
        return self.distinct[name] == len(self.data)


def named(name: str, *roles: str) -> bool:
    words = re.sub(r"[_.\-]", " ", name.casefold())
    return any(re.search(_HINTS[role], words) for role in roles)
