import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.reading.formats import worker

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared"
ROLES = {"outcome": "y", "treatment": "arm", "cluster": "id"}
FLAGS = ["--outcome", "y", "--treatment", "arm", "--cluster", "id"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real trials in ../shared are not here")


def shared_json(name, default):
    path = SHARED / name
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else default


def trial(seed=0, clusters=12, blocks=2):
    """A simulated trial of unequal, subsampled clusters. Arms alternate, and blocks are runs of clusters."""
    rng = np.random.default_rng(seed)
    measured = rng.integers(2, 9, clusters)
    ids = np.repeat(np.arange(clusters), measured)
    x = rng.normal(size=len(ids)) + rng.normal(size=clusters)[ids]
    y = 3 + rng.normal(size=clusters)[ids] * (1 + ids % 2) + ids % 2 + x + rng.normal(size=len(ids))
    size = (measured + rng.integers(0, 30, clusters))[ids]
    return pd.DataFrame(
        {"id": ids, "arm": ids % 2, "y": y, "x": x, "size": size, "block": ids * blocks // clusters}
    )


def analyze(data, **options):
    return crct.analyze(data, **(ROLES | options))


def figures(result, estimator=None):
    table = result.table if estimator is None else result.table.query(f"estimator == '{estimator}'")
    return table[["estimate", "std_error", "df"]].fillna(0).to_numpy()


def assert_same(one, other, estimator=None, rtol=1e-9):
    np.testing.assert_allclose(figures(one, estimator), figures(other, estimator), rtol=rtol, atol=1e-12)


def codes(notices):
    return [notice.code for notice in notices]


def message(result, code):
    (found,) = [warning.message for warning in result.warnings if warning.code == code]
    return found


def numbers(row):
    return row.estimate, row.std_error, row.df


def served(request):
    """The reply of the reader's worker, run in this process."""
    reply = io.BytesIO()
    worker.serve(io.BytesIO(request), reply)
    return reply.getvalue()
