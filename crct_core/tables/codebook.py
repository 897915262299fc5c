"""What a data file says its columns and codes mean, as `read_data` leaves it in a frame's `attrs`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

_LEGEND = re.compile(r"\s*[:;,(\[]\s*-?\d+\s*=.*")
"""A label's closing list of codes, such as ': 0=no, 1=yes'."""


@dataclass(frozen=True)
class Codebook:
    value_labels: Mapping[Any, Mapping[str, str]] = field(default_factory=dict)
    variable_labels: Mapping[Any, str] = field(default_factory=dict)
    recoded: Mapping[Any, Mapping[str, float]] = field(default_factory=dict)
    """For a yes/no column, the number that each of the file's codes or words became."""
    calendars: Mapping[Any, tuple[str, int | str]] = field(default_factory=dict)
    """For dates stored as numbers, the date that 0 stands for, and what 1 is: milliseconds or a period."""

    @classmethod
    def of(cls, data: pd.DataFrame) -> "Codebook":
        found = {each.name: data.attrs.get(each.name) for each in fields(cls)}
        return cls(**{name: part for name, part in found.items() if isinstance(part, Mapping)})

    def with_columns(self, other: "Codebook", names: list[Any]) -> "Codebook":
        """This codebook, and what another says of these columns."""
        return Codebook(
            **{
                part: {**mine, **{name: theirs[name] for name in names if name in theirs}}
                for (part, mine), theirs in zip(vars(self).items(), vars(other).values(), strict=True)
            }
        )

    def renamed(self, name: Any, new: Any) -> "Codebook":
        """What this says of a column's values, as those of another."""
        parts = {part: said for part, said in vars(self).items() if part != "variable_labels"}
        return Codebook(**{part: {new: said[name]} for part, said in parts.items() if name in said})

    def title(self, name: Any) -> str:
        """A column as people know it: its label, with its name in brackets."""
        label = _LEGEND.sub("", self.variable_labels.get(name, ""))
        return str(name) if not label or label.casefold() == str(name).casefold() else f"{label} ({name})"

    def label(self, name: Any, code: str) -> str:
        """A code's label, or the code itself."""
        return self.value_labels.get(name, {}).get(code, code)

    def file_codes(self, name: Any) -> dict[float, str]:
        """For a yes/no column, the file's own code or word behind each number."""
        return {number: code for code, number in self.recoded.get(name, {}).items()}

    def described(self, name: Any, code: str) -> str:
        """A code with its label: 1 (Positive)."""
        label = self.label(name, code)
        return code if label == code else f"{code} ({label})"
