"""Match a long list in a process of its own, and say how far that has come.

rustworkx holds Python's lock until it has every pair, which would stop all other users of the server. Run
as a module, this file is that process: it reads the pickled strata, and writes each one's blocks in turn.
"""

import ctypes
import math
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from crct_core import InputError
from crct_core.arrays import Array
from crct_core.assignment import Blocks, match_strata

MOST_WITHOUT_PROCESS = 200
"""Up to so many clusters in a stratum, the lock is held for hundredths of a second."""
_TICK = 0.2
_READY = b"ready"
_PR_SET_PDEATHSIG = 1


def match_in_child(strata: Sequence[Array], size: int, progress: Callable[[float], object]) -> list[Blocks]:
    """What `match_strata` gives. If it is slow, `progress` is often told an estimate of the share done.

    Whatever `progress` raises, as Streamlit does to stop a run, ends the process too.
    """
    if max(map(len, strata)) <= MOST_WITHOUT_PROCESS:
        return list(match_strata(strata, size))
    expected = [_expected_seconds(len(points)) for points in strata]
    found: list[Blocks] = []
    with _start() as child, ThreadPoolExecutor(1) as pipes:
        try:
            answers = _answers(child, pickle.dumps((strata, size)))
            for seconds in expected:
                answer, start = pipes.submit(next, answers), time.monotonic()
                done = sum(expected[: len(found)])
                while True:
                    # The library is silent until it ends, so this nears the stratum's end ever more slowly.
                    part = seconds * math.tanh((time.monotonic() - start) / seconds)
                    progress(min((done + part) / sum(expected), 0.99))
                    if wait([answer], _TICK).done:
                        break
                found.append(answer.result())
        finally:
            child.kill()
    return found


def _expected_seconds(clusters: int) -> float:
    """Measured on pairs: a quarter of a second for 400 clusters, and ten for 1,000."""
    return 0.01 + 10 * (clusters / 1_000) ** 4


def _start() -> subprocess.Popen[bytes]:
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    # -P: a script in the user's working directory must not stand in for a library.
    command = [sys.executable, "-P", "-m", __name__]
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )
    except OSError as error:
        raise InputError(
            f"The matching could not start: {error.strerror}. Close other programs and try again."
        ) from None


def _answers(child: subprocess.Popen[bytes], request: bytes) -> Iterator[Blocks]:
    assert child.stdin is not None and child.stdout is not None
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        with child.stdin:
            child.stdin.write(request)
        child.stdout.read(len(_READY))
        while True:
            yield pickle.load(child.stdout)
    raise InputError(
        "The matching stopped before it was done, perhaps for lack of memory. Close other programs and try "
        "again, or divide the clusters into smaller strata (--block)."
    )


def _serve() -> None:
    """If the parent is killed outright, this ends at once on Linux, and elsewhere after one stratum."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # Whatever a library prints must not end up in the answer.
        os.write(reply.fileno(), _READY)  # This fails if the parent was killed while this was starting.
        for blocks in match_strata(*pickle.load(sys.stdin.buffer)):
            pickle.dump(blocks, reply)
            reply.flush()


if __name__ == "__main__":
    _serve()
