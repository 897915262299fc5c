"""How results show themselves at a prompt and in a notebook."""

import html
import textwrap

import pandas as pd

from crct_core.wording import significant

_WIDTH = 100


class Summarised:
    """A result whose `repr` is its summary and its table. A dataclass must be declared with `repr=False`."""

    def summary(self) -> list[str]:
        """The result in plain sentences, one paragraph an entry."""
        raise NotImplementedError

    @property
    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _shown(self) -> pd.DataFrame:
        """The table to display. A result with a wide one keeps the columns that matter most."""
        return self.table

    def __repr__(self) -> str:
        first, *rest = (textwrap.fill(each, _WIDTH) for each in self.summary())
        table = self._shown().to_string(index=False, na_rep="", float_format=significant, max_rows=40)
        return "\n\n".join([first, table, *rest])

    def _repr_html_(self) -> str:
        # MathJax would read a name between dollar signs as TeX.
        first, *rest = (f"<p>{html.escape(each)}</p>" for each in self.summary())
        table = self._shown().to_html(index=False, na_rep="", float_format=significant, border=0, max_rows=60)
        return f'<div class="tex2jax_ignore mathjax_ignore">{first}{table}{"".join(rest)}</div>'
