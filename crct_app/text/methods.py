"""The methods paragraph, for a manuscript."""

from crct_app.text import numbers
from crct_app.trials.run import Run
from crct_core import __version__
from crct_core import methods as m
from crct_core.wording import listed

REFERENCES = (
    (
        "Fang, Y. and Ridder, G. The Exact Variance of the Average Treatment Effect Estimator in Cluster "
        "Randomized Controlled Trials. arXiv:2511.05801."
    ),
    (
        "Aronow, P. M., Green, D. P. and Lee, D. K. K. (2014). Sharp bounds on the variance in randomized "
        "experiments. Annals of Statistics 42(3)."
    ),
    (
        "Liang, K.-Y. and Zeger, S. L. (1986). Longitudinal data analysis using generalized linear models. "
        "Biometrika 73(1)."
    ),
    (
        "Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear regression "
        "with multi-stage samples. Survey Methodology 28(2)."
    ),
    (
        "Campbell, M. K., Piaggio, G., Elbourne, D. R. and Altman, D. G. (2012). Consort 2010 statement: "
        "extension to cluster randomised trials. BMJ 345."
    ),
)


def methods_paragraph(run: Run) -> str:
    member, result = run.analysed[0]
    family_size, scope = len(run.analysed), run.scope(member)
    options, facts, sample, best = result.spec, result.facts, result.sample, result.recommended
    weighting = "equally" if facts.features.cluster_average else "by their size"
    if options.unequal_chances:
        weighting = (
            f"{'' if facts.features.cluster_average else 'by their size and '}by the inverse of their "
            "sampling probability"
        )
    parts = [
        (
            f"We estimated the {options.estimand}-average effect on {result.title}{scope} from "
            f"{sample['treated']['clusters']:,} treated and {sample['control']['clusters']:,} control "
            f"clusters with the Hájek estimator, weighting cluster means {weighting}."
        )
    ]
    if facts.features.blocked:
        parts.append(
            f"Effects were estimated within the {sample['blocks']:,} blocks of the randomization and "
            "averaged by block size."
        )
    if facts.features.adjusted:
        parts.append(
            f"The outcome was adjusted for {listed(facts.between_terms + facts.within_terms, 100)}, with "
            "slopes fitted on cluster means."
        )
        if any(warning.code == "covariate_imputed" for warning in result.warnings):
            parts.append("Missing covariate values took the covariate's mean.")
    population = facts.population_clusters
    if not options.unequal_chances:
        target = (
            f"the population of {population:,} clusters"
            if population > sample["clusters"]
            else "the clusters in the trial"
        )
        parts.append(f"Inference is design-based, for {target}.")
    if result.decomposition[m.HAJEK].credit > 0:
        parts.append(
            "The variance is an upper bound on the design-based variance that follows Fang and Ridder "
            "(arXiv:2511.05801), adapted to the Hájek estimator and tightened for the sampling of units; "
            "the adaptation has been checked by simulation and not proved."
        )
    else:
        parts.append(
            "The variance is the conservative design-based one, which takes no credit for variation in the "
            "effect."
        )
    if result.decomposition[m.HAJEK].pooled_blocks:
        parts.append(
            "Blocks with a single cluster in an arm contribute through the variation between their effects."
        )
    parts.append(
        f"The {numbers.level(options.level)} interval uses the t distribution on {best.df:.1f} degrees of "
        "freedom."
    )
    if sample["rows_dropped"]:
        parts.append(
            f"{sample['rows_dropped']:,} incomplete or unusable records were excluded; outcomes were not "
            "imputed."
        )
    if family_size > 1:
        parts.append(f"P-values were also adjusted for {family_size} comparisons by Holm's method.")
    return " ".join([*parts, f"Calculations used crct {__version__}."])
