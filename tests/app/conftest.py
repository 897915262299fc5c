from dataclasses import replace

import pytest

from crct_app.reading import read_path
from crct_app.trials.run import run
from crct_app.trials.sources import Source, Sources
from tests.app.hostile import NAMES, READING, REQUEST, hostile_trial


@pytest.fixture(params=[REQUEST, replace(REQUEST, subgroup=NAMES["block"])], ids=["one", "subgroups"])
def finished(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = hostile_trial()
    data.loc[0, NAMES["y"]] = -99
    data.to_csv("my trial's.csv", sep=";", decimal=",", index=False)
    data.drop_duplicates(NAMES["id"]).to_csv("frame.csv", index=False)
    sources = Sources(Source(read_path("my trial's.csv", READING), READING), Source(read_path("frame.csv")))
    return run(sources, request.param)


@pytest.fixture(autouse=True)
def _sound_files(inline_worker):
    """The reader's own tests and those in the browser start its child process. These need not wait for it."""
