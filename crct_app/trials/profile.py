"""What a table's columns look like, from their names, their labels and a sample of the rows."""

from collections.abc import Iterable

import pandas as pd

from crct_app.reading import Table
from crct_core import InputError
from crct_core.hints import suggests
from crct_core.tables import Codebook, as_dates, text_of


class Profile:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.data = table.sample(max(500, min(20_000, 1_000_000 // len(table.columns))))
        self.distinct: dict[str, int] = dict(zip(table.columns, self.data.nunique(), strict=True))
        self.numeric = dict.fromkeys(name for name in table.columns if self.data[name].dtype.kind == "f")
        self._days: dict[str, pd.DatetimeIndex] = {}

    def hinted(self, name: str, *hints: str) -> bool:
        """Whether a column's name or its label suggests any of these hints."""
        return suggests(name, *hints) or suggests(self.table.variable_labels.get(name, ""), *hints)

    def values(self, name: str) -> list[str]:
        return [text_of(value) for value in self.data[name].dropna().unique()]

    def days(self, name: str) -> pd.DatetimeIndex:
        """The different days in the whole column, in order. It is empty unless the column holds dates."""
        if name not in self._days:
            try:
                data, _ = self.table.select(either=[name])
                dates = as_dates(data[name], Codebook.of(data))
            except InputError:
                dates = None
            days = pd.DatetimeIndex([] if dates is None else dates)
            self._days[name] = days.dropna().normalize().unique().sort_values()
        return self._days[name]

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
