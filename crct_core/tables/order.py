"""The order in which a column's categories are shown."""

import pandas as pd

from crct_core.tables.columns import plain_number, text_of


def in_order(series: pd.Series, codes: list[int], names: list[str]) -> list[int]:
    """These positions among `names`: as the column orders its categories, or else numbers by value."""
    numbers = [plain_number(names[code]) for code in codes]
    if isinstance(series.dtype, pd.CategoricalDtype) and (series.dtype.ordered or None in numbers):
        place = {text_of(value): position for position, value in enumerate(series.cat.categories)}
        if all(names[code] in place for code in codes):
            return sorted(codes, key=lambda code: place[names[code]])
    if None in numbers:
        return sorted(codes, key=names.__getitem__)
    return sorted(codes, key=lambda code: (plain_number(names[code]), names[code]))
