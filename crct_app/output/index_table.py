"""The outcomes of an index, with their weights."""

from crct_app.output.sheet import Cell, Entry, Sheet
from crct_app.text.labels import Labels
from crct_core.analysis import Analysis


def index_weights(result: Analysis, labels: Labels) -> Sheet:
    rows: list[list[Entry]] = [
        [
            labels.variable(part.outcome),
            "Lower" if part.reversed else "Higher",
            Cell(part.weight, "{:z.3f}".format),
        ]
        for part in result.index or ()
    ]
    return Sheet("Index weights", ["Outcome in the index", "Better is", "Weight"], rows)
