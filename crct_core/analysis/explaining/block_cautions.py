"""Warnings that the blocks, and not the arms' sizes, make the design-based interval wide."""

from collections.abc import Mapping

import numpy as np

from crct_core import methods as m
from crct_core.analysis.explaining.summary import scale_of
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Interval
from crct_core.formulas.blockwise import blockwise
from crct_core.formulas.hajek import Hajek
from crct_core.formulas.sample import Layout
from crct_core.notices import ADVICE, Notice
from crct_core.wording import counted

WIDER = 1.25
FEW_DF = 4
_WIDER_UNADJUSTED = _MORE_DF = 1.1
_ALTERNATIVES = {
    m.BLOCKWISE: (
        "block by block (--method blockwise)",
        "assumes that the effect does not depend on cluster size",
    ),
    m.CR2: ("regression (--method regression)", "assumes one effect for all the participants measured"),
}


def pooled_blocks_wide(trial: Trial, best: Interval, rows: Mapping[m.Method, Interval]) -> list[Notice]:
    layout = trial.layout
    others = {method: rows[method] for method in _ALTERNATIVES if method in rows}
    if len(layout.counts) < 2 or layout.stratified or not others:
        return []
    if not (ratio := best.std_error / min(row.std_error for row in others.values())) >= WIDER:
        return []
    if trial.terms.all and trial.whole is None:  # The covariates, and not the pooling, may be the cause.
        plain = trial.sample.unadjusted()
        by_block = blockwise(plain, layout).student("conservative").variance
        if not Hajek(plain, layout).effect.conservative > _WIDER_UNADJUSTED**2 * by_block:
            return []
    show = scale_of(trial).digits(best.std_error)
    choices = [
        f"{_ALTERNATIVES[method][0]} gives {show(row.std_error)}, and {_ALTERNATIVES[method][1]}"
        for method, row in others.items()
    ]
    message = (
        f"Pooling the small blocks makes the difference's standard error {show(best.std_error)}, which is "
        f"{ratio:.1f} times the narrowest that compares within them. The pooled estimate assumes nothing "
        f"about the effect; {'; '.join(choices)}. Adjusting for what the blocks were matched on wins width "
        "back with no such assumption (--covariates). Report the method that was planned, and not the "
        "narrowest."
    )
    return [Notice("pooled_blocks_wide", message, ADVICE, ratio=ratio)]


def few_blocks(trial: Trial, best: Interval) -> list[Notice]:
    layout, clusters = trial.layout, int(trial.present.sum())
    if len(layout.counts) < 2 or best.df is None or not best.df < FEW_DF <= clusters - 2:
        return []
    if layout.paired.any():
        cause = "A block with one cluster in an arm counts as a single comparison."
    elif _unblocked_df(trial) > _MORE_DF * best.df:
        cause = "Each arm of each block spends one on its own mean."
    else:
        return []
    message = (
        f"The {counted(len(layout.counts), 'block')} leave only {best.df:.1f} degrees of freedom from "
        f"{clusters} clusters, so the interval is very wide. {cause} Regression (--method regression) "
        "usually has more, but assumes one effect in all blocks. If each block treated the same share, "
        "leaving out the blocks is valid too (--block). The randomization test needs neither."
    )
    return [Notice("few_blocks", message, ADVICE, df=best.df, clusters=clusters)]


def _unblocked_df(trial: Trial) -> float:
    treated = trial.layout.treated
    one, zero = np.array([treated.sum()]), np.array([(~treated).sum()])
    layout = Layout(one, zero, one + zero, None, cluster_average=trial.layout.cluster_average)
    sample = trial.sample.unadjusted().take(np.argsort(~treated, kind="stable"))
    return float(Hajek(sample, layout).effect.df) * trial.hajek.effect.df_factor
