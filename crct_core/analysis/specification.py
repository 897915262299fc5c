"""What an analysis is asked to do. The keywords, flags, settings and generated code all follow from this."""

from dataclasses import dataclass
from typing import Any

from crct_core.formulas.multiplicity import HOLM, MULTIPLICITY
from crct_core.measures import DIFFERENCE, MEASURES
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.options import option


@dataclass(frozen=True)
class AnalysisSpec:
    """It may be incomplete, as a form is while it is filled in. `check_options` says if it can run."""

    outcome: tuple[str, ...] = option((), "Outcome", "The column of what was measured.", role="either")
    treatment: str | None = option(
        None, "Treatment arm", "The column of the arm that each cluster was assigned.", role="arm"
    )
    cluster: tuple[str, ...] = option(
        (),
        "Cluster",
        "The column that identifies what was randomized, or several that do so together.",
        role="labels",
    )
    cluster_size: str | None = option(
        None,
        "Cluster size",
        "The column of the number of people in the whole cluster, if only some were measured.",
        role="numbers",
    )
    treated: str | None = option(None, "Treated arm", "The treated arm's code or label.")
    control: str | None = option(None, "Control arm", "The control arm's code or label.")
    block: tuple[str, ...] = option(
        (),
        "Strata or pairs",
        "The columns of the groups within which clusters were randomized.",
        role="labels",
    )

    covariates: tuple[str, ...] = option(
        (),
        "Baseline covariates",
        "Columns measured before assignment. Numbers enter as a straight line, and text as categories.",
        role="either",
    )
    categorical: tuple[str, ...] = option(
        (), "Treat as categories", "Covariates whose numbers are codes for categories.", role="categories"
    )
    slopes: str = option(
        "between",
        "Fit the covariates",
        "Fit slopes between clusters, or within them where a covariate varies there. Within costs no degrees "
        "of freedom, and suits few clusters with many personal covariates. A score makes one covariate of "
        "all those that vary within clusters, and is usually the narrowest with two or more.",
        choices=("between", "within", "score"),
    )

    join_on: tuple[str, ...] = option(
        (),
        "Match on",
        "The columns on which further tables are joined, each as COLUMN or COLUMN=ITS_COLUMN. Each table is "
        "matched on those that it has.",
    )
    compute: tuple[str, ...] = option(
        (),
        "New columns",
        "New columns, each as 'NAME = FORMULA', such as 'child = age <= 15'. They are made in order, after "
        "any join and before the conditions.",
    )
    where: tuple[str, ...] = option(
        (),
        "Keep only rows where",
        "Conditions that a row must all meet, such as 'year == 1998', 'age >= 15' or 'region in north, "
        "east'. A value is a code or its label, and a missing cell meets none unless the condition "
        "ends in 'or blank'.",
    )
    event: tuple[str, ...] = option(
        (), "The event is", "The outcome's values that count 1. All others that are not missing count 0."
    )
    wave: str | None = option(
        None,
        "Round of measurement",
        "In long data, the column that says when a row was measured.",
        role="either",
    )
    after: tuple[str, ...] = option(
        (), "Round to analyse", "The round or rounds whose outcomes are analysed."
    )
    before: str | None = option(None, "Baseline round", "The round before assignment, to adjust for.")
    unit: tuple[str, ...] = option(
        (),
        "Participant id",
        "The columns that identify a participant across rows. With them the baseline is the participant's "
        "own earlier outcome, and without them the cluster's earlier mean.",
        role="labels",
    )
    baseline: tuple[str, ...] = option(
        (),
        "Outcome at baseline",
        "In wide data, the column of each outcome's earlier value.",
        role="either",
        repeatable=True,
    )
    change: bool = option(
        False,
        "Analyse the change from baseline",
        "Subtract the baseline, leaving out anyone who has none. Otherwise the baseline is a covariate.",
    )
    winsorize: float | None = option(
        None,
        "Winsorize",
        "Clip each outcome at this share of its lowest and of its highest values, such as 0.01.",
    )
    index: str | None = option(
        None,
        "Combine the outcomes in an index",
        "Make one outcome of all that are named, in control SDs: their average once standardized, or with "
        "Anderson's inverse-covariance weights.",
        choices=("average", "anderson"),
    )
    reverse: tuple[str, ...] = option(
        (), "Lower is better for", "The outcomes of an index whose sign is to be turned."
    )

    measure: tuple[str, ...] = option(
        (), "Report the effect as", "Further effects to give. The first is the headline.", choices=MEASURES
    )
    method: str = option(
        DESIGN,
        "Method",
        "What gives the headline: the design-based interval, Fang and Ridder's own, block by block, "
        "regression with CR2 or with Stata's variance, exchangeable GEE, or a random-intercept model.",
        choices=HEADLINE_METHODS,
    )
    margin: float | None = option(
        None,
        "Non-inferiority margin",
        "The worst effect that is acceptable, on the headline's scale: -0.05 for five points lower, or 1.25 "
        "for a ratio. Its side of no effect is the harmful one.",
    )
    person_time: str | None = option(
        None,
        "Person-time",
        "The column of time at risk. The outcome is then a count of events.",
        role="numbers",
    )
    weights: str | None = option(
        None, "Weights", "The column of each participant's sampling weight.", role="numbers"
    )
    received: str | None = option(
        None,
        "Treatment received",
        "The column that is 1 for those who took the treatment and 0 for the rest, for the complier effect.",
        role="numbers",
    )

    impute: bool = option(
        False,
        "Impute the missing outcomes",
        "Take the headline from multiple imputation that respects the clusters. Otherwise those with no "
        "outcome are left out.",
    )
    impute_with: tuple[str, ...] = option(
        (),
        "Also impute from",
        "Further columns that predict the outcome or its loss. They are not adjusted for, and may have been "
        "measured after assignment. The covariates, the baseline and any subgroup are always used.",
        role="either",
    )
    imputations: int = option(500, "Imputations", "How many times the missing outcomes are drawn.")
    seed: int = option(0, "Seed", "The seed of the imputations. The same seed gives the same result.")
    sensitivity: bool = option(
        False,
        "Check against other analyses",
        "Add the other analyses on the headline's scale, and what the missing outcomes could do to it.",
    )

    units_measured: str | None = option(
        None,
        "Participants measured",
        "With one row a cluster, the column of how many people the outcome is the mean of.",
        role="numbers",
    )
    outcome_sd: str | None = option(
        None,
        "SD within the cluster",
        "With one row a cluster, the column of the outcome's SD (divisor n − 1).",
        role="numbers",
    )
    out_of: str | None = option(
        None,
        "Out of",
        "With one row a cluster, the column of people measured. The outcome is then the number with the "
        "event.",
        role="numbers",
    )

    population_clusters: int | None = option(
        None, "Clusters in the population", "How many clusters the trial's were sampled from, if they were."
    )
    population_units: float | None = option(
        None, "People in the population", "How many people that population holds."
    )
    frame_size: str | None = option(
        None, "Size in the frame", "The frame's column of cluster sizes, if it is not named as in the trial."
    )
    sampling_probability: str | None = option(
        None,
        "Sampling probability",
        "The column of each cluster's chance of being sampled, if these differ.",
        role="numbers",
    )

    estimand: str = option(
        "participant",
        "Average the effect over",
        "Whether every participant counts alike, or every cluster.",
        choices=("participant", "cluster"),
    )
    level: float = option(0.95, "Confidence level", "The confidence level of the intervals.")
    blind: bool = option(
        False,
        "Blind",
        "Shuffle the arms afresh within blocks, or make them up if the data have none, so that the analysis "
        "can be settled without seeing the effect.",
    )

    subgroup: str | None = option(
        None,
        "Subgroup",
        "A column of people's or clusters' groups, to analyse by and compare.",
        role="categories",
    )
    median_split: bool = option(
        False, "Split at the median", "Make two subgroups of a numeric column: up to its median, and above."
    )
    all_arms: bool = option(
        False, "Compare every arm with control", "Compare every arm with the control arm."
    )
    multiplicity: str = option(
        HOLM,
        "Adjust the p-values by",
        "How the p-values of several results are adjusted for their number: by Holm's method, for the false "
        "discovery rate, as Anderson's sharpened q-values, or not at all.",
        choices=MULTIPLICITY,
    )

    @property
    def several(self) -> bool:
        """Whether it asks for a family of analyses."""
        return (len(self.outcome) > 1 and self.index is None) or self.subgroup is not None or self.all_arms

    @property
    def summarised(self) -> bool:
        """Whether each row is a cluster."""
        counts = self.units_measured is not None or self.out_of is not None
        return counts or (self.person_time is not None and not self.cluster)

    @property
    def pools_rounds(self) -> bool:
        """Whether one participant may have several of the rows analysed."""
        return len(self.after) > 1 and not self.summarised

    @property
    def sizes_known(self) -> bool:
        return self.cluster_size is not None or self.frame_size is not None

    @property
    def weighted(self) -> bool:
        return self.weights is not None or self.person_time is not None

    @property
    def unequal_chances(self) -> bool:
        """Whether clusters were sampled with unequal probabilities."""
        return self.sampling_probability is not None

    @property
    def headline(self) -> str:
        return self.measure[0] if self.measure else DIFFERENCE


FAMILY_OPTIONS = ("subgroup", "median_split", "all_arms", "multiplicity")
"""The options that only `analyze_many` takes."""

IMPUTATION_OPTIONS = ("impute_with", "imputations", "seed")
"""The options that bear only on imputations, for the headline or for a check."""


@dataclass(frozen=True, eq=False)
class Attachments:
    """What comes with the data but is no setting: the population's frame, tables to join, an allocation."""

    frame: Any = None
    join: Any = None
    allocation: Any = None
    shuffle: int | None = None
    """The seed of a blind analysis, where several must have the same arms. Otherwise each draws its own."""

    @property
    def joined(self) -> list[Any]:
        """`join` may be one table or several."""
        if self.join is None:
            return []
        return list(self.join) if isinstance(self.join, list | tuple) else [self.join]
