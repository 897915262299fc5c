"""Read binary formats in a process of their own.

On a damaged file their libraries can abort, loop or allocate without bound. In a child process with limits
on processor time and memory, each of those becomes a message, and the server that other users share lives on.
"""

import os
import pickle
import re
import signal
import subprocess
import sys

from crct_app.reading.contents import Contents
from crct_app.reading.formats.detect import Format
from crct_app.reading.limits import SHRINK
from crct_app.reading.options import ReadOptions
from crct_core import InputError

# Only a process that is stuck, or on a system with no limit on processor time, waits so many times longer.
_PATIENCE = 20


def read_isolated(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """Read a file in a child process whose limits grow with the file's size."""
    seconds = work_allowed(len(content))
    memory = min(2**30 + 200 * len(content), 8 * 2**30)
    try:
        child = _run_worker(pickle.dumps((content, kind, options, seconds, memory)), _PATIENCE * seconds)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"Reading the file ({kind.name}) was stopped after {_PATIENCE * seconds / 60:.0f} minutes. "
            "The computer may be busy: try again, or export the data as CSV."
        ) from None
    except OSError as error:
        raise _not_started(kind, str(error.strerror)) from None
    if child.returncode:
        raise _failure(child, kind, seconds)
    answer = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


def work_allowed(size: int) -> int:
    """The seconds of processor time that reading a file of so many bytes may take."""
    return min(30 + 10 * size // 2**20, 900)


def _failure(child: subprocess.CompletedProcess[bytes], kind: Format, seconds: int) -> InputError:
    """Why the process ended without an answer. Only a crash is put down to the file."""
    if sys.platform != "win32" and child.returncode == -signal.SIGXCPU:
        return InputError(
            f"Reading the file ({kind.name}) was stopped at the limit of {seconds} seconds of processor "
            f"time. {SHRINK} Or export them as CSV, which is quicker to read."
        )
    killed = sys.platform != "win32" and child.returncode == -signal.SIGKILL  # As when memory runs out.
    if killed or re.search(rb"memory allocation|MemoryError|bad_alloc|allocate memory", child.stderr):
        return too_large(kind)
    if child.returncode == 1:  # Python's own exit, from outside the reading.
        return _not_started(kind, child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200])
    return damaged(kind)


def _not_started(kind: Format, reason: str) -> InputError:
    return InputError(
        f"The reader of this format ({kind.name}) could not start: {reason}. "
        "Close other programs and try again, or export the data as CSV."
    )


def damaged(kind: Format) -> InputError:
    """The refusal of a file that its format's library fails on."""
    return InputError(
        f"The file ({kind.name}) is cut off or damaged, and cannot be read. "
        "Save or download it again, or export it as CSV."
    )


def too_large(kind: Format) -> InputError:
    """The refusal of a file that runs into the limit on memory."""
    return InputError(
        f"Reading the file ({kind.name}) needs more memory than is free, or than its limit allows. "
        f"{SHRINK}" + " A stray cell far from the data can be the cause." * (kind.module == "workbook")
    )


def _run_worker(request: bytes, seconds: float) -> subprocess.CompletedProcess[bytes]:
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
        # Thread pools and Arrow's own allocator reserve memory that would count against the limit.
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
        "ARROW_DEFAULT_MEMORY_POOL": "system",
    }
    # -P: a script in the user's working directory must not stand in for a library.
    command = [sys.executable, "-P", "-m", "crct_app.reading.formats.worker"]
    return subprocess.run(command, input=request, capture_output=True, timeout=seconds, env=environment)
