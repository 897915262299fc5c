"""What is to be said of the model that gave the tests of interaction."""

from collections.abc import Iterator
from typing import cast

from crct_core.analysis.explaining.method_cautions import of_the_time, shortfall
from crct_core.analysis.joint_model import JointModel
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models import FitFailure, Link
from crct_core.methods import HEADLINE_METHODS
from crct_core.notices import ADVICE, THREAT, Notice
from crct_core.wording import p_equals

_JUDGES = {"mixed": ("gee", "regression"), "stata": ("regression",)}
"""The methods with CR2's variance that come nearest to each. The first that can be fitted is taken."""


def interaction_cautions(model: JointModel, names: list[str]) -> Iterator[Notice]:
    """`names` are those of its subgroups."""
    if model.by_treated_share:
        message = (
            "The blocks treated different shares of their clusters, so the test of interaction also adjusts "
            "for each subgroup's product with that share. Without it, a gap between the subgroups that "
            "varies by block would pass for a difference in the effect."
        )
        yield Notice("interaction_by_treated_share", message, ADVICE)
    if model.fit.at_zero:
        message = (
            "The model that tests for interaction took the correlation within clusters as 0, since its "
            "estimate was not above that."
        )
        yield Notice("interaction_unclustered", message, ADVICE)
    yield from _too_narrow(model, names)


def _too_narrow(model: JointModel, names: list[str]) -> Iterator[Notice]:
    trial = model.whole.trial
    if (judged := _judge(model)) is None:
        return
    judge, sound = judged
    short = [
        (coverage, name, fit)
        for name, given, fit in zip(names[1:], model.interactions(model.fit), sound, strict=True)
        if (coverage := shortfall(trial, given, fit))
    ]
    if not short:
        return
    coverage, name, fit = min(short, key=lambda each: each[0])
    cause = (
        "The mixed model takes each cluster to raise or lower every subgroup alike."
        if trial.spec.method == "mixed"
        else "Stata's clustered standard error is too small when a subgroup's clusters are few or uneven."
    )
    message = (
        f"The test of interaction is too sure of itself. {cause} Its interval for '{name}' against "
        f"'{names[0]}' may cover only {of_the_time(trial, coverage)}. Report the test by "
        f"{HEADLINE_METHODS[judge].phrase} (--method {judge}) too, which gives "
        f"{p_equals(float(fit.p_value))}."
    )
    yield Notice("interaction_too_narrow", message, THREAT, method=judge, coverage=coverage)


def _judge(model: JointModel) -> tuple[str, list[Fit]] | None:
    spec = model.whole.trial.spec
    for name in _JUDGES.get(spec.method, ()):
        method = HEADLINE_METHODS[name]
        assert method.model is not None
        if method.fits_correlation and spec.summarised and model.link == "log":
            continue  # The rows do not show how counts vary within a cluster.
        try:
            return name, model.interactions(method.model(model.rows, cast(Link, model.link)))
        except FitFailure:
            continue
    return None
