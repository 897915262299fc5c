"""What the Randomize page remembers: the list, the choices, and the last draw."""

import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from crct_app.output.allocation_matching import match_in_child
from crct_app.output.allocation_record import Randomized, randomize
from crct_app.reading import Table
from crct_app.text.allocation import MATCHING
from crct_app.ui.address import LIST, own_file, write_address
from crct_app.ui.randomize import example
from crct_app.ui.randomize.linked_design import LinkedDesign, linked_design
from crct_app.ui.state import Form, remember
from crct_app.ui.upload import Upload
from crct_core import Allocation, InputError
from crct_core.arrays import Array
from crct_core.assignment import Blocks, Scheme
from crct_core.hints import suggests
from crct_core.options import options_of, specify

METHODS = {
    "complete": "Completely at random",
    "block": "Within strata",
    "match": "In matched pairs or blocks",
    "balance": "Constrained to balance",
}
"""Each but the first is named for the option that holds its columns."""
_USES = {
    "complete": (),
    "block": ("block",),
    "match": ("block", "match", "block_size"),
    "balance": ("block", "balance", "keep", "candidates"),
}
_COLUMNS = [name for name, each in options_of(Scheme).items() if each.role]


@dataclass(frozen=True)
class Choices:
    """What is on the form, right or wrong. The choices of a method that is not in use are kept."""

    method: str = "complete"
    cluster: tuple[str, ...] = ()
    seed: int | None = None
    block: tuple[str, ...] = ()
    match: tuple[str, ...] = ()
    block_size: int | None = None
    balance: tuple[str, ...] = ()
    keep: float = Scheme.keep
    candidates: int = Scheme.candidates
    categorical: tuple[str, ...] = ()
    arms: str = ", ".join(Scheme.arms)
    shares: str = ""
    compare: tuple[str, ...] = ()
    compare_as_categories: tuple[str, ...] = ()

    @property
    def measured(self) -> tuple[str, ...]:
        """The columns that the method matches or balances on."""
        return getattr(self, self.method) if self.method in ("match", "balance") else ()

    @property
    def unanswered(self) -> str | None:
        """The label of the columns that the method needs, while there are none."""
        waiting = self.method != "complete" and not getattr(self, self.method)
        return options_of(Scheme)[self.method].label if waiting else None

    @property
    def arm_names(self) -> list[str]:
        return [name.strip() for name in self.arms.split(",") if name.strip()]

    def following(self, design: LinkedDesign) -> "Choices":
        """The user's names for the arms stay if there are as many, and so does a method that still fits."""
        unfit = self.method == "match" or (self.method == "balance" and design.arms > 2)
        return replace(
            self,
            method=design.method or ("complete" if unfit else self.method),
            block_size=design.block_size,
            arms=self.arms if len(self.arm_names) == design.arms else ", ".join(design.arm_names),
            shares="" if design.treated == design.control else design.shares,
        )

    def scheme(self) -> Scheme:
        keywords = {name: getattr(self, name) for name in ("cluster", "seed", *_USES[self.method])}
        keywords["categorical"] = [name for name in self.categorical if name in self.measured]
        keywords["arms"] = self.arm_names
        return specify(Scheme, {**keywords, "shares": self.shares.strip() or None})


_EXAMPLE = Choices(
    "balance",
    ("clinic",),
    2026,
    match=("patients", "percent_vaccinated"),
    balance=("setting", "patients", "percent_vaccinated"),
    compare=("region", "setting", "patients", "percent_vaccinated"),
)


@dataclass(frozen=True)
class View:
    """`draws` has the file's checksum and the scheme of each draw from a user's own list, in order.

    `checked` is what the last record uploaded gave, or why it was refused. Counting `records` empties the
    uploader.
    """

    is_example: bool = True
    drawn: Randomized | None = None
    draws: tuple[tuple[str, Scheme], ...] = ()
    columns: tuple[str, ...] = ()
    checked: Allocation | str | None = None
    records: int = 0
    design: LinkedDesign | None = None


class Session:
    def __init__(self) -> None:
        self.upload = Upload("clusters")
        self.choices = Form("randomize", _EXAMPLE)
        self.view = Form("randomize_view", View())
        if self.upload.name is None:
            self.upload.hold(example.FILE_NAME, example.example_csv())
            self.draw(self.prepared())
        if (design := linked_design()) is not None:
            self._follow(design)
        write_address({})  # Without the design, which would undo the user's later choices.

    @property
    def forgotten(self) -> bool:
        """Whether a reload took the user's list away."""
        return own_file(LIST).value and self.view.value.is_example

    def _follow(self, design: LinkedDesign) -> None:
        self.choices.put(self.choices.value.following(design))
        self.view.update(design=design)
        if self.view.value.is_example:
            if design.strata and not self.choices.value.block:
                self.choices.update(block=(example.STRATA,))
            with suppress(InputError):  # The page says why the example cannot be drawn so.
                self.draw(self.prepared())

    def uploaded(self) -> None:
        """A real list gets a seed of its own, which a corrected list keeps."""
        own_file(LIST).put(True)
        if self.view.value.is_example:
            self.view.update(is_example=False, drawn=None, columns=())
            chosen = self.choices.value
            seed = 100_000 + secrets.randbelow(900_000) if chosen.seed == _EXAMPLE.seed else chosen.seed
            fresh = Choices(seed=seed, arms=chosen.arms, shares=chosen.shares)
            if self.view.value.design is not None and chosen.method in ("match", "block"):
                fresh = replace(fresh, method=chosen.method, block_size=chosen.block_size)
            self.choices.put(fresh)

    def table(self) -> Table | None:
        """The list, if it can be read."""
        if not isinstance(table := self.upload.read(), Table):
            return None
        if table.columns != self.view.value.columns:
            self.view.update(columns=table.columns)
            self.choices.put(_fitted(self.choices.value, table))
        return table

    def strata(self) -> int | None:
        """How many the list is to be assigned within, once that is settled."""
        if self.choices.value.method != "block" or self.choices.value.unanswered:
            return None
        try:
            return len(set(self.prepared().allocation.blocks or ()))
        except InputError:
            return None

    def prepared(self) -> Randomized:
        """The draw that the choices give. It is made early, to find errors, and shown only when asked for."""
        table, reading = self.upload.table(), self.upload.options.value
        assert table is not None
        scheme = self.choices.value.scheme()

        def compute() -> Randomized:
            with st.spinner("Preparing the draw"):
                return randomize(table, reading, scheme, _match)

        return remember("randomize", (table, scheme), compute)

    def draw(self, prepared: Randomized) -> None:
        view = self.view.value
        made = [] if view.is_example else [(prepared.table.sha256, prepared.allocation.scheme)]
        self.view.update(drawn=prepared, draws=tuple(dict.fromkeys([*view.draws, *made])))


def _match(strata: Sequence[Array], size: int) -> list[Blocks]:
    """Under a progress bar. Another seed, or other names for the arms, need no new matching."""
    bar, start = st.empty(), time.monotonic()

    def advance(share: float) -> None:
        # Even if the share has not moved: it is on drawing something that Streamlit stops a run.
        bar.progress(share, f"{MATCHING}: about {share:.0%}, after {time.monotonic() - start:.0f} s.")

    inputs = size, [(points.shape, points.tobytes()) for points in strata]
    found = remember("matching", inputs, lambda: match_in_child(strata, size, advance))
    bar.empty()
    return found


def _fitted(choices: Choices, table: Table) -> Choices:
    """A list with the same id column keeps every choice. Another gets an id, and columns to compare."""
    if choices.cluster and set(choices.cluster) <= set(table.columns):
        return choices
    data = table.sample(2_000)
    distinct = data.nunique()
    is_text = {name: data[name].dtype.kind != "f" for name in table.columns}
    # An id that is repeated by mistake must still be proposed, so that the mistake is reported.
    called = [name for name in table.columns if suggests(name, "numbered")]
    ids = [*called, *(name for name in table.columns if is_text[name] or name == table.columns[0])]
    cluster = next((name for name in ids if distinct[name] > 0.7 * len(data)), table.columns[0])
    few = min(8, len(data) // 2)
    is_category = {name: is_text[name] or len(table.value_labels.get(name, ())) > 8 for name in table.columns}
    compare = [
        name
        for name in table.columns
        if name != cluster and 1 < distinct[name] <= (few if is_category[name] else len(data))
    ]
    cleared: dict[str, Any] = dict.fromkeys([*_COLUMNS, "compare_as_categories"], ())
    return replace(replace(choices, **cleared), cluster=(cluster,), compare=tuple(compare[:8]))
