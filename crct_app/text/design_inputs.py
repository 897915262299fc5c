"""The name and the line of help of each design input, for the page and the command alike."""

INPUTS = {
    "clusters": ("Clusters, both arms", "The clusters randomized in all, before any loss."),
    "units_per_cluster": (
        "Units measured per cluster",
        "People or other units measured in the average cluster, before any loss.",
    ),
    "effect": (
        "Effect",
        (
            "The difference between the arms' means, in the outcome's own units. For a binary outcome, in "
            "proportions."
        ),
    ),
    "sd": (
        "SD of the outcome",
        "Its total standard deviation across units. Use 1 to give the effect in SDs.",
    ),
    "control_rate": (
        "Rate in the control arm",
        "The proportion with the outcome without treatment, such as 0.2.",
    ),
    "icc": (
        "Intraclass correlation (ICC)",
        "The share of the outcome's variance that lies between clusters.",
    ),
    "power": ("Target power", "The chance of a significant result that you want, such as 0.8."),
    "treated_share": ("Share of clusters treated", "0.5 gives equal arms."),
    "alpha": ("Significance level", "The chance of a false positive that you accept."),
    "sides": ("Sides of the test", "A one-sided test looks only in the direction of the effect."),
    "cluster_size": ("Mean cluster size", "Units in the whole cluster, if only some are measured."),
    "size_cv": ("Spread of sizes (CV)", "The SD of the cluster sizes over their mean. 0 means equal sizes."),
    "sampling": (
        "Units measured are a fixed",
        "The same number in every cluster, or the same fraction of each.",
    ),
    "population_clusters": ("Clusters in the population", "If the trial's clusters are sampled from more."),
    "mean": ("Mean in the control arm", "It matters only to Horvitz-Thompson, and only when sizes differ."),
    "effect_sd": ("SD of the effect across clusters", "0 means the same effect everywhere."),
    "effect_correlation": (
        "Effect's correlation with the control level",
        "Above 0 if clusters that do well anyway gain most.",
    ),
    "r2_cluster": (
        "Variance explained between clusters",
        "The share that baseline covariates explain (R²), from 0 to 1.",
    ),
    "r2_unit": (
        "Variance explained within clusters",
        "The share that baseline covariates explain (R²), from 0 to 1.",
    ),
    "covariate_count": ("Number of covariates", "Each costs a degree of freedom."),
    "unit_loss": ("Share of units lost", "Those expected to give no outcome, at random."),
    "cluster_loss": ("Share of clusters lost", "Those expected to drop out, at random."),
    "cost_treated": (
        "Cost of a treated cluster",
        "Recruiting and treating it, apart from measuring its units.",
    ),
    "cost_control": ("Cost of a control cluster", "Recruiting it, apart from measuring its units."),
    "cost_unit": ("Cost of a unit", "Measuring one unit."),
    "budget": (
        "Budget",
        "Find the most power for this sum. Without it, find the cheapest design with the target power.",
    ),
}
