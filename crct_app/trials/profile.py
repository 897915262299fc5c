"""What a table's columns look like, from their names, their labels and a sample of the rows."""

from collections.abc import Iterable

from crct_app.reading import Table
from crct_core.hints import suggests
from crct_core.tables import text_of


class Profile:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.data = table.sample(max(500, min(20_000, 1_000_000 // len(table.columns))))
        self.distinct: dict[str, int] = dict(zip(table.columns, self.data.nunique(), strict=True))
        self.numeric = dict.fromkeys(name for name in table.columns if self.data[name].dtype.kind == "f")

    def hinted(self, name: str, *hints: str) -> bool:
        """Whether a column's name or its label suggests any of these hints."""
        return suggests(name, *hints) or suggests(self.table.variable_labels.get(name, ""), *hints)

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
