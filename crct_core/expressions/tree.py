"""A parsed expression. A run of like operators is one node, so that a long sum is not a deep tree."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Node:
    start: int
    end: int
    parts: tuple["Node", ...]

    @cached_property
    def depth(self) -> int:
        return max((part.depth + 1 for part in self.parts), default=0)

    def walk(self) -> Iterator[tuple["Node | None", "Node"]]:
        """Every node after its parent, in the order of the text."""
        waiting: list[tuple[Node | None, Node]] = [(None, self)]
        while waiting:
            parent, node = waiting.pop()
            yield parent, node
            waiting.extend((node, part) for part in reversed(node.parts))


@dataclass(frozen=True, eq=False)
class Blank(Node):
    pass


@dataclass(frozen=True, eq=False)
class Constant(Node):
    text: str
    """Digits stay as they were typed, since an id may start with 0 or be too long for a float."""


@dataclass(frozen=True, eq=False)
class Number(Constant):
    value: float


@dataclass(frozen=True, eq=False)
class Quoted(Constant):
    pass


@dataclass(frozen=True, eq=False)
class ColumnName(Node):
    name: str


@dataclass(frozen=True, eq=False)
class Arithmetic(Node):
    signs: tuple[str, ...]
    """One between each two parts, applied from the left."""


@dataclass(frozen=True, eq=False)
class Signed(Node):
    negative: bool


@dataclass(frozen=True, eq=False)
class Comparison(Node):
    sign: str
    """With `==` or `!=`, several constants may follow the first part: that is `in`, or `not in`."""


@dataclass(frozen=True, eq=False)
class Logic(Node):
    word: str


@dataclass(frozen=True, eq=False)
class Call(Node):
    function: str
    by: tuple[ColumnName, ...]
    """They are also the last of the parts."""

    @property
    def arguments(self) -> tuple[Node, ...]:
        return self.parts[: len(self.parts) - len(self.by)]
