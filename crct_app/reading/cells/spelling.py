"""Find, among a great many labels, the few that could be another's spelling or a word for missing."""

import re
import string
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crct_app.reading.cells.column import Mask, as_mask, matches

_EXCEL_TEXT = re.compile(r'="(.*)"')
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_ACCENT_OR_BLANK = re.compile(r"[\u0300-\u036f’\x85\u1680\u2028\u2029]")
_PUNCTUATION = (string.punctuation + string.whitespace + "\x1c\x1d\x1e\x1f").encode()
_BETWEEN = "\0"


def tidy(label: str) -> str:
    """One spelling for texts that look the same, and for Excel's `="01"`."""
    if formula := _EXCEL_TEXT.fullmatch(label):
        label = formula[1].strip()
    return label if label.isascii() else _composed(label)


def needing_a_look(labels: pa.Array, special: Iterable[str]) -> Mask:
    """Which distinct labels are untidy, or are like another or one of `special` but for their letter case,
    accents, punctuation or padding zeros. It may mark too many, and never too few.
    """
    if pc.any(pc.match_substring(labels, _BETWEEN)).as_py():
        return np.ones(len(labels), dtype=bool)
    keys = _keys(pa.concat_arrays([labels, pa.array(list(special), labels.type)]))
    codes = keys.dictionary_encode().indices.to_numpy()
    marked = (np.bincount(codes) > 1)[codes[: len(labels)]] | as_mask(pc.starts_with(labels, '="'))
    accented = ~as_mask(pc.string_is_ascii(labels))
    some = labels.filter(accented)
    marked[accented] |= as_mask(pc.not_equal(some, _all_at_once(some, _composed)))
    return np.asarray(marked)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _keys(labels: pa.Array) -> pa.Array:
    def bare(text: str) -> str:
        folded = unicodedata.normalize("NFKD", _INVISIBLE.sub("", text)).casefold()
        return _ACCENT_OR_BLANK.sub("", unicodedata.normalize("NFKD", folded))

    accented = pc.invert(pc.string_is_ascii(labels))
    labels = pc.replace_with_mask(labels, accented, _all_at_once(labels.filter(accented), bare))
    if (padded := matches(labels, r'(?:=" *)?[-+]?[0-9]+[.,][0-9]*0(?: *")?')).any():
        labels = pc.if_else(padded, pc.ascii_rtrim(labels, '0 "'), labels)
    keys = _all_at_once(labels, lambda text: text.encode().lower().translate(None, _PUNCTUATION).decode())
    return pc.ascii_ltrim(keys, "0")


def _all_at_once(labels: pa.Array, change: Callable[[str], str]) -> pa.Array:
    """Change the labels as one long text, which is many times quicker than one by one."""
    if not len(labels):
        return labels
    joined = pc.binary_join(pa.ListArray.from_arrays([0, len(labels)], labels), _BETWEEN)[0].as_py()
    return pc.split_pattern(pa.array([change(joined)], labels.type), _BETWEEN).flatten()
