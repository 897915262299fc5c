"""Plans for the tests, on the simulated trial of `reports.people`."""

import copy
import json

from crct_app import run_plan
from crct_app.plans.lock import locked
from crct_app.plans.plan_file import read_plan, stored_plan
from tests.app.reports import people


def analysis(name, role="secondary", **settings):
    return {"name": name, "role": role, "settings": settings}


ANALYSES = [
    analysis("Score", "primary", outcome="y"),
    analysis("Illness", outcome="sick", measure="ratio", covariates=[]),
    analysis("Spread", outcome="spread", method="stata"),
    analysis("By sex", "subgroup", outcome="y", subgroup="sex"),
    analysis("Clusters alike", "sensitivity", outcome="y", estimand="cluster"),
]


def plan(analyses=ANALYSES, **parts):
    shared = {"treatment": "arm", "cluster": ["id"], "covariates": ["x"]}
    start = {"format": "crct-settings", "version": 1, "kind": "plan", "settings": shared}
    return copy.deepcopy(start | {"analyses": list(analyses)} | parts)


def locked_plan(*analyses, **parts):
    stored = plan(*analyses, **parts)
    return stored | {"lock": json.loads(json.dumps(stored_plan(locked(read_plan(stored)))))["lock"]}


def ran(stored=None, data=None, **files):
    return run_plan(stored or plan(), people() if data is None else data, **files)


def saved(folder, stored=None, data=None):
    """The arguments of `crct analyze`."""
    (folder / "plan.json").write_text(json.dumps(stored or plan()))
    (people() if data is None else data).to_csv(folder / "trial.csv", index=False)
    return "analyze", folder / "trial.csv", "--settings", folder / "plan.json"
