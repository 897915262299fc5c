"""Redo a draw from its record, and check a list against it."""

from collections.abc import Mapping
from typing import Any

from crct_core.assignment.allocation import Allocation
from crct_core.assignment.assign import roster_of
from crct_core.assignment.characteristic import Characteristic
from crct_core.assignment.draw import draw
from crct_core.assignment.record import FORMAT, VERSION, Source, checksum, cluster_values
from crct_core.assignment.roster import Roster
from crct_core.assignment.scheme import Scheme
from crct_core.errors import InputError
from crct_core.options import specify
from crct_core.wording import listed, quoted

_REMEDY = "Use the copy that was saved when the clusters were randomized."
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def read_record(record: Mapping[str, Any]) -> Allocation:
    """Redo the draw that a parsed record describes. InputError unless that gives all that it records.

    What `crct assign --json` printed will do as well, as it holds the record.
    """
    if isinstance(record, Mapping) and "record" in record:
        printed = read_record(record["record"])
        if record.get("assignment") != record["record"]["result"]["assignment"]:
            raise InputError(f"The assignment was edited: it differs from the record beside it. {_REMEDY}")
        return printed
    if not isinstance(record, Mapping) or record.get("format") != FORMAT:
        raise InputError(
            "This is not an allocation record. Use the JSON file from the Randomize page, or from "
            "`crct assign --record`."
        )
    version = record.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"This allocation record is of version {version}, and this release reads up to version "
            f"{VERSION}. Upgrade crct."
        )
    try:
        intact = record["checksum"] == checksum({key: record[key] for key in record if key != "checksum"})
        allocation = _redone(record) if intact else None
        redone = allocation.record() if allocation else None
    except _MALFORMED:
        raise InputError(f"The allocation record is incomplete or damaged. {_REMEDY}") from None
    if allocation is None or redone is None:
        raise InputError(
            f"The allocation record was edited or damaged: it does not match its own checksum. {_REMEDY}"
        )
    if redone["checksum"] != record["checksum"]:
        rows = zip(allocation.clusters, allocation.arms, record["result"]["assignment"], strict=True)
        moved = [cluster for cluster, arm, row in rows if row.get("arm") != arm]
        what = f"another arm for {listed(moved)}" if moved else "another result"
        raise InputError(f"The allocation record was edited: its seed and settings give {what}. {_REMEDY}")
    return allocation


def _redone(record: Mapping[str, Any]) -> Allocation:
    scheme = specify(Scheme, {**record["settings"], "seed": record["seed"]})
    entry, rows, file = record["list"], record["result"]["assignment"], record["input"]["file"]
    roster = Roster(
        tuple(tuple(cells) for cells in entry["ids"]),
        tuple(map(str, entry["strata"])) if scheme.block else None,
        tuple(
            Characteristic(each["name"], tuple(map(float, each["values"])), tuple(each["levels"]))
            for each in entry["columns"]
        ),
    )
    matched = tuple(str(row.get("block")) for row in rows)
    if not len(set(roster.clusters)) == len(roster.clusters) == len(rows) > 1:
        raise ValueError("The clusters and their rows differ.")
    if len(roster.ids) != len(scheme.cluster):
        raise ValueError("The id columns and their names differ.")
    blocks = matched if scheme.match else roster.strata
    source = file and Source(str(file["name"]), str(file["sha256"]), dict(file["reading"]))
    return Allocation(scheme, roster, blocks, draw(roster, blocks, scheme), str(record["release"]), source)


def check_list(allocation: Allocation, data: Any) -> None:
    """Refuse a list whose clusters, strata or characteristics are not those that were assigned.

    Each column is read as the draw took it, whatever value labels it has.
    """
    recorded = cluster_values(allocation.roster)
    given = cluster_values(roster_of(data, allocation.scheme, allocation.roster.categorical))
    names = ["the stratum", *(quoted(each.name) for each in allocation.roster.characteristics)]
    differences = [
        *(f"{quoted(cluster)} is not in the list" for cluster in recorded if cluster not in given),
        *(f"{quoted(cluster)} is not in the record" for cluster in given if cluster not in recorded),
        *(
            f"{name} differs for {quoted(cluster)}"
            for cluster in recorded
            if cluster in given
            for name, then, now in zip(names, recorded[cluster], given[cluster], strict=True)
            if then != now
        ),
    ]
    if differences:
        raise InputError(
            f"This is not the list that was randomized: {listed(differences, show=str)}. Check that it is "
            "the right file."
        )
