"""A simulated trial that loses outcomes, in the layouts that the tests of missing outcomes share."""

import numpy as np
import pandas as pd

import crct_core as crct
from tests.helpers import ROLES

LONG = {"wave": "round", "before": "first", "after": "last", "unit": "person"}


def whole_trial(seed=0, clusters=24, effect=0.5):
    """Arms alternate. `pair`, `block` and `half` are runs of clusters, and `girl` splits them."""
    rng = np.random.default_rng(seed)
    measured = rng.integers(8, 20, clusters)
    ids = np.repeat(np.arange(clusters), measured)
    arm, count = ids % 2, len(ids)
    y0, x, girl = rng.normal(size=count), rng.normal(size=count), rng.integers(2, size=count)
    noise = 0.4 * rng.normal(size=clusters)[ids] + 0.7 * rng.normal(size=count)
    y = 5 + arm * (effect + 0.3 * girl) + 0.6 * y0 + 0.3 * x + noise
    return pd.DataFrame(
        {
            "person": np.arange(count),
            "id": ids,
            "arm": arm,
            "pair": ids // 2,
            "block": ids * 3 // clusters,
            "half": ids * 2 // clusters,
            "size": (measured + rng.integers(0, 60, clusters))[ids],
            "w": rng.uniform(0.5, 3, count),
            "girl": girl,
            "x": x,
            "y0": 5 + y0,
            "y": y,
            "z0": y0 + rng.normal(size=count),
            "z": y + rng.normal(size=count),
            "yes": 1.0 * (y > 5.3),
        }
    )


def lossy_trial(seed=0, clusters=24, effect=0.5, lost=()):
    """The treated lose those with a low baseline, the controls anyone, and the `lost` clusters everyone."""
    data = whole_trial(seed, clusters, effect)
    chance = np.random.default_rng([seed, 1]).logistic(size=len(data))
    gone = (chance + data["arm"] * (data["y0"] - 5.3) < -1.3) | data["id"].isin(lost)
    data.loc[gone, ["y", "z", "yes"]] = np.nan
    return data


def as_long(data):
    """Those with no outcome have no row in the last round."""
    first = data.assign(round="first", y=data["y0"], z=data["z0"])
    last = data[data["y"].notna()].assign(round="last")
    return pd.concat([first, last], ignore_index=True).drop(columns=["y0", "z0"])


def family(data, **options):
    return crct.analyze_many(data, **(ROLES | options))


def results(found):
    return [member.result for member in (*found.overall, *found.members)]


def six(effect):
    return [effect.estimate, effect.std_error, effect.df, effect.low, effect.high, effect.p_value]


def row(result, name):
    (found,) = [each for each in result.sensitivity if each.name == name]
    return found
