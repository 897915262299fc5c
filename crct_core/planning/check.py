"""Check the power formula: draw trials of the design and run the real estimators on them."""

from collections.abc import Iterator

import numpy as np

from crct_core import methods as m
from crct_core.arrays import Array, Values
from crct_core.errors import InputError
from crct_core.formulas.adjustment import SPARE_DF
from crct_core.formulas.estimators import Estimators
from crct_core.formulas.intervals import Fit, critical_value
from crct_core.formulas.sample import Layout
from crct_core.planning.design import Design
from crct_core.planning.draw import Trials, draw
from crct_core.planning.formula import Forecast, Point, forecast
from crct_core.simulation.tally import Average, Progress, batches, generator, joined

_BATCH_CELLS = 40_000
_MOST_CELLS = 2_000_000_000


def simulate_power(
    design: Design, methods: list[m.Method], replications: int, seed: int, progress: Progress | None = None
) -> dict[m.Method, tuple[Average, Average]]:
    """Each method's power and coverage. Coverage is of the effect in each trial's own population.

    A trial that loses too many clusters to be analysed finds nothing, and rules nothing out.
    """
    cells = design.clusters * (design.covariate_count + 1)
    if cells * replications > _MOST_CELLS:
        raise InputError(
            f"Simulating {design.clusters:,} clusters {replications:,} times would take hours. Ask for fewer."
        )
    rng = generator(seed)
    expected = {method: forecast(design, method, Point.of(design)) for method in methods}
    fits: dict[m.Method, list[Fit]] = {method: [] for method in methods}
    truths = []
    for count in batches(replications, _BATCH_CELLS // cells, progress):
        failed = count
        for trials in _after_loss(design, *draw(design, count, rng)):
            totals, ratios = (
                Estimators(each, trials.layout) for each in (trials.unadjusted, trials.adjusted)
            )
            for method in methods:
                fitted = totals if method.estimator == m.HORVITZ_THOMPSON else ratios
                fits[method].append(_fit(method, fitted, expected[method]))
            truths.append(trials.effect)
            failed -= len(trials.effect)
        truths.append(np.zeros(failed))
        for each in fits.values():
            each.append(Fit(np.zeros(failed), np.inf, 1.0))
    return {method: _rates(design, joined(each), np.concatenate(truths)) for method, each in fits.items()}


def _after_loss(design: Design, trials: Trials, stayed: Array) -> Iterator[Trials]:
    """The trials that can be analysed, in groups that are left with blocks of the same shapes."""
    layout = trials.layout
    if stayed.all():
        yield trials
        return
    assert layout.population_units is not None
    cells = layout.by_cell(stayed.astype(int))
    whole = cells.min(axis=-1) > 0  # A block that has lost an arm is left out.
    cells *= whole[..., None]
    populations = whole * layout.population_clusters
    blocks = np.lexsort((-populations, -cells[..., 1], -cells[..., 0]))
    place = np.where(stayed & whole[:, layout.block], np.argsort(blocks)[:, layout.block], len(layout.block))
    clusters = np.argsort(place, kind="stable")
    in_order = np.take_along_axis(np.dstack([cells, populations]), blocks[..., None], 1)
    shapes, shape_of = np.unique(in_order, axis=0, return_inverse=True)
    for index, shape in enumerate(shapes):
        rows, shape = np.flatnonzero(shape_of == index)[:, None], shape[shape[:, 0] > 0]
        shape, population = shape[:, :2].astype(int), shape[:, 2]
        if shape.sum(axis=0).min() < 2:
            continue
        left = Layout(
            shape[:, 0],
            shape[:, 1],
            population,
            layout.population_units[rows, blocks[rows[:, 0], : len(shape)]],
            layout.blocked,
        )
        if not design.covariate_count or left.residual_df - design.covariate_count >= SPARE_DF:
            chosen: Values = rows, clusters[rows[:, 0], : shape.sum()]
            unadjusted, adjusted = (each.take(chosen) for each in (trials.unadjusted, trials.adjusted))
            yield Trials(unadjusted, adjusted, left, trials.effect[rows[:, 0]])


def _fit(method: m.Method, fitted: Estimators, expected: Forecast) -> Fit:
    if method in m.ANALYSIS_METHODS:
        fit = m.fit(method, fitted)
        # With one unit a cluster there is no bound, and the analyst falls back on the conservative variance.
        fallback = m.fit(m.Method(method.estimator, "conservative"), fitted).variance
        return fit._replace(variance=np.where(np.isnan(fit.variance), fallback, fit.variance))
    fit = m.fit(m.HAJEK_CONSERVATIVE, fitted)._replace(df=expected.df)
    return fit._replace(variance=expected.true**2) if method == m.HAJEK_EXACT else fit


def _rates(design: Design, fit: Fit, truth: Array) -> tuple[Average, Average]:
    reach = critical_value(design.tail, fit.df) * fit.std_error

    def rules_out(value: Values, both_ways: bool) -> Array:
        gap = fit.estimate - value
        return (np.abs(gap) if both_ways else design.direction * gap) > reach

    rejected = rules_out(design.null_difference, design.rejects_both_ways)
    return Average.of(rejected), Average.of(~rules_out(truth, design.sides == 2))
