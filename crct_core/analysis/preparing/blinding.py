"""A blind analysis: the arms are shuffled within blocks, or made up where the data have none."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from crct_core.analysis.preparing.arms import arms_present
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.rows import Origin
from crct_core.analysis.reducing.identity import arms_and_blocks
from crct_core.analysis.specification import AnalysisSpec
from crct_core.arrays import Array
from crct_core.errors import InputError, UnevenArmsError
from crct_core.notices import THREAT, Notice
from crct_core.tables.columns import Labels, column, labels
from crct_core.tables.grouping import Grouping

_NOT_ANALYSED, _NO_ARM = -1, -2
"""In place of a block, for the clusters that have no row in the analysis."""


def shuffle_arms(prepared: Prepared, ahead: Callable[[Prepared], Prepared]) -> Prepared:
    """The role of the arm passes to a new column. `ahead` takes rows through the steps that select them."""
    spec, rng = prepared.spec, np.random.default_rng(prepared.attached.shuffle)
    made_up = spec.treatment is None
    if made_up:
        name = prepared.rows.free_name("arm")
        rows = prepared.rows.with_columns({name: np.zeros(len(prepared.rows))})
        prepared = replace(prepared, rows=rows, spec=replace(spec, treatment=name))
    real = ahead(replace(prepared, spec=replace(prepared.spec, blind=False)))
    assert real.opened is not None and real.rows.ledger is not None
    ledger, (arm, block) = real.rows.ledger, _arms_and_blocks(real)
    # Drawn before all else, so that analyses of one table with one seed put its clusters in one order.
    drawn = np.lexsort((rng.random(len(arm)), block))
    if made_up:
        names = _made_up_names(spec.treated, spec.control)
        in_order = (np.arange(len(arm)) + rng.integers(2)) % 2
    else:
        spellings = arms_present(labels(column(real.opened.rows.data, real.opened.spec.treatment)))
        names = [spellings.get(key, key) for key in ledger.arms.names]
        # The ledger has the arms as they first appear, which would tell the first cluster's.
        rank = np.append(np.argsort(np.argsort(names)), -1)
        names, in_order = sorted(names), rank[arm][np.lexsort((rank[arm], block))]
    arm[drawn] = in_order
    codes, stray = arm[ledger.clusters.codes], ledger.clusters.codes < 0
    codes[stray] = rng.choice(arm[arm >= 0], stray.sum())
    values = pd.Categorical.from_codes(np.where(ledger.arms.codes < 0, -1, codes), pd.Index(names))
    origin = Origin(prepared.spec.treatment, "(made up)" if made_up else "(shuffled)")
    rows, name = prepared.rows.deriving(origin, values, same_codes=not made_up)
    rows = replace(rows, notices=(_notice(made_up, bool(real.spec.block), spec.received), *rows.notices))
    # Beside any arms, the ratio of the chance differences in outcome and in take-up is near the true effect.
    return replace(prepared, rows=rows, spec=replace(spec, treatment=name, received=None))


@contextmanager
def blaming_the_shuffle(spec: AnalysisSpec) -> Iterator[None]:
    """So that nobody changes a plan to answer a refusal that the real arms would not meet."""
    try:
        yield
    except UnevenArmsError as error:
        if not spec.blind:
            raise
        raise InputError(
            f"{error} But these are not the real arms, so the cause may be the shuffle. Shuffle again (each "
            "new call does, and the page has a button), and change the analysis only if it keeps failing."
        ) from None


def _arms_and_blocks(real: Prepared) -> tuple[Array, Array]:
    """For every cluster of the table. One that lies in two arms is refused, as it would be unblinded."""
    rows, ledger = real.rows, real.rows.ledger
    assert ledger is not None
    count, known = len(ledger.clusters.names), (ledger.clusters.codes >= 0) & (ledger.arms.codes >= 0)
    arm = np.full(count, -1)
    arm[ledger.clusters.codes[known]] = ledger.arms.codes[known]
    block = np.where(arm < 0, _NO_ARM, _NOT_ANALYSED)
    if not (kept := (rows.clusters >= 0) & (rows.arms >= 0)).any():
        raise InputError(
            "No row has both an arm and a cluster. Check the columns chosen, or name no arm (--treatment) "
            "and one is made up."
        )
    groups = Grouping(rows.data, Labels(rows.clusters, ledger.clusters.names), kept)
    analysed = groups.per_cluster(groups.kept(rows.clusters), fill=0)[0]
    arm[analysed], block[analysed], _ = arms_and_blocks(rows, groups, groups.kept(rows.arms), real.spec)
    return arm, block


def _made_up_names(treated: object, control: object) -> list[str]:
    names = ["treated" if treated is None else str(treated), "control" if control is None else str(control)]
    return names if names[0] != names[1] else ["treated", "control"]


def _notice(made_up: bool, blocked: bool, received: str | None) -> Notice:
    within = " within blocks" if blocked else ""
    done = f"The arms were shuffled at random{within}"
    if made_up:
        done = f"The data give no arms, so two were made up at random{within}"
    message = f"This analysis is blind. {done}, and any effect here is chance: none of it is to be reported."
    if received is not None:
        message += " The complier effect is left out, since it would give the real effect away."
    return Notice("blind", message, THREAT, made_up=made_up)
