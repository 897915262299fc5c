"""The specification of a design. The keywords, flags, page labels, settings file and link all follow it."""

from dataclasses import dataclass

from crct_core.options import option

UNKNOWNS = {
    "clusters": ("clusters",),
    "units": ("units_per_cluster", "person_time"),
    "effect": ("effect", "ratio"),
    "budget": ("clusters", "units_per_cluster", "person_time"),
}
"""What can be solved for, and the fields that it fills."""
COST_FIELDS = ("cost_treated", "cost_control", "cost_unit", "budget")


@dataclass(frozen=True)
class DesignInputs:
    """What is known of a planned trial."""

    clusters: int | None = option(  # S
        None, "Clusters in all", "The clusters randomized, in all arms together and before any loss."
    )
    units_per_cluster: float | None = option(  # n
        None,
        "Participants per cluster",
        "The people or other units measured in the average cluster, before any loss.",
    )
    effect: float | None = option(  # τ
        None,
        "Effect",
        "The treated arm's mean less the control arm's, in the outcome's own units.",
    )
    ratio: float | None = option(
        None,
        "Effect as a ratio",
        "In place of the effect: the treated arm's risk, rate or mean over the control arm's.",
    )
    margin: float | None = option(  # M
        None,
        "Non-inferiority margin",
        "The harm to rule out: a ratio if the effect is given as one, and otherwise a difference. Its side "
        "of no effect is the harmful one. The effect is then the one expected, by default none.",
    )
    sd: float | None = option(  # σ
        None,
        "SD of the outcome",
        "Its total standard deviation across participants. At 1, the default, the effect is in SDs.",
    )
    mean: float | None = option(  # μ_0
        None,
        "Mean in the control arm",
        "A continuous outcome's mean. It matters to a ratio, and to Horvitz-Thompson when sizes differ.",
    )
    control_rate: float | None = option(
        None,
        "Proportion in the control arm",
        "The proportion with a yes/no outcome, such as 0.2. The effect is then a difference in proportions.",
    )
    icc: float | None = option(  # ρ
        None,
        "Intraclass correlation (ICC)",
        "The share of the outcome's variance that lies between clusters.",
    )
    control_incidence: float | None = option(  # λ_0
        None,
        "Incidence in the control arm",
        "For an event rate: events per unit of person-time, such as 0.0148 a person-year.",
    )
    person_time: float | None = option(  # y
        None,
        "Person-time per cluster",
        "For an event rate: the follow-up in the average cluster, in the incidence's unit of time.",
    )
    between_cv: float | None = option(  # Hayes and Bennett's k
        None,
        "Between-cluster CV (k)",
        "For an event rate: the SD of the clusters' true rates over their mean.",
    )
    arms: int = option(
        2,
        "Number of arms",
        "With the control arm. Each other arm is compared with it, and these tests share alpha equally.",
    )
    treated_share: float = option(
        0.5,
        "Share of clusters treated",
        "A treated arm's share of the clusters in it and the control arm. 0.5 gives equal arms.",
    )
    strata: int | None = option(  # K
        None,
        "Number of strata",
        "Randomize within this many strata, such as regions, with about as many clusters in each.",
    )
    block_size: int | None = option(  # m
        None,
        "Clusters in each pair or block",
        "In place of strata: randomize within blocks of this many clusters, 2 for matched pairs.",
    )
    r2_block: float = option(
        0.0,
        "Variance explained by pairs or strata",
        "The share of the variance between clusters that the blocks explain (R²), after any covariates.",
    )
    cluster_size: float | None = option(  # N̄
        None,
        "Mean cluster size",
        "The people in the whole cluster, if only some are measured. Without it, everyone is measured.",
    )
    size_cv: float = option(
        0.0,
        "Variation in cluster size (CV)",
        "The SD of the cluster sizes over their mean. 0 is equal sizes.",
    )
    sampling: str = option(
        "number",
        "Each cluster gives the same",
        "With a mean cluster size: whether each cluster gives the same number, or the same fraction.",
        choices=("number", "fraction"),
    )
    population_clusters: int | None = option(  # C
        None, "Clusters in the population", "If the trial's clusters are sampled from more."
    )
    effect_sd: float = option(  # σ_δ
        0.0, "SD of the effect across clusters", "0 means the same effect everywhere."
    )
    effect_correlation: float = option(  # r
        0.0,
        "Effect's correlation with the control level",
        "Above 0 if clusters that do well anyway gain most.",
    )
    r2_cluster: float = option(
        0.0,
        "Variance explained between clusters",
        "The share of the variance between clusters that baseline covariates explain (R²), from 0 to 1.",
    )
    r2_unit: float = option(
        0.0,
        "Variance explained within clusters",
        "The share of the variance within clusters that baseline covariates explain (R²), from 0 to 1.",
    )
    covariate_count: int = option(0, "Number of covariates", "Each covariate costs a degree of freedom.")  # k
    alpha: float = option(0.05, "Significance level", "The chance of a false positive that you accept.")
    sides: int = option(
        2,
        "Sides of the test",
        "A one-sided test looks only in the direction of the effect. A margin is always tested on one side: "
        "at half the significance level with two sides, and at all of it with one.",
        choices=(1, 2),
    )
    unit_loss: float = option(
        0.0, "Share of participants lost", "The share of participants who give no outcome, at random."
    )
    cluster_loss: float = option(
        0.0, "Share of clusters lost", "The share of clusters that drop out, at random."
    )

    @property
    def blocked(self) -> bool:
        """Whether clusters are randomized within strata or matched blocks."""
        return self.strata is not None or self.block_size is not None


@dataclass(frozen=True)
class PowerQuestion(DesignInputs):
    """A design and what is asked of it: the keywords of `power`."""

    solve: str | None = option(
        None,
        "Find",
        "What to find for the target power: units is also person-time. Without it, the power is found.",
        choices=UNKNOWNS,
    )
    power: float = option(
        0.8, "Target power", "The chance of a significant result that you want, such as 0.8."
    )
    cost_treated: float | None = option(
        None,
        "Cost of a treated cluster",
        "Recruiting and treating a cluster, apart from measuring its people.",
    )
    cost_control: float | None = option(
        None, "Cost of a control cluster", "Recruiting a control cluster, apart from measuring its people."
    )
    cost_unit: float | None = option(
        None,
        "Cost of a participant",
        "Measuring one participant, or for an event rate one unit of person-time.",
    )
    budget: float | None = option(
        None,
        "Budget",
        "Find the most power for this sum. Without it, find the cheapest design with the target power.",
    )
    simulate: int = option(
        0, "Trials to simulate", "Check the formula by drawing and analysing this many trials."
    )
    seed: int = option(0, "Seed", "The seed of that simulation.")
