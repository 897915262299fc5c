"""Input past the limits, and the child process that stands between a damaged file and the app."""

import bz2
import gzip
import lzma
import re
import subprocess
import sys
import time

import pandas as pd
import pytest

from crct_app.reading import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, limits, read_path
from crct_app.reading.formats import isolation, r_data
from crct_core import InputError
from tests.reading.files import (
    CLEAN,
    FIXTURES,
    ROWS,
    TRIAL_FILES,
    read,
    rezipped,
    trial_file,
    written,
    xlsx,
    zipped,
)

pytestmark = pytest.mark.usefixtures("forked_worker")
REAL_WORKER = isolation._run_worker
needs_memory_limit = pytest.mark.skipif(
    sys.platform != "linux", reason="only Linux limits the worker's memory"
)


def test_a_large_file_is_refused_before_it_is_loaded(tmp_path):
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 500 MB"):
        read_path(tmp_path / "large.csv")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda content: zipped({"trial.csv": content}),
        lambda content: rezipped(trial_file("trial.xlsx"), "xl/worksheets/sheet1.xml", lambda _: content),
    ],
)
def test_a_file_that_unpacks_past_the_limit_is_refused(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**17)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(pack((CLEAN + ROWS * 2000).encode()))


def test_text_with_too_many_rows_or_columns_is_refused():
    with pytest.raises(InputError, match="more rows"):
        read(b"a,b\n" + b"1,2\n" * (MAX_ROWS + 2000))
    with pytest.raises(InputError, match="more columns"):
        read(b"a," * MAX_COLUMNS + b"b\n")


@pytest.mark.parametrize("name", TRIAL_FILES)
def test_a_cut_off_file_is_refused(name):
    content = trial_file(name)
    with pytest.raises(InputError, match="cut off"):
        read(content[: -len(content) // 20], name)


def test_a_declared_number_of_rows_is_checked_first():
    many = b"<N>" + (2 * MAX_ROWS).to_bytes(8, "little")
    with pytest.raises(InputError, match="more rows"):
        read(re.sub(rb"(?s)<N>.{8}", lambda _: many, trial_file("trial.dta")))


def test_parquet_is_refused_by_its_metadata():
    frame = pd.DataFrame({"x": False}, index=range(MAX_ROWS + 1))
    with pytest.raises(InputError, match="more rows"):
        read(written(frame, "parquet"))


@needs_memory_limit
@pytest.mark.parametrize("cell", ["XFD1048576", "CL1048576"])
def test_a_stray_cell_far_from_the_data_is_refused(cell, monkeypatch):
    monkeypatch.setattr(isolation, "_run_worker", REAL_WORKER)  # The cause is told from what it prints.
    content = xlsx({"Data": [["a", "b"], [1, 2]]}, lambda book: book.worksheets()[0].write(cell, 1))
    with pytest.raises(InputError, match="limit"):
        read(content)


@needs_memory_limit
def test_huge_repeat_counts_in_ods_are_refused():
    def repeat(xml):
        xml = xml.replace(b"<table:table-row", b'<table:table-row table:number-rows-repeated="1000000"', 1)
        return xml.replace(
            b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="16000"', 1
        )

    with pytest.raises(InputError, match="limit"):
        read(rezipped(trial_file("trial.ods"), "content.xml", repeat))


@needs_memory_limit
def test_a_compact_r_sequence_is_not_expanded_past_the_limit():
    with pytest.raises(InputError, match="limit"):
        read_path(FIXTURES / "huge_sequence.rds")


def test_the_worker_ignores_scripts_in_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "pyreadstat.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(isolation, "_run_worker", REAL_WORKER)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder])
    assert read(trial_file("trial.sav")).rows == 6


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        (subprocess.TimeoutExpired("worker", 600), "after 10 minutes. The computer may be busy"),
        (OSError(12, "Cannot allocate memory"), "could not start: Cannot allocate memory"),
        ((1, b"Traceback\nImportError: no numpy\n"), "could not start: ImportError: no numpy"),
        ((1, b"Traceback\nMemoryError\n"), "needs more memory"),
        ((-11, b""), "damaged"),
    ],
)
def test_only_a_crash_of_the_worker_is_put_down_to_the_file(ending, message, monkeypatch):
    def run(request, seconds):
        if isinstance(ending, Exception):
            raise ending
        return subprocess.CompletedProcess("", ending[0], b"", ending[1])

    monkeypatch.setattr(isolation, "_run_worker", run)
    with pytest.raises(InputError, match=message) as refusal:
        read(trial_file("trial.rds"))
    assert ("damaged" in str(refusal.value)) == (message == "damaged")


@needs_memory_limit
def test_the_limit_is_on_work_and_not_on_waiting(monkeypatch):
    def slow(content, kind, options):
        time.sleep(1.2)
        return real(content, kind, options)

    def endless(*_):
        while True:
            pass

    real = r_data.read
    monkeypatch.setattr(isolation, "work_allowed", lambda size: 1)
    monkeypatch.setattr(r_data, "read", slow)
    assert read(trial_file("trial.rds")).rows == 6
    monkeypatch.setattr(r_data, "read", endless)
    with pytest.raises(InputError, match="stopped at the limit of 1 seconds of processor time"):
        read(trial_file("trial.rds"))


def test_text_is_read_without_the_libraries_of_other_formats():
    script = (
        "import sys; from crct_app.reading import read_bytes; read_bytes(b'a,b\\n1,2\\n', 'x');"
        "print({'streamlit', 'pyreadstat', 'python_calamine', 'rdata'} & set(sys.modules))"
    )
    root = FIXTURES.parents[2]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).strip() == "set()"
