import gc
import json
import subprocess

import pytest
from hypothesis import settings

from crct_app.cli.main import main
from crct_app.reading.formats import isolation, worker
from tests.helpers import served

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """With the browser tests first, one worker runs them all, and the other fills the time that they wait."""
    items.sort(key=lambda item: "browser" not in item.fixturenames)


def pytest_collection_finish():
    """Streamlit collects garbage after every script, which would walk all the libraries'
    objects each time.
    """
    gc.freeze()
    gc.set_threshold(50_000)


def _refuse(constant):
    raise AssertionError(f"The JSON holds {constant}")


@pytest.fixture
def command(capsys):
    """Runs `crct`, and gives its exit status, output and errors."""

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def printed(command):
    """Runs `crct --json`, which must succeed."""

    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert (status, err) == (0, "")
        return json.loads(out, parse_constant=_refuse)

    return run


@pytest.fixture
def inline_worker(monkeypatch):
    """Run the worker in this process and without its limits, which a sound file does not need."""
    monkeypatch.setattr(worker, "_limit", lambda *_: None)
    monkeypatch.setattr(
        isolation,
        "_run_worker",
        lambda request, _: subprocess.CompletedProcess("worker", 0, served(request)),
    )
