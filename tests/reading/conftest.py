import multiprocessing
import subprocess
import sys

import pytest

from crct_app.reading.formats import isolation
from tests.helpers import served


def _forked_worker(request, seconds):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send_bytes(served(request)))
    child.start()
    sender.close()
    try:
        if not receiver.poll(seconds):
            raise subprocess.TimeoutExpired("worker", seconds)
        return subprocess.CompletedProcess("worker", 0, receiver.recv_bytes(), b"")
    except EOFError:
        child.join()
        return subprocess.CompletedProcess("worker", child.exitcode, b"", b"")
    finally:
        child.kill()
        child.join()


@pytest.fixture
def forked_worker(monkeypatch):
    """Run the worker in a fork, which isolates it as well and saves the second that a new Python takes."""
    if sys.platform == "linux":
        from crct_app.reading.formats import arrow, r_data, statistical, workbook  # noqa: F401

        monkeypatch.setattr(isolation, "_run_worker", _forked_worker)
