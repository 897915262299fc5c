"""Convert a column to labels: the names of clusters, blocks, arms and categories."""

import math
import re
import unicodedata
from collections import defaultdict
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from crct_app.reading.cells.column import Column, Integers, Mask, as_mask, matches
from crct_app.reading.cells.missing import (
    COULD_BE_A_NAME,
    MISSING_LABEL,
    MISSING_NUMBER,
    NEVER_A_NAME,
    Declared,
)
from crct_app.reading.cells.spelling import needing_a_look, tidy
from crct_app.reading.notices import notice
from crct_core.notices import THREAT, Notice
from crct_core.tables import sorted_categories, text_of
from crct_core.wording import listed, quoted
from crct_core.words import fold

Kind = Literal["id", "arm", "category"]

_NUMBER = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?")
_WHOLE = "0|[1-9][0-9]*"
_MANY = 5_000
_ACCENT_OR_PUNCTUATION = re.compile(r"[\u0300-\u036f]|(?<![0-9])[-\s.,'’_*]+|[-\s.,'’_*]+(?![0-9])")


def read_labels(
    column: Column, name: str, kind: Kind, declared: Declared, *, match_case: bool
) -> tuple[pd.Categorical, list[Notice]]:
    """The column as categories of text: in the order that its file declares, or else sorted unless many."""
    # Stored numbers are written out only once they are distinct.
    stored = column.numbers if column.text is None else None
    encoded = (column.shown() if stored is None else stored).dictionary_encode("encode")
    codes = encoded.indices.to_numpy()
    distinct = encoded.dictionary if stored is None else Column(numbers=encoded.dictionary).shown()
    counts = np.bincount(codes, minlength=len(distinct))
    notes = _precision_notes(column, distinct, name) if kind == "id" else []

    # The labels that are taken as they stand. The others are looked at one by one.
    plain = np.zeros(len(distinct), dtype=bool)
    if len(distinct) > _MANY and kind != "arm" and not column.levels:
        serial = _serial_numbers(distinct, declared)
        if serial is not None:
            return _categorical(codes, serial, distinct, [None] * int((~serial).sum()), []), notes
        plain = ~needing_a_look(distinct, [*MISSING_NUMBER, *declared.words])

    written = distinct.filter(~plain).to_pylist()
    if matches(distinct.filter(~plain), f"|{_WHOLE}").all():  # Plain whole numbers have one spelling each.
        final = [label if label and label not in declared else None for label in written]
    else:
        labels = [tidy(label) for label in written]
        missing, missing_notes = _missing_labels(labels, distinct.filter(plain), kind, declared, name)
        final, merge_notes = _merged(labels, counts[~plain], missing, kind, match_case, name)
        notes += missing_notes + merge_notes
        if kind != "arm":
            notes += _lookalike_notes({label for label in final if label is not None}, name)

    categories = sorted_categories({label for label in final if label is not None})
    if column.levels:
        read_as = dict(zip(written, final, strict=True))
        categories = list(dict.fromkeys(filter(None, [*map(read_as.get, column.levels), *categories])))
    found = _categorical(codes, plain, distinct, final, categories)
    return found.as_ordered() if column.levels else found, notes


def _categorical(
    codes: Integers, plain: Mask, distinct: pa.Array, others: list[str | None], categories: list[str]
) -> pd.Categorical:
    """The `plain` labels, and then the `categories` that the other labels were read as."""
    positions = {label: position for position, label in enumerate(categories, int(plain.sum()))}
    recoded = np.cumsum(plain, dtype=np.int32) - 1
    recoded[~plain] = [-1 if label is None else positions[label] for label in others]
    names = pa.concat_arrays([distinct.filter(plain), pa.array(categories, distinct.type)])
    return pd.Categorical.from_codes(recoded[codes], categories=pd.Index(pd.array(names, dtype="str")))


def _serial_numbers(distinct: pa.Array, declared: Declared) -> Mask | None:
    """Which labels are not missing, if they differ only in their digits, as participants' ids do.

    No two of those can be spellings of one label, so they need no look one by one.
    """
    first = max(distinct[:20].to_pylist(), key=lambda label: sum(map(str.isdigit, label)))
    if first.isdigit():
        patterns = [_WHOLE, f"[0-9]{{{len(first)}}}"]
    elif re.fullmatch(r"[\w./-]*\d[\w./-]*", first, re.ASCII) and not _NUMBER.fullmatch(first):
        patterns = [
            re.sub(r"\d+", "[0-9]+", first.replace(".", "[.]")),
            re.sub("[0-9a-f]", "[0-9a-f]", first.replace(".", "[.]")),
        ]
    else:
        return None
    missing = MISSING_LABEL if first.isdigit() else NEVER_A_NAME
    for pattern in patterns:
        if matches(distinct[:100], pattern).sum() < len(distinct[:100]) - 20:
            continue
        regular = matches(distinct, pattern)
        if (~regular).sum() < 20 and {*map(fold, distinct.filter(~regular).to_pylist())} <= missing:
            codes = [*declared.words, *map(text_of, declared.numbers)]
            return (
                regular & ~as_mask(pc.is_in(pc.utf8_lower(distinct), pa.array(codes))) if codes else regular
            )
    return None


def natural_order(label: str) -> tuple[float, list[str | int]]:
    """A key that sorts numbers by value and before text, and `visit 2` before `visit 10`."""
    parts = re.split(r"([0-9]{1,18})", fold(label))
    number = float(_as_code(label)) if _NUMBER.fullmatch(label) else math.inf
    return number, [int(part) if position % 2 else part for position, part in enumerate(parts)]


def _missing_labels(
    labels: list[str], others: pa.Array, kind: Kind, declared: Declared, name: str
) -> tuple[set[str], list[Notice]]:
    missing = {label for label in labels if label in declared or fold(label) in NEVER_A_NAME}
    words = [label for label in labels if label not in missing and fold(label) in MISSING_NUMBER]
    if not words:
        return missing, []
    if kind != "id":
        return missing | {word for word in words if fold(word) in MISSING_LABEL}, []
    rest = set(labels) - missing - set(words)
    if all(map(_NUMBER.fullmatch, rest)) and matches(others, _NUMBER.pattern).all():
        return missing | set(words), []
    message = (
        f"Column {quoted(name)} has {listed(words)} among names, so it was read as a name. "
        "If it marks a missing value, declare it missing (--missing)."
    )
    doubtful = any(fold(word) in COULD_BE_A_NAME for word in words)
    return missing, [notice("missing_or_name", message, warning=doubtful, column=name, values=tuple(words))]


def _merged(
    labels: list[str], counts: Integers, missing: set[str], kind: Kind, match_case: bool, name: str
) -> tuple[list[str | None], list[Notice]]:
    """Each label in the commonest spelling of its group."""
    spelled = [_as_code(label) for label in labels] if kind == "arm" else labels
    keys = spelled if match_case else [fold(unicodedata.normalize("NFKC", label)) for label in spelled]
    if kind == "arm":
        keys = [(key.lstrip("0") or "0") if key.isdigit() else key.rstrip(".") for key in keys]
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for label, spelling, key, count in zip(labels, spelled, keys, counts.tolist(), strict=True):
        if label not in missing:
            groups[key][spelling] = groups[key].get(spelling, 0) + count
    chosen = {key: max(sorted(group), key=group.__getitem__) for key, group in groups.items()}
    final = [None if label in missing else chosen[key] for label, key in zip(labels, keys, strict=True)]

    merged = [group for group in groups.values() if len(group) > 1]
    if not merged:
        return final, []
    others = f", and likewise {len(merged) - 1:,} more" if len(merged) > 1 else ""
    message = f"Column {quoted(name)} has {listed(merged[0])}, read as one label{others}."
    if kind != "arm":
        message += " To keep apart labels that differ in letter case or spacing, match case (--match-case)."
    return final, [
        notice("labels_merged", message, warning=kind != "arm", column=name, values=tuple(merged[0]))
    ]


def _lookalike_notes(labels: set[str], name: str) -> list[Notice]:
    """Say which labels stay apart although they could be one name, typed in two ways."""
    groups = defaultdict(list)
    for label in sorted(labels):
        if _NUMBER.fullmatch(label):
            groups[_as_code(label).lstrip("0")].append(label)
        else:
            groups[_ACCENT_OR_PUNCTUATION.sub("", unicodedata.normalize("NFKD", label)).casefold()].append(
                label
            )
    alike = [group for group in groups.values() if len({*map(fold, group)}) > 1]
    if not alike:
        return []
    # Padded numbers are a usual way to write different ids. Names that nearly agree are more often a slip.
    names = [group for group in alike if not _NUMBER.fullmatch(group[0])]
    values = tuple((names or alike)[0])
    message = (
        f"Column {quoted(name)} has {listed(values)}, read as different labels. "
        "If they are the same, write them alike in the file."
    )
    return [notice("similar_labels", message, warning=bool(names), column=name, values=values)]


def _as_code(label: str) -> str:
    """`1` for `1.0`, `1,0` and `+1`."""
    if not _NUMBER.fullmatch(label):
        return label
    whole, _, fraction = label.removeprefix("+").replace(",", ".").partition(".")
    return f"{whole}.{fraction.rstrip('0')}".removesuffix(".")


def _precision_notes(column: Column, distinct: pa.Array, name: str) -> list[Notice]:
    """Warn of ids that were rounded before they were saved, and may have run together."""
    rounded = matches(distinct, r"[0-9][.,][0-9]+[eE]\+[0-9]+").any()
    if column.numbers is not None and pa.types.is_floating(column.numbers.type):
        exact_below = 2**24 if column.numbers.type == pa.float32() else 1e15
        rounded |= (pc.max(pc.abs(column.numbers)).as_py() or 0) >= exact_below
    if not rounded:
        return []
    message = (
        f"Column {quoted(name)} has ids too long for the way they were stored, so different ids may have "
        "been rounded to one. Check the number of clusters, or save the ids as text."
    )
    return [Notice("rounded_ids", message, THREAT, column=name)]
