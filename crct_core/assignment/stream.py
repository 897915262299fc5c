"""Random numbers from SHAKE-256, so that a seed means the same under every version of every library.

Records of version 1 depend on every byte of this: `docs/randomize.md` gives the definition.
"""

import hashlib
from itertools import count
from typing import Any

import numpy as np

from crct_core.arrays import Array


class Stream:
    """The numbers that a seed gives for one purpose. Each request hashes the next value of a counter."""

    def __init__(self, seed: int | None, purpose: str) -> None:
        self._prefix = f"crct-allocation-1:{seed}:{purpose}:"
        self._counter = count()

    def _bytes(self, length: int) -> bytes:
        return hashlib.shake_256(f"{self._prefix}{next(self._counter)}".encode()).digest(length)

    def below(self, limit: int) -> int:
        """A whole number from 0 to `limit` − 1."""
        return int.from_bytes(self._bytes(32), "big") % limit

    def many_below(self, limit: int, size: int) -> Array:
        """`size` such numbers, for a small limit. Each one's chance is right to within 2⁻³²."""
        return np.frombuffer(self._bytes(4 * size), "<u4").astype(np.int64) * limit >> 32

    def shuffled(self, items: list[Any]) -> list[Any]:
        """Fisher and Yates's shuffle, from the last place down."""
        items = items.copy()
        for place in range(len(items) - 1, 0, -1):
            other = self.below(place + 1)
            items[place], items[other] = items[other], items[place]
        return items
