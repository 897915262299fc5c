"""The plan that the Report page opens on, for the simulated schools."""

from dataclasses import replace

from crct_app.plans.plan import PRIMARY, SECONDARY, SENSITIVITY, SUBGROUP, Plan, PlannedAnalysis
from crct_app.trials.examples import EXAMPLES
from crct_core.analysis import AnalysisSpec

EXAMPLE_TRIAL = EXAMPLES[0]


def example_plan() -> Plan:
    shared = AnalysisSpec(treatment="arm", cluster=("school",), cluster_size="enrolment")
    attitudes = replace(shared, outcome=("attitudes_index",), covariates=("baseline_index",))
    return Plan(
        title="A simulated cluster randomized trial in 314 schools",
        arm_names={"treated": "Curriculum", "control": "Usual lessons"},
        labels={
            "attitudes_index": "attitudes",
            "behaviour_index": "behaviour",
            "supports_college": "support for college",
            "baseline_index": "attitudes at baseline",
        },
        shared=shared,
        analyses=(
            PlannedAnalysis("Attitudes", PRIMARY, attitudes),
            PlannedAnalysis("Behaviour", SECONDARY, replace(attitudes, outcome=("behaviour_index",))),
            PlannedAnalysis("Support for college", SECONDARY, replace(shared, outcome=("supports_college",))),
            PlannedAnalysis("Attitudes by location", SUBGROUP, replace(attitudes, subgroup="location")),
            PlannedAnalysis(
                "Attitudes, each school alike", SENSITIVITY, replace(attitudes, estimand="cluster")
            ),
        ),
        baseline_table=("baseline_index", "location", "enrolment"),
    )
