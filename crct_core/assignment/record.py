"""The record of a draw, as plain data. `docs/randomize.md` describes version 1."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from crct_core.assignment.draw import Draw
from crct_core.assignment.roster import Roster

FORMAT = "crct-allocation"
VERSION = 1


class Source(NamedTuple):
    """The file that the list came from, and the options with which it was read."""

    name: str
    sha256: str
    reading: Mapping[str, Any]


def checksum(content: Any) -> str:
    """SHA-256 of JSON in one form, whatever a program that passed it on did to spacing, order or `1.0`."""
    plain = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(plain, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def cluster_values(roster: Roster) -> dict[str, list[Any]]:
    """Each cluster's stratum and characteristics, by its id."""
    return {
        cluster: [
            roster.strata and roster.strata[row],
            *(
                each.levels[int(each.values[row])] if each.levels else each.values[row] + 0.0
                for each in roster.characteristics
            ),
        ]
        for row, cluster in enumerate(roster.clusters)
    }


def list_entry(roster: Roster) -> dict[str, Any]:
    return {
        "ids": roster.ids,
        "strata": roster.strata,
        "columns": [
            {"name": each.name, "levels": each.levels, "values": [value + 0.0 for value in each.values]}
            for each in roster.characteristics
        ],
    }


def kept_checksum(drawn: Draw, roster: Roster) -> str | None:
    if drawn.constraint is None:
        return None
    return hashlib.sha256(np.packbits(drawn.constraint.kept[:, roster.order], axis=1).tobytes()).hexdigest()
