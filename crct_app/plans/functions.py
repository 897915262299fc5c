"""Plans, for Python users."""

import io
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from crct_app.output.files import read_file, write_file
from crct_app.plans.lock import locked
from crct_app.plans.plan_file import load_plan, with_lock_written
from crct_app.plans.results import PlanResults
from crct_app.plans.running import for_files, results_of
from crct_app.reading import ReadOptions, read_bytes, read_path
from crct_app.trials.sources import RecordFile, Source, Sources, naming_file
from crct_core import Allocation, InputError
from crct_core.analysis import Attachments


def run_plan(
    plan: str | Path | Mapping[str, Any],
    data: Any,
    *,
    frame: Any = None,
    join: Any = None,
    allocation: Any = None,
    blind: bool = False,
) -> PlanResults:
    """Run every analysis of a plan, as `crct analyze --settings` does.

    `plan` is its file, or that file's parsed JSON. `data`, `frame` and each of `join` are a file's path or
    a pandas data frame. `allocation` is the record's path, its parsed JSON, or what `assign` returned. With
    `blind`, or if the plan says so, the arms are shuffled.

    An analysis that fails carries its reason. Raises `InputError` if none can be run.
    """
    loaded = load_plan(_content(plan))
    joins = Attachments(join=join).joined
    readings = [*loaded.join_readings, *[ReadOptions()] * len(joins)]
    record = allocation.record() if isinstance(allocation, Allocation) else allocation
    called = Path(record).name if isinstance(record, str | Path) else "allocation-record.json"
    sources = Sources(
        _source("data", data, loaded.reading),
        None if frame is None else _source("frame", frame, loaded.frame_reading or ReadOptions()),
        tuple(_source("join", each, reading) for each, reading in zip(joins, readings, strict=False)),
        None if record is None else RecordFile.read(called, _content(record)),
    )
    loaded = for_files(loaded, sources)
    results = results_of(replace(loaded, blind=loaded.blind or bool(blind)), sources)
    results.require_results()
    return results


def lock_plan(path: str | Path, document: str | Path | None = None) -> str:
    """Write the lock into a plan's file, and return the checksum to register.

    `document` names a .docx file for the statistical analysis plan. Only a checksum that is lodged
    elsewhere proves when a plan was fixed.
    """
    content = read_file(path)
    plan = locked(load_plan(content))
    assert plan.lock is not None
    if document is not None:
        from crct_app.output.report.files import write_plan_document

        write_plan_document(plan, Path(document))
    write_file(Path(path), with_lock_written(content, plan), "the plan")
    return plan.lock.checksum


def _content(given: Any) -> bytes:
    if isinstance(given, str | Path):
        return read_file(given)
    try:
        return json.dumps(dict(given)).encode()
    except (TypeError, ValueError):
        raise InputError("A plan or a record must be a file's path, or plain JSON in a dict.") from None


def _source(side: str, given: Any, reading: ReadOptions) -> Source:
    if isinstance(given, str | Path):
        with naming_file(side, Path(given).name):
            return Source(read_path(given, reading), reading)
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"The {side} must be a path or a pandas data frame, not a {type(given).__name__}.")
    if given.attrs.get("value_labels") or given.attrs.get("recoded"):
        raise InputError(f"The {side} came from `read_data`. Give its file's path, so that no label is lost.")
    named, out = given.reset_index(drop=not any(given.index.names)), io.BytesIO()
    mixed = {name: "str" for name, kind in named.dtypes.items() if pd.api.types.is_object_dtype(kind)}
    try:
        named.astype(mixed).rename(columns=str).to_parquet(out, index=False)
    except (ValueError, TypeError, NotImplementedError) as error:
        raise InputError(f"The {side} cannot be taken as a table ({error}). Give a file's path.") from None
    reading = ReadOptions(
        missing=reading.missing, match_case=reading.match_case, keep_totals=reading.keep_totals
    )
    return Source(read_bytes(out.getvalue(), f"{side}.parquet", reading), reading)
