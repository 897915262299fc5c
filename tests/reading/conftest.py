import io
import multiprocessing
import subprocess
import sys

import pytest

from crct_app.reading.formats import isolation, worker


def _forked_worker(request, seconds):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def serve():
        reply = io.BytesIO()
        worker.serve(io.BytesIO(request), reply)
        sender.send_bytes(reply.getvalue())

    child = context.Process(target=serve)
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


@pytest.fixture(scope="module")
def forked_worker():
    """Run the worker in a fork, which isolates it as well and saves the second that a new Python takes."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux":
            from crct_app.reading.formats import arrow, r_data, statistical, workbook  # noqa: F401

            patch.setattr(isolation, "_run_worker", _forked_worker)
        yield
