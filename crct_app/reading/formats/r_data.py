"""Find the tables in R's .rds and .rda files: data frames, and vectors and matrices of one length."""

import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType, parse_data

from crct_app.reading.cells.column import number_column
from crct_app.reading.contents import Contents, observations
from crct_app.reading.formats.detect import Format
from crct_app.reading.formats.r_vectors import columns_of, pairs, shape_of, strings
from crct_app.reading.names import find_sheet
from crct_app.reading.notices import sheet_warning
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.wording import listed

Members = list[tuple[str, RObject]]

_LOOSE = "(vectors)"
_FEWEST_ROWS = 4  # Shorter vectors are a workspace's settings and results.


@dataclass(frozen=True)
class _Table:
    members: Members
    rows: int | None = None
    """The length that makes a member a column, where the members are not those of a data frame."""


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The chosen table, or the first."""
    tables = _tables(_parse(content), options.encoding)
    if not tables:
        raise InputError(
            "The R file holds no data frame, and no vectors of one length. "
            "Save a data frame, made with as.data.frame() if need be."
        )
    sheets = tuple(name for name in tables if name)
    chosen = (
        find_sheet(str(options.sheet), sheets) if options.sheet is not None and sheets else next(iter(tables))
    )
    contents = _read_table(
        tables[chosen], replace(options, sheet=chosen or None, separator=None, header_row=None)
    )
    if options.sheet is None and len(sheets) > 1:
        contents.notes.insert(0, sheet_warning(chosen, sheets[1:]))
    return replace(contents, sheets=sheets)


def _parse(content: bytes) -> RObject:
    constructors = {**DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_strings}
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse_data(content, altrep_constructor_dict=constructors).object
    except (NotImplementedError, KeyError, ValueError) as error:
        if isinstance(error, ValueError) and "RObjectType" not in str(error):
            raise
        raise InputError(
            "The R file holds an object of a kind that cannot be read, such as a fitted model. In R, save "
            "the data frame alone, with saveRDS(trial, 'trial.rds'), and choose that file."
        ) from None


def _deferred_strings(state: RObject) -> tuple[RObjectInfo, list[RObject]]:
    """What `as.character` makes of numbers, which R saves as the numbers. rdata would turn NA into text."""
    vector = state.value[0]
    numbers = pa.array(np.ma.getdata(vector.value), mask=np.ma.getmaskarray(vector.value))
    texts = number_column(numbers).shown().to_pylist()
    info = replace(vector.info, type=RObjectType.CHAR, object=False, attributes=False, tag=False, gp=0)
    return replace(info, type=RObjectType.STR), [RObject(info, text.encode() or None, None) for text in texts]


def _tables(root: RObject, encoding: str | None) -> dict[str, _Table]:
    """By name, the likeliest first: data frames, those in lists, vectors, and last the data in models."""
    is_workspace = root.info.type == RObjectType.LIST
    objects = list(pairs(root).items()) if is_workspace else [("", root)]
    frames: dict[str, _Table] = {}
    in_lists: dict[str, _Table] = {}
    in_models: dict[str, _Table] = {}
    vectors = {_LOOSE if is_workspace else "": _of_one_length(objects)}
    for name, item in objects:
        if item.info.type != RObjectType.VEC:
            continue
        members = _members(item, encoding)
        if "data.frame" in _classes(item):
            frames[name] = _Table(members)
            continue
        inner = {
            f"{name}${key or number}".lstrip("$"): _Table(_members(member, encoding))
            for number, (key, member) in enumerate(members, 1)
            if member.info.type == RObjectType.VEC and "data.frame" in _classes(member)
        }
        if _classes(item):
            in_models |= inner
        else:
            in_lists |= inner
            vectors[name] = None if inner else _of_one_length(members)
    return frames | in_lists | {name: table for name, table in vectors.items() if table} | in_models


def _classes(item: RObject) -> list[str | None]:
    return strings(pairs(item.attributes).get("class"))


def _members(item: RObject, encoding: str | None) -> Members:
    names = strings(pairs(item.attributes).get("names"), encoding) or [None] * len(item.value)
    return [(name or "", member) for name, member in zip(names, item.value, strict=True)]


def _of_one_length(members: Members) -> _Table | None:
    """The vectors and matrices of the length that holds most cells, if they make two columns or more."""
    widths: Counter[int] = Counter()
    for name, member in members:
        if (shape := shape_of(member)) and shape[0] >= _FEWEST_ROWS and not name.startswith("."):
            widths[shape[0]] += shape[1]
    lengths = [rows for rows, width in widths.items() if width > 1]
    return _Table(members, max(lengths, key=lambda rows: rows * widths[rows])) if lengths else None


def _read_table(table: _Table, options: ReadOptions) -> Contents:
    found, skipped = [], []
    for name, member in table.members:
        shape = shape_of(member)
        if shape is None or table.rows not in (None, shape[0]):
            skipped.append(name)
            continue
        parts = columns_of(member, options.encoding)
        for number, (own, column) in enumerate(parts, 1):
            # As R names them. Among loose matrices, a column's own name will do where no other has it.
            full = name if len(parts) == 1 else f"{name}.{own or number}".lstrip(".")
            found.append((own if own and table.rows and len(parts) > 1 else full, full, column))
    uses = Counter(short for short, _, _ in found)
    names = [short if uses[short] == 1 else full for short, full, _ in found]
    contents = observations(names, [column for _, _, column in found], options)
    if skipped:
        message = f"Left out {listed(skipped)}: not one value a row."
        contents.notes.append(Notice("columns_skipped", message, BOOKKEEPING, columns=tuple(skipped)))
    return contents
