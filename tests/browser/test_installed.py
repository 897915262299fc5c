"""The command in CRCT_INSTALLED, which .ci/run installs from the built wheel, works outside the checkout."""

import json
import os
import subprocess

import pytest

from benchmarks.driver import answer, serve, visit
from tests.helpers import FLAGS, analyze, trial

COMMAND = os.environ.get("CRCT_INSTALLED")
pytestmark = pytest.mark.skipif(not COMMAND, reason="CRCT_INSTALLED does not name an installed crct")


def test_it_analyses_and_reports(tmp_path):
    trial().to_parquet(tmp_path / "trial.parquet")
    arguments = [COMMAND, "analyze", "trial.parquet", *FLAGS, "--json", "--report", "report.html"]
    result = json.loads(subprocess.run(arguments, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert result["intervals"] == analyze(trial()).to_dict()["intervals"]
    assert "CONSORT" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_it_serves_the_pages_with_its_own_configuration(page, tmp_path):
    with serve([COMMAND], tmp_path) as address:
        for name in ("analyse", "design", "simulate", "learn"):
            visit(page, f"{address}/{name}")
            assert answer(page)
        assert page.get_by_role("button", name="Deploy").count() == 0
