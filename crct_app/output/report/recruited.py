"""How many were randomized, as the data, any record and the plan's typed numbers together have it."""

from dataclasses import replace
from typing import Any

from crct_app.plans.plan import Recruitment
from crct_app.plans.recruitment import Known, completed
from crct_app.plans.results import PlanResults
from crct_app.plans.running import by_arm_code
from crct_app.text.labels import Labels
from crct_app.text.overview import people_known
from crct_app.trials.run import Run
from crct_core import InputError
from crct_core.analysis import Analysis, ArmFlow, Flow, arm_key
from crct_core.wording import listed, quoted

_ROLES = ("treated", "control")


def typed_numbers(results: PlanResults) -> Recruitment:
    """With the arms under their `arm_key`."""
    typed = Recruitment() if results.plan.blind else results.plan.flow
    drawn = {arm_key(each.result.sample[role]["label"]) for each in results.leading for role in _ROLES}
    by_code = {}
    for stage in ("allocated", "received"):
        given = getattr(typed, stage)
        by_code[stage] = by_arm_code(given, results)
        for name, counts in given.items():
            if any(each is not None for each in counts) and not drawn & {*by_arm_code({name: 0}, results)}:
                raise InputError(
                    f"The plan's flow has numbers for an arm {quoted(name)}, but the diagram's arms are "
                    f"{listed(sorted(drawn), 12)}. Give them for one of those, or clear them."
                )
    return replace(typed, allocated=by_code["allocated"], received=by_code["received"])


class Recruited:
    """`nouns` say what a row is after each step. Unless `settled`, the arm changes with the round."""

    def __init__(
        self,
        run: Run,
        labels: Labels,
        compared: list[tuple[Analysis, Flow]],
        typed: Recruitment,
        nouns: list[str],
        settled: bool,
    ) -> None:
        self._run, self._nouns, whole = run, nouns, compared[0][1]
        sides = {
            arm_key(arm.code): (labels.arm(arm.code, role), arm, result.sample[role], result)
            for result, each in compared
            for role, arm in zip(_ROLES, (each.treated, each.control), strict=True)
        }
        others, recorded = len(sides) < len(run.prepared.rows.opening().by_arm), whole.randomized is not None

        def in_data(arm: ArmFlow) -> int:
            return (arm.start if settled or not arm.steps else arm.steps[-1][1]).clusters

        clusters = {
            key: (name, Known(arm.randomized or in_data(arm), recorded=recorded))
            for key, (name, arm, _, _) in sides.items()
        }
        every_cluster = Known(whole.randomized or whole.table.clusters, recorded=recorded)
        self.clusters = completed(typed, "clusters", every_cluster, clusters, others)
        lost = {
            key: arm.not_in_data if recorded else (self.clusters.allocated[key] or 0) - in_data(arm)
            for key, (_, arm, _, _) in sides.items()
        }
        # The people of a cluster that left no data were randomized too, in numbers unknown.
        rows_are_people = nouns[0] == "participant"
        people = {
            key: (
                name,
                Known(arm.start.rows, not lost[key]) if rows_are_people else self._at_least(side, result),
            )
            for key, (name, arm, side, result) in sides.items()
        }
        everyone = Known(sum(known.number for _, known in people.values()), whole=False)
        if rows_are_people:
            none_lost = self.clusters.randomized == whole.table.clusters
            everyone = Known(whole.table.rows, none_lost, unplaced=whole.rows_without_arm)
        self.people = completed(typed, "participants", everyone, people, others)
        self.lost = {
            key: (
                lost[key],
                (self.people.allocated[key] or known.number) - known.number if rows_are_people else 0,
            )
            for key, (_, known) in people.items()
        }
        """Each arm's clusters and participants that were randomized, and are not in the data."""

    def _at_least(self, side: dict[str, Any], result: Analysis) -> Known:
        """Where rows are rounds or clusters, only those analysed can be counted."""
        spec = self._run.spec
        countable = (
            self._nouns[-1] == "participant"
            or spec.pools_rounds
            or (spec.summarised and people_known(result))
        )
        return Known(side["participants"] or 0 if countable else 0, whole=False)
