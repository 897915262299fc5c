"""The baseline table, for clusters and for participants."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from crct_app.output.report.document import Row, Table
from crct_app.output.report.flow import row_noun, size_range
from crct_app.text import numbers
from crct_app.text.labels import Labels
from crct_app.text.overview import people_known
from crct_app.trials.run import Run
from crct_core import InputError
from crct_core.analysis import Baseline, Characteristic, Prepared, describe_arms
from crct_core.hints import suggests
from crct_core.wording import without_flags

_MOST_CATEGORIES = 10
_MOST_FOUND = 10


def baseline_table(run: Run, labels: Labels, named: tuple[str, ...]) -> Table:
    spec, first = run.spec, run.analysed[0][1]
    arms = {result.sample["treated"]["label"]: "treated" for _, result in run.analysed}
    arms[first.sample["control"]["label"]] = "control"
    few_blocks = 1 < first.sample["blocks"] <= _MOST_CATEGORIES and not first.facts.pairs
    design = [*spec.block] * few_blocks + ([] if spec.subgroup is None else [spec.subgroup])
    found, whose = _described(run, list(arms), [*design, *(named or spec.covariates)])
    chosen = "" if named or spec.covariates else "No characteristics were named for this table."
    if chosen and (likely := _likely_columns(run)):
        with suppress(InputError):  # Nobody asked for these, so one that cannot be read is no error.
            found, whose = _described(run, list(arms), [*design, *likely])
            chosen = "No characteristics were named, so these were chosen by their names and labels."
    notes = [
        f"Figures are unweighted, and cover {whose}, with or without an outcome. Percentages are of those "
        "with a value. The arms are not tested for differences, which randomization leaves to chance.",
        chosen,
        *(
            f"Warning: {without_flags(each.message)}"
            for one in found.characteristics
            for each in one.warnings
        ),
    ]

    def level(of_clusters: bool) -> list[Row]:
        own = (each for each in found.characteristics if each.of_clusters == of_clusters)
        return [row for each in own for row in _rows(each, labels)]

    clusters = [Row(["Clusters"], "heading"), Row(["Number", *(f"{len(each):,}" for each in found.sizes)])]
    people = []
    if people_known(first):
        noun = "Participants" if spec.summarised else f"{row_noun(run).capitalize()}s"
        sizes = (size_range(float(np.median(each)), each.min(), each.max()) for each in found.sizes)
        clusters.append(Row([f"{noun} per cluster, median (range)", *sizes]))
        people = [
            Row([noun], "heading"),
            Row(["Number", *(numbers.whole(each.sum()) for each in found.sizes)]),
        ]
    columns = ["Characteristic", *(labels.arm(code, role) for code, role in arms.items())]
    rows = [*clusters, *level(True), *people, *level(False)]
    return Table("Baseline characteristics, by arm", columns, rows, [" ".join(filter(None, notes))])


def balance_columns(run: Run, named: tuple[str, ...]) -> list[str]:
    """The first outcome's earlier value, and the columns that are named or else the covariates."""
    earlier = run.prepared.outcomes[run.analysed[0][1].outcome].baseline
    return list(dict.fromkeys([*([] if earlier is None else [earlier]), *(named or run.spec.covariates)]))


def _described(run: Run, arms: list[str], columns: list[str]) -> tuple[Baseline, str]:
    """The columns and the earlier outcomes, from any baseline round; and in words whose they are."""
    prepared = run.prepared_with(columns)
    outcomes = list(prepared.outcomes.values())

    def among(rows: Prepared, earlier: Iterable[str | None]) -> Baseline:
        amounts = [name for name in earlier if name is not None][:_MOST_FOUND]
        return describe_arms(rows, arms, list(dict.fromkeys([*columns, *amounts])), amounts)

    if prepared.earlier is not None:
        with suppress(InputError):  # The arm or the cluster may be unknown in that round.
            found = among(prepared.having(prepared.earlier), (each.earlier for each in outcomes))
            if all(map(len, found.sizes)):
                return found, "everyone kept in the baseline round, who may differ from those in Figure 1"
    when = "in each arm" if run.spec.wave is None else "in the round analysed, as recorded in that round"
    return among(prepared, (each.baseline for each in outcomes)), f"everyone kept {when}"


def _likely_columns(run: Run) -> list[str]:
    """Columns in no other use that say that they are from baseline, and age and sex."""
    used = run.prepared.rows.data.columns
    return [
        name
        for table in run.sources.tables
        for name in table.columns
        if name not in used
        and any(
            suggests(each, "baseline", "age or sex") for each in (name, table.variable_labels.get(name, ""))
        )
    ][:_MOST_FOUND]


def _rows(found: Characteristic, labels: Labels) -> Iterator[Row]:
    name = labels.starting(labels.with_unit(found.name))

    def shares(counts: np.ndarray) -> list[str]:
        return [f"{n:,} ({n / of:.1%})" if of else "–" for n, of in zip(counts, found.known, strict=True)]

    if found.dates is not None:
        quartiles = ("–" if each is None else f"{each[1]} ({each[0]} to {each[2]})" for each in found.dates)
        yield Row([f"{name}, median (quartiles)", *quartiles])
    elif found.mean is not None and found.sd is not None:
        show = numbers.format_for(float(np.nan_to_num(found.sd).max()) / 3)
        pairs = zip(found.mean, found.sd, strict=True)
        yield Row(
            [
                f"{name}, mean (SD)",
                *("–" if np.isnan(sd) else f"{show(mean)} ({show(sd)})" for mean, sd in pairs),
            ]
        )
    elif found.categories is not None and list(found.categories) == ["0", "1"]:
        yield Row([f"{name} = 1, n (%)", *shares(found.categories["1"])])
    elif found.categories is not None:
        yield Row([f"{name}, n (%)", *[""] * len(found.known)])
        # A category of one participant could name that person.
        least = 1 if found.of_clusters else 2
        common = sorted(found.categories.items(), key=lambda each: -each[1].sum())[:_MOST_CATEGORIES]
        shown = {label for label, counts in common if counts.sum() >= least}
        for label, counts in found.categories.items():
            if label in shown:
                yield Row([label, *shares(counts)], "indented")
        if rest := [counts for label, counts in found.categories.items() if label not in shown]:
            yield Row([f"Other values ({len(rest)})", *shares(np.sum(rest, axis=0))], "indented")
    if found.missing.any():
        yield Row(["Missing", *map(numbers.whole, found.missing)], "indented")
