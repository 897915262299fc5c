"""The methods paragraph, for a manuscript. It says what was done, which is not always what was asked."""

from crct_app.text.methods.by_blocks_or_totals import ByBlocksOrTotals
from crct_app.text.methods.by_hajek import ByHajek
from crct_app.text.methods.by_model import ByModel
from crct_app.text.methods.common import effects_of
from crct_app.trials.run import Run
from crct_core.methods import DESIGN, HEADLINE_METHODS

__all__ = ["effects_of", "methods_paragraph"]


def methods_paragraph(run: Run) -> str:
    """One paragraph for every result of the run. `references.cited_in` gives the works that it cites."""
    if run.spec.method == DESIGN:
        return ByHajek(run).text()
    if HEADLINE_METHODS[run.spec.method].model is None:
        return ByBlocksOrTotals(run).text()
    return ByModel(run).text()
