"""A simulation in sentences."""

from crct_app.text import numbers
from crct_core import methods as m
from crct_core.simulation.study import Study, performance

PROCESSES = {
    1: "the same effect for everyone",
    2: "effects that vary by unit",
    3: "effects that vary by cluster",
    4: "effects that vary by cluster and by unit",
}
REGIMES = {"R1": "80% of each cluster", "R2": "100 units of each cluster"}
UNSTATED = (
    "The paper gives no cluster sizes, and its table follows only if the second argument of each normal is "
    "a standard deviation, though its text says variance. Clusters here hold 175 units. In processes 3 and "
    "4 the true effect is itself a draw, so the published mean and power belong to the paper's own "
    "population and will not match."
)
EXACT_SD = (
    "Only Horvitz-Thompson has an exact SD. In brackets is the large-sample value, which can be far off "
    "when sizes are very unequal."
)


def headline(study: Study) -> str:
    best = performance(study, m.HAJEK_TIGHTENED)
    text = (
        f"In {study.replications:,} simulated trials, the recommended 95% interval covered the true effect "
        f"{best.coverage:.1%} of the time"
    )
    if m.SHARP_UPPER not in study._fits:
        return f"{text}. The paper's bounds need two or more units measured in a cluster."
    return f"{text}, and the paper's {performance(study, m.SHARP_UPPER).coverage:.1%}."


def detail(study: Study) -> str:
    show, paper = numbers.format_for(study.exact_std_error), performance(study, m.HT_CONSERVATIVE)
    return (
        f"The true effect is {show(study.true_effect)}. The Horvitz-Thompson estimates had an SD of "
        f"{show(paper.sd_estimate)} (Monte Carlo error {show(paper.sd_estimate_error)}), against the exact "
        f"{show(study.exact_std_error)}."
    )
