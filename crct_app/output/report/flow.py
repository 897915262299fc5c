"""CONSORT's flow diagram. Every count is the data's, and what they cannot know is left to the authors."""

from dataclasses import replace
from itertools import pairwise

from crct_app.output.report.document import Block, Box, Diagram, Paragraph
from crct_app.text.labels import Labels
from crct_app.trials.run import Run
from crct_core.analysis import Analysis, ArmFlow, Flow, flow
from crct_core.wording import counted, listed

_ARMS_ACROSS = 4
_LACKING = {
    "no_baseline": "baseline",
    "no_outcome": "outcome",
    "no_cluster": "cluster id",
    "no_weight": "weight or person-time",
}


def people_known(result: Analysis) -> bool:
    """A rate with one row a cluster does not say how many people were followed."""
    spec = result.spec
    return (
        not spec.person_time
        or bool(spec.units_measured)
        or result.sample["rows_used"] > result.sample["clusters"]
    )


def row_noun(run: Run) -> str:
    """What one prepared row is."""
    repeated = any(each.code == "repeated_units" for _, result in run.analysed for each in result.warnings)
    single = people_known(run.analysed[0][1]) and not run.spec.summarised
    return "participant" if single and not repeated and not run.spec.pools_rounds else "record"


def flow_diagram(run: Run, labels: Labels) -> Block:
    whole = [(member, result) for member, result in run.analysed if member.subgroup is None]
    if not whole:
        return Paragraph("There is no flow diagram, because the trial as a whole could not be analysed.")
    first = whole[0][1]
    compared = [
        (result, flow(run.prepared, result)) for _, result in whole if result.outcome == first.outcome
    ]
    drawing = _Drawing(run, labels, compared)
    columns = [drawing.column(result, each.treated, "treated") for result, each in compared]
    controls: dict[ArmFlow, list[Analysis]] = {}
    for result, each in compared:
        controls.setdefault(each.control, []).append(result)
    for arm, results in controls.items():
        column = drawing.column(results[0], arm, "control")
        if len(controls) > 1:
            others = listed(
                (labels.arm(each.sample["treated"]["label"], "treated") for each in results), show=str
            )
            column[-1] = replace(column[-1], title=f"Analysed against {others}")
        columns.append(column)
    parts = []
    across = -(-len(columns) // -(-len(columns) // _ARMS_ACROSS))
    for start in range(0, len(columns), across):
        above = [[Box("Other arms, continued from above")]] if start else drawing.top()
        parts.append([*above, *zip(*columns[start : start + across], strict=True)])
    notes = [
        "The diagram and tables follow CONSORT's extension to cluster trials (Campbell et al. 2012).",
        "The data hold only what was recorded for analysis. They cannot say how many clusters or people were "
        "screened, declined or left no record"
        + (", nor who received the intervention" * (run.spec.received is None))
        + ": the authors should add these.",
        *["The control arm is drawn more than once, as its comparisons leave out different blocks."]
        * (len(controls) > 1),
        *["Table 2 gives the numbers analysed for the other outcomes."] * (len(run.family.spec.outcome) > 1),
        *["A record is a row of the data, and one person may have several."]
        * ("record" in drawing.nouns and not run.spec.summarised),
    ]
    return Diagram(f"Flow of clusters and participants, for {first.title}", parts, [" ".join(notes)])


class _Drawing:
    def __init__(self, run: Run, labels: Labels, compared: list[tuple[Analysis, Flow]]) -> None:
        self.run, self.labels, self.flow = run, labels, compared[0][1]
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

    def amount(self, rows: int, clusters: int | None, noun: str) -> str:
        parts = [] if clusters is None else [counted(clusters, "cluster")]
        comma = ", " if len(self.arms) < _ARMS_ACROSS else ",\n"
        return comma.join(parts + [counted(rows, noun)] * (not self.run.spec.summarised or rows != clusters))

    def top(self) -> list[list[Box]]:
        table, blank = self.flow.table, self.flow.rows_without_arm
        noun = self.nouns[0]
        lines = [self.amount(table.rows, table.clusters, noun)]
        if others := table.rows - blank - sum(arm.start.rows for arm in self.arms):
            clusters = table.clusters - sum(arm.start.clusters for arm in self.arms)
            lines.append(f"Excluded, in arms not analysed here: {self.amount(others, clusters, noun)}")
        if blank:
            lines.append(f"Excluded, with no arm recorded: {counted(blank, noun)}")
        return [
            [
                Box(
                    "Assessed for eligibility, and excluded before randomization",
                    ["Not known from the data"],
                    True,
                )
            ],
            [Box("Randomized and in the data", lines)],
        ]

    def column(self, result: Analysis, arm: ArmFlow, role: str) -> list[Box]:
        def stage(index: int) -> str:
            rows, clusters = counts[index]
            known = self.settled or index == len(counts) - 1
            return self.amount(rows, clusters if known else None, self.nouns[index])

        counts, side = [arm.start, *(left for _, left in arm.steps)], result.analysed[role]
        lines = [stage(0)]
        if (
            arm.randomized is not None
            and (absent := arm.randomized - arm.start.clusters) > 0
            and self.settled
        ):
            lines = [
                f"{counted(arm.randomized, 'cluster')} in the allocation record",
                f"Not in the data: {counted(absent, 'cluster')}",
                f"In the data: {stage(0)}",
            ]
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
        lost = []
        if arm.imputed is not None and (blank := arm.imputed.rows - arm.without_row) > 0:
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
            if arm.without_row:
                lines[-1] += f", counting the {arm.without_row:,} lost since baseline"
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
