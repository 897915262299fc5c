"""A line on a terminal that says how far slow work has come. Pipes and files get nothing."""

import sys
import threading
import time
from collections.abc import Callable

_QUIET_SECONDS = 2.0
_PAUSE = 0.2


class Progress:
    """Shown from two seconds after it is entered, and wiped on leaving."""

    def __init__(self) -> None:
        self._doing, self._share = "", 0.0
        self._finished = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def stage(self, doing: str) -> Callable[[float], None]:
        """Start a part of the work. What is returned takes the share of it that is done."""
        self._doing, self._share = doing, 0.0
        return self._advance

    def __enter__(self) -> "Progress":
        if sys.stderr is not None and sys.stderr.isatty():
            self._painter.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._painter.is_alive():
            self._painter.join()

    def _advance(self, share: float) -> None:
        self._share = share

    def _paint(self) -> None:
        start, width = time.monotonic(), 0
        self._finished.wait(_QUIET_SECONDS)
        while not self._finished.is_set():
            share = f" {self._share:.0%}" * (self._share > 0)
            line = f"{self._doing}...{share} ({time.monotonic() - start:.0f} s)"
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            self._finished.wait(_PAUSE)
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
