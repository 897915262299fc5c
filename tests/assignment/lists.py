"""Made-up lists of clusters."""

import json

import pandas as pd

import crct_core as crct
from tests.reading.files import written


def clinics(count=12):
    rows = range(count)
    return pd.DataFrame(
        {
            "id": [f"c{row}" for row in rows],
            "size": [40 + row * row * 37 % 211 for row in rows],
            "rate": [round(0.1 + row * 29 % 53 / 100, 2) for row in rows],
            "kind": [("town", "city", "village")[row * row % 7 % 3] for row in rows],
            "region": [("north", "south", "east")[row % 3] for row in rows],
        }
    )


def assign(data=None, **options):
    return crct.assign(clinics() if data is None else data, **{"cluster": "id", "seed": 1, **options})


def saved(allocation):
    return json.loads(json.dumps(allocation.record(), allow_nan=False))


def codes(allocation):
    return [warning.code for warning in allocation.warnings]


REGIONS = {1: "North", 2: "South", 3: "East", 4: "West"}


def coded_clinics():
    """`region` holds the codes of `REGIONS`, and a `size` of 99 stands for a missing one."""
    data = clinics(12)[["id", "size", "rate"]].assign(region=[1 + row * 5 // 2 % 4 for row in range(12)])
    return data.replace({"size": {40: 99}})


def labelled_file(**labels):
    """Those clinics as a Stata file."""
    labels = {"region": REGIONS, "size": {99: "Missing"}, **labels}
    return written(coded_clinics(), "dta", variable_value_labels=labels)
