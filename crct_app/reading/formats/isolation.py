"""Read binary formats in a process of their own.

On a damaged file their libraries can abort, loop or allocate without bound. In a child process with limits
on time and memory, each of those becomes a message, and the server that other users share lives on.
"""

import os
import pickle
import subprocess
import sys

from crct_app.reading.contents import Contents
from crct_app.reading.formats.detect import Format
from crct_app.reading.limits import SHRINK
from crct_app.reading.options import ReadOptions
from crct_core import InputError


def read_isolated(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """Read a file in a child process whose limits grow with the file's size."""
    seconds = min(30 + 10 * len(content) / 2**20, 900)
    memory = min(2**30 + 200 * len(content), 8 * 2**30)
    try:
        child = _run_worker(pickle.dumps((content, kind, options, memory)), seconds)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The file ({kind.name}) could not be read in {seconds:.0f} seconds, so it is probably damaged. "
            "Save it again, or export it as CSV."
        ) from None
    if child.returncode:
        raise too_large(kind) if b"memory allocation" in child.stderr else damaged(kind)
    answer = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


def damaged(kind: Format) -> InputError:
    """The refusal of a file that its format's library fails on."""
    return InputError(
        f"The file ({kind.name}) is cut off or damaged, and cannot be read. "
        "Save or download it again, or export it as CSV."
    )


def too_large(kind: Format) -> InputError:
    """The refusal of a file that runs into the limit on memory."""
    return InputError(
        f"The file ({kind.name}) is damaged, or unpacks past the limit on memory, as it can with a stray "
        f"cell far from the data. {SHRINK}"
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
