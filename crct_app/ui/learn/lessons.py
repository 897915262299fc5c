"""The lessons. Each part of one has one idea, one or two controls, one chart and a takeaway."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from crct_app.ui import show
from crct_app.ui.learn import experiments


@dataclass(frozen=True)
class Lesson:
    title: str
    idea: str
    run: Callable[[], experiments.Shown]
    formula: str = ""
    """Markdown with TeX, shown above the experiment."""
    sequel: "Lesson | None" = None


_EXACT_VARIANCE = r"""
$$
\text{Variance} = \frac{\sigma_1^2 + W_1}{S_1} + \frac{\sigma_0^2 + W_0}{S_0} - \frac{\sigma_\tau^2}{C}
$$

This is Fang and Ridder's formula, for a trial of $S_1$ treated and $S_0$ control clusters out of $C$.

- $\sigma_1^2$ and $\sigma_0^2$ are the variances of the clusters' means if treated, and if not. Where sizes
  differ, each mean is first multiplied by its cluster's size over the average size.
- $W_1$ and $W_0$ are what measuring only some of a cluster's units adds.
- $\sigma_\tau^2$ is the variance of the clusters' own effects. No real trial shows it: see the next lesson.
"""

LESSONS = {
    "chance": Lesson(
        "Three sources of chance",
        (
            "Here are 12 clusters of 8 units, one column each. A trial draws six clusters, assigns three "
            "to treatment, and measures three units in each. Redraw, and watch the estimates pile up."
        ),
        experiments.sources,
    ),
    "clustering": Lesson(
        "Why ignoring clusters misleads",
        (
            "The treatment here does nothing, so a 95% interval should miss zero in 5 trials of 100. Each "
            "trial has 20 clusters. The upper intervals treat the units as independent."
        ),
        experiments.ignoring,
    ),
    "exact": Lesson(
        "The variance is exact",
        (
            "This table gives both outcomes of every unit. A trial treats two clusters and keeps two as "
            "controls, so we can list every trial there could be. Double-click a number to change it."
        ),
        experiments.exact,
        _EXACT_VARIANCE,
    ),
    "bounds": Lesson(
        "The half we never see",
        (
            "We see each cluster's total in one arm only, yet the variance depends on how its two totals "
            "go together. Each line is a guess at that: one cluster's treated and control totals. The "
            "dots, which are the data, never move."
        ),
        experiments.bounds,
        sequel=Lesson(
            "The bound can be fooled",
            (
                "A real trial must estimate the bound from its own clusters. Here the treatment does "
                "nothing, and few clusters have any cases. When those fall in one arm by chance, that arm "
                "looks more spread out, as if the effect varied. The bound then narrows the interval in the "
                "very trials whose estimate is furthest off."
            ),
            experiments.fooled,
        ),
    ),
    "liang-zeger": Lesson(
        "When the bound beats Liang-Zeger",
        (
            "Liang-Zeger, the usual cluster-robust standard error, takes no credit for effects that vary. "
            "If one arm's clusters spread more widely than the other's, effects must vary, and the bound "
            "takes that credit. These trials have 30 clusters in each arm. Below zero is a narrower interval."
        ),
        experiments.liang_zeger,
    ),
    "shift": Lesson(
        "Add 100 to every outcome",
        (
            "Adding a number to everyone's outcome changes no effect. But Horvitz-Thompson divides each "
            "arm's total by the units it expected to get, and Hájek by the units it got."
        ),
        experiments.shift,
    ),
    "few-clusters": Lesson(
        "Few clusters: why we use t",
        (
            "A 95% interval should cover the true effect in 95% of trials (the dashed line). Fang and "
            "Ridder's theory is for many clusters, and uses the normal distribution."
        ),
        experiments.few,
    ),
    "mixed-model": Lesson(
        "What a mixed model estimates",
        (
            "Here the treatment does more in larger clusters. The **participant average** of its effect "
            "counts every person alike, and the **cluster average** every cluster. A mixed model chooses "
            "its own weights: a cluster of $n$ people counts for $n / (1 + (n - 1) \\times \\text{ICC})$."
        ),
        experiments.mixed,
    ),
    "missing": Lesson(
        "When outcomes go missing",
        (
            "A programme in 20 of 40 schools adds 4 points to every pupil's score. A tenth of each arm "
            "misses the final test by chance, and the programme drives out more. The **complete cases** are "
            "those who sat the test. **Imputing** fills in the others from their baseline and their school. "
            "**Lee's bounds** drop the best, and then the worst, of the arm that lost fewer, until both arms "
            "have lost alike."
        ),
        experiments.losses,
    ),
}
"""The keys are the lessons' addresses: /learn?lesson=bounds."""


def teach(lesson: Lesson) -> None:
    if lesson.formula:
        st.markdown(lesson.formula)
    left, right = st.columns([2, 3], gap="large")
    with left:
        st.markdown(lesson.idea)
        figure, takeaway = lesson.run()
    with right:
        show.chart(figure, f"lesson-{lesson.run.__name__}")
    show.answer(*takeaway)
    if lesson.sequel:
        st.subheader(lesson.sequel.title, anchor=False)
        teach(lesson.sequel)
