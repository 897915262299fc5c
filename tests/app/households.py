"""A simulated trial of households, in three files."""

import numpy as np
import pandas as pd

CASE = "max(if_else(visit > 1, PCR, blank), by=[hhID, member])"


def household_trial():
    """Swabs, households and members; and one row a member, with all that the three say of them."""
    rng = np.random.default_rng(0)
    households = pd.DataFrame({"hhID": range(1, 31), "arm": np.arange(30) % 2})
    members = households[["hhID"]].merge(pd.DataFrame({"member": range(4)}), how="cross")
    members["age"] = rng.integers(1, 70, len(members))
    swabs = members[["hhID", "member"]].merge(pd.DataFrame({"visit": [1, 2, 3]}), how="cross")
    swabs["PCR"] = rng.binomial(1, 0.2, len(swabs))
    cases = swabs[swabs["visit"] > 1].groupby(["hhID", "member"], as_index=False).agg(case=("PCR", "max"))
    return swabs, households, members, members.merge(households).merge(cases)
