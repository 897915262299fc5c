"""The child process of `isolation`: it reads a pickled request and writes a pickled answer."""

import importlib
import math
import os
import pickle
import sys
import time
from pathlib import Path
from typing import BinaryIO

from crct_app.reading.formats.isolation import damaged, too_large
from crct_app.reading.limits import MAX_COLUMNS
from crct_core import InputError


def serve(request: BinaryIO, reply: BinaryIO) -> None:
    """Answer one request with the file's contents or an `InputError`."""
    content, kind, options, seconds, memory = pickle.load(request)
    try:
        reader = importlib.import_module(f"crct_app.reading.formats.{kind.module}")
        _limit(seconds, memory)
        answer = reader.read(content, kind, options)
    except InputError as error:
        answer = error
    except ImportError as error:
        answer = InputError(f"Reading this format ({kind.name}) needs {error.name}. Install crct again.")
    except MemoryError:
        answer = too_large(kind)
    except BaseException:  # A panic in a Rust library is not an Exception.
        answer = damaged(kind)
    pickle.dump(answer, reply, protocol=5)


def _limit(seconds: int, allowance: int) -> None:
    """Let this process work so much longer and grow by so many bytes, and leave no core dump of the data."""
    sys.setrecursionlimit(2 * MAX_COLUMNS)  # rdata goes one call deeper for each object of a workspace.
    if sys.platform == "win32":
        return
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    limits = {resource.RLIMIT_CPU: math.ceil(time.process_time()) + seconds}
    if sys.platform == "linux":
        in_use = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        limits[resource.RLIMIT_DATA] = in_use + allowance
    for which, limit in limits.items():
        _, ceiling = resource.getrlimit(which)
        if ceiling == resource.RLIM_INFINITY or limit < ceiling:
            resource.setrlimit(which, (limit, ceiling))


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as pipe:
        os.dup2(2, 1)  # Whatever a library prints must not end up in the answer.
        serve(sys.stdin.buffer, pipe)
