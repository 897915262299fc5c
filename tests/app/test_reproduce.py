"""The generated Python and command, and saved settings, give what is on screen."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from crct_app.output.reproduce import analysis_command, analysis_python
from crct_app.reading import ReadOptions
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from tests.app.hostile import READING
from tests.helpers import ROOT


def test_the_python_call_gives_what_is_on_screen(finished, capsys):
    names = {}
    exec(analysis_python(finished), names)
    assert names["result"].to_dict() == finished.to_dict()
    assert "leak" not in capsys.readouterr().out.splitlines()


@pytest.mark.skipif(os.name != "posix", reason="the command is quoted for a POSIX shell")
def test_the_command_gives_what_is_on_screen(finished):
    shown = analysis_command(finished)
    script = f'crct() {{ "{sys.executable}" -m crct_app "$@"; }}\n{shown} --json'
    done = subprocess.run(
        ["sh", "-c", script], capture_output=True, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    assert json.loads(done.stdout) == finished.to_dict()


def test_saved_settings_give_the_same_analysis(finished, printed):
    Path("s.json").write_bytes(dump_analysis(AnalysisSettings(finished.spec, READING, ReadOptions())))
    assert (
        printed("analyze", finished.sources.data.table.name, "--settings", "s.json", "--frame", "frame.csv")
        == finished.to_dict()
    )
