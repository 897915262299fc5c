"""What each release printed is still printed. tests/fixtures/release/record.py recorded it."""

import json

import pytest

from tests.helpers import FIXTURES

FOLDER = FIXTURES / "release"


def recorded(release):
    cases = [json.loads(line) for line in (FOLDER / f"{release}.jsonl").read_text().splitlines()]
    return pytest.mark.parametrize(("line", "old"), cases, ids=[case[0][-60:] for case in cases])


def method(row):
    return row["estimator"], row["variance"]


def corrected(row):
    """The rows that docs/reference.md lists as changed."""
    return row["variance"] == "tightened" or (
        row["estimator"] == "hajek" and row["variance"] != "liang_zeger"
    )


def assert_kept(old, new, numbers=True):
    if isinstance(old, dict):
        numbers = numbers and not ("variance" in old and corrected(old))
        for key in old.keys() - {"warnings", "notes", "assumptions", "unavailable"}:
            follows_hajek = key in ("hajek", "mean", "p_holm", "largest_share", "randomization_test")
            assert_kept(old[key], new[key], numbers and not follows_hajek)
    elif isinstance(old, list) and old and "variance" in old[0]:
        assert [method(row) for row in new[: len(old)]] == [method(row) for row in old]
        for before, after in zip(old, new, strict=False):
            assert_kept(before, after, numbers)
    elif isinstance(old, list):
        for before, after in zip(old, new, strict=True):
            assert_kept(before, after, numbers)
    elif numbers and old != "text":
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)
    else:
        assert (old is None) == (new is None)


@recorded("0.1.0")
def test_every_field_remains_and_only_the_corrected_rows_differ(printed, monkeypatch, line, old):
    monkeypatch.chdir(FOLDER)
    new = printed(*line.split())
    assert_kept(old, new)
    if "--block" in line and "--subgroup" not in line:
        (before,) = [row for row in old["intervals"] if method(row) == ("hajek", "conservative")]
        (after,) = [row for row in new["intervals"] if row["estimator"] == "blockwise"]
        for name in ("estimate", "std_error", "df", "p_value"):
            assert after[name] == pytest.approx(before[name], rel=1e-9)


def assert_unchanged(old, new):
    """Fields, warnings and sentences may be added, and nothing else may differ."""
    if isinstance(old, dict):
        for key in old.keys() - {"assumptions", "release", "checksum"}:
            if key in ("warnings", "notes"):
                assert {each["code"] for each in old[key]} <= {each["code"] for each in new[key]}
            else:
                assert_unchanged(old[key], new[key])
    elif isinstance(old, list):
        for before, after in zip(old, new, strict=True):
            assert_unchanged(before, after)
    elif old == "text":
        assert isinstance(new, str)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


@recorded("0.2.0")
def test_nothing_differs_from_0_2_0(printed, monkeypatch, line, old):
    monkeypatch.chdir(FOLDER)
    assert_unchanged(old, printed(*line.split()))
