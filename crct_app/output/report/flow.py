"""CONSORT's flow diagram. Its counts are the data's and the record's, with any that the plan has typed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

from crct_app.output.report.document import Block, Box, Diagram, Paragraph
from crct_app.output.report.recruited import Recruited, typed_numbers
from crct_app.plans.plan import Headcount, Recruitment
from crct_app.plans.recruitment import REASONS
from crct_app.plans.results import PlanResults
from crct_app.text.labels import Labels
from crct_app.text.overview import people_known
from crct_app.trials.run import Run
from crct_core.analysis import Analysis, ArmFlow, Flow, arm_key, flow
from crct_core.wording import counted, listed

_ARMS_ACROSS = 4
_LACKING = {
    "no_baseline": "baseline",
    "no_outcome": "outcome",
    "no_cluster": "cluster id",
    "no_weight": "weight or person-time",
}


def row_noun(run: Run) -> str:
    """What one prepared row is."""
    repeated = any(each.code == "repeated_units" for _, result in run.analysed for each in result.warnings)
    single = people_known(run.analysed[0][1]) and not run.spec.summarised
    return "participant" if single and not repeated and not run.spec.pools_rounds else "record"


def flow_diagram(results: PlanResults) -> Block:
    """For the first outcome. Raises `InputError` if the typed numbers do not add up."""
    if not (leading := results.leading):
        return Paragraph("There is no flow diagram, because the trial as a whole could not be analysed.")
    run, labels = leading[0].run, leading[0].labels
    drawing, compared = _drawing(results)
    columns = [drawing.column(result, each.treated, "treated") for result, each in compared]
    controls: dict[ArmFlow, list[Analysis]] = {}
    for result, each in compared:
        controls.setdefault(each.control, []).append(result)
    for arm, against in controls.items():
        column = drawing.column(against[0], arm, "control")
        if len(controls) > 1:
            others = listed(
                (labels.arm(each.sample["treated"]["label"], "treated") for each in against), show=str
            )
            column[-1] = replace(column[-1], title=f"Analysed against {others}")
        columns.append(column)
    parts = []
    across = -(-len(columns) // -(-len(columns) // _ARMS_ACROSS))
    for start in range(0, len(columns), across):
        above = [[Box("Other arms, continued from above")]] if start else drawing.top()
        parts.append([*above, *zip(*columns[start : start + across], strict=True)])
    notes = ["The diagram follows CONSORT's extension to cluster trials (Campbell et al. 2012)."]
    if results.plan.blind and results.plan.flow != Recruitment():
        notes.append("The typed numbers are left out, since they are not those of the shuffled arms.")
    if len(controls) > 1:
        notes.append(
            "The control arm is drawn more than once, as its comparisons leave out different blocks."
        )
    if len({each.heading for each in results.results}) > 1:
        notes.append("Table 2 gives the numbers analysed for the other outcomes.")
    if "record" in drawing.nouns and not run.spec.summarised:
        notes.append("A record is a row of the data, and one person may have several.")
    return Diagram(f"Flow of clusters and participants, for “{leading[0].heading}”", parts, [" ".join(notes)])


def typed_losses(results: PlanResults) -> bool:
    """Whether the plan says that more were allocated than the data or any record show."""
    if not results.leading:
        return False
    drawing = _drawing(results)[0]
    return any(
        people or (clusters and not drawing.flow.randomized)
        for clusters, people in drawing.recruited.lost.values()
    )


def _drawing(results: PlanResults) -> tuple["_Drawing", list[tuple[Analysis, Flow]]]:
    run, labels = results.leading[0].run, results.leading[0].labels
    compared = [(each.result, flow(run.prepared, each.result, run.lost)) for each in results.leading]
    return _Drawing(run, labels, compared, typed_numbers(results)), compared


def _headcount(clusters: int | None, participants: int | None) -> str:
    counts = {"cluster": clusters, "participant": participants}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count is not None)


def _named(counts: Mapping[str, Iterable[int | None]]) -> list[str]:
    """A line for each that has a number."""
    return [f"{name}: {text}" for name, own in counts.items() if (text := _headcount(*own))]


class _Drawing:
    def __init__(
        self, run: Run, labels: Labels, compared: list[tuple[Analysis, Flow]], typed: Recruitment
    ) -> None:
        self.run, self.labels, self.flow, self.typed = run, labels, compared[0][1], typed
        self.arms = list(
            {arm.code: arm for _, each in compared for arm in (each.treated, each.control)}.values()
        )
        counts = [[arm.start, *(left for _, left in arm.steps)] for arm in self.arms]
        # Before the last step that removes any, rows may be rounds rather than people.
        last = [each[-1] for each in counts]
        self.nouns = [
            row_noun(run) if list(stage) == last else "record" for stage in zip(*counts, strict=True)
        ]
        # Where the arm's column changes with the round, a cluster has no one arm until a round is chosen.
        self.settled = all(one.clusters >= later.clusters for each in counts for one, later in pairwise(each))
        self.recruited = Recruited(run, labels, compared, typed, self.nouns, self.settled)

    def amount(self, rows: int, clusters: int | None, noun: str) -> str:
        parts = [] if clusters is None else [counted(clusters, "cluster")]
        comma = ", " if len(self.arms) < _ARMS_ACROSS else ",\n"
        return comma.join(parts + [counted(rows, noun)] * (not self.run.spec.summarised or rows != clusters))

    def top(self) -> list[list[Box]]:
        table, blank = self.flow.table, self.flow.rows_without_arm
        noun = self.nouns[0]
        in_data = self.amount(table.rows, table.clusters, noun)
        lines = [in_data]
        if (
            randomized := _headcount(self.recruited.clusters.randomized, self.recruited.people.randomized)
        ) != in_data and (self.flow.randomized is not None or self.typed != Recruitment()):
            lines = [randomized, f"In the data: {in_data}"]
        others = table.rows - blank - sum(arm.start.rows for arm in self.arms)
        clusters = (self.flow.randomized or table.clusters) - sum(
            arm.randomized or arm.start.clusters for arm in self.arms
        )
        if others or (clusters and self.flow.randomized):
            lines.append(f"Excluded, in arms not analysed here: {self.amount(others, clusters, noun)}")
        if blank:
            lines.append(f"Excluded, with no arm recorded: {counted(blank, noun)}")
        screening = Box("Assessed for eligibility", ["For the authors to add: the data do not say"], True)
        if assessed := _headcount(*self.typed.assessed):
            reasons = {f"Of these, {name.lower()}": getattr(self.typed, key) for key, name in REASONS.items()}
            excluded = {
                "Excluded": (self.recruited.clusters.excluded, self.recruited.people.excluded),
                **reasons,
            }
            screening = Box(screening.title, [assessed, *_named(excluded)])
        complete = self.flow.randomized is not None or lines[0] != in_data
        return [[screening], [Box("Randomized" if complete else "Randomized and in the data", lines)]]

    def column(self, result: Analysis, arm: ArmFlow, role: str) -> list[Box]:
        def stage(index: int) -> str:
            rows, clusters = counts[index]
            known = self.settled or index == len(counts) - 1
            return self.amount(rows, clusters if known else None, self.nouns[index])

        counts, side = [arm.start, *(left for _, left in arm.steps)], result.analysed[role]
        key, lines = arm_key(arm.code), [stage(0)]
        lost_clusters, lost_people = self.recruited.lost[key]
        allocated = _headcount(self.recruited.clusters.allocated[key], self.recruited.people.allocated[key])
        if allocated != stage(0) and (lost_clusters or key in self.typed.allocated):
            lines = [allocated, f"In the data: {stage(0)}"]
        if (
            self.settled
            and arm.randomized
            and (extra := arm.start.clusters + arm.not_in_data - arm.randomized)
        ):
            lines = [allocated, f"In the data: {stage(0)}, with {counted(extra, 'cluster')} not randomized"]
        lines += _named(
            {
                "Received it": self.typed.received.get(key, Headcount()),
                "Did not": (
                    self.recruited.clusters.not_received[key],
                    self.recruited.people.not_received[key],
                ),
            }
        )
        boxes = [Box(f"Allocated to {self.labels.arm(arm.code, role)}", lines)]
        for index, (step, left) in enumerate(arm.steps):
            rows, clusters = (before - after for before, after in zip(counts[index], left, strict=True))
            lines = ["None excluded"]
            if rows:
                gone = self.amount(rows, clusters if self.settled else None, self.nouns[index])
                lines = [f"Excluded: {gone}", f"Remaining: {stage(index + 1)}"]
            if step.code == "wave" and arm.without_row:
                lines.append(
                    f"Lost since baseline, with no row here: {counted(arm.without_row, self.nouns[-1])}"
                )
            boxes.append(Box(step.action(self.labels.variable).removesuffix("."), lines))
        noun = self.nouns[-1]
        lost = _named({"Randomized, but lost with no data": (lost_clusters or None, lost_people or None)})
        if arm.imputed is not None and (blank := arm.imputed.rows - arm.imputed_without_row) > 0:
            lost.append(f"No outcome: {counted(blank, noun)}")
        if arm.imputed is not None and arm.imputed.clusters and lost:
            lost.append(f"Lost altogether: {counted(arm.imputed.clusters, 'cluster')}")
        for cause, (rows, clusters) in arm.excluded:
            if cause not in _LACKING:
                lost.append(f"In blocks left with one arm: {self.amount(rows, clusters, noun)}")
                continue
            lost += [f"No {_LACKING[cause]}: {counted(rows, noun)}"] * bool(rows)
            lost += [f"Lost altogether: {counted(clusters, 'cluster')}"] * bool(clusters)
        lines = [self.amount(*arm.analysed, noun)]
        if self.run.spec.pools_rounds and side["participants"] is not None:
            lines[0] += f" of {counted(side['participants'], 'participant')}"
        if arm.imputed is not None:
            lines.append(f"Of these, imputed: {counted(arm.imputed.rows, noun)}")
            if arm.imputed_without_row:
                lines[-1] += f", counting {arm.imputed_without_row:,} lost since baseline"
        if people_known(result):
            if self.run.spec.summarised:
                lines[0] += f", {counted(side['units_measured'], 'participant')}"
            called = "Whole cluster size" if self.run.spec.sizes_known else "Cluster size"
            if self.run.spec.pools_rounds and not self.run.spec.sizes_known:
                called = "Records in a cluster"
            lines.append(
                f"{called}: {size_range(side['size_median'], side['size_min'], side['size_max'], 'median ')}"
            )
        return [
            *boxes,
            Box(
                "Lost or excluded" + (" from analysis" if arm.imputed is None else ""),
                lost or ["No others" if arm.without_row else "None in the data"],
            ),
            Box("Analysed", lines),
        ]


def size_range(median: float, low: float, high: float, start: str = "") -> str:
    return f"{start}{median:,.1f} ({low:,.0f} to {high:,.0f})".replace(".0 (", " (")
