"""Threats to a result, worded for its readers. The analyst's own message, with the remedy, is elsewhere."""

from collections import defaultdict
from collections.abc import Iterator

from crct_app.output.report.flow import typed_losses
from crct_app.plans.results import PlanResults, Result
from crct_app.text.plan import measures_lacking, without_record
from crct_core.analysis import RoundChosen, arm_key, losses_hidden_by_conditions, missing_warnings
from crct_core.notices import THREAT, Notice
from crct_core.wording import counted, listed, without_flags

_TOO_NARROW = "The interval may be too narrow, since "
_MISREAD = "Some values in the data may have been misread: "
_NOT_COUNTED = "Losses may be undercounted, since "
_ROLES = ("treated", "control")
_MOST_LOST = 0.1
_MANY_LOST = (
    f"The outcome was missing for over {_MOST_LOST:.0%} of an arm. That can bias the estimate, if those who "
    "were lost differ from the rest in ways that the analysis does not allow for."
)
SENTENCES = {
    # The design
    "allocated_not_analysed": (
        "The analysis lacks {clusters} of those randomized. That can bias it, unless they were left out "
        "for what was known before assignment."
    ),
    "clusters_lost": "No outcome at all came from {clusters}, and such a loss can bias the estimate.",
    "block_left_out": "Blocks left with one arm were excluded, so the effect is that in the other blocks.",
    "arm_in_cluster_id": (
        "Clusters were told apart partly by their arm. If that divides any real cluster, the comparison "
        "is not randomized."
    ),
    "units_changed_arm": (
        "Some participants were in another arm at baseline, so they were not randomized to the arm in "
        "which they were analysed."
    ),
    "repeated_units": "Participants or clusters seem to have several records, which were analysed together.",
    "rounds_reversed": "The round taken as the baseline may be later than the one analysed.",
    "frame_not_narrowed": "The population may include clusters that the analysis's conditions exclude.",
    "weights_may_include_assignment": (
        "The weights may include the chance of assignment, which the design-based estimate would then "
        "count twice."
    ),
    # What was adjusted for, or divided by
    "covariate_left_out": (
        "The covariate {column} was missing for most of an arm, and so was not adjusted for."
    ),
    "covariate_tracks_arm": "The covariate {column} closely follows the arm. If treatment affected it, the "
    "adjusted effect is biased.",
    "subgroup_follows_arm": (
        "The subgroups of {column} may have been affected by treatment, in which case the comparisons "
        "within them are not randomized."
    ),
    "changes_between_rounds": "{column} changes between rounds and was not taken from before assignment, so "
    "treatment may have affected it.",
    "baseline_may_not_be_count": (
        "The baseline {column} was treated as a count of events, and may not be one."
    ),
    "baseline_coded_otherwise": "The baseline {column} is coded differently from its outcome.",
    "negative_index_weight": "The index gives some outcomes a negative weight, so a gain in them lowers it.",
    # The interval
    "no_interval": "The clusters within each arm did not differ, so the uncertainty could not be estimated.",
    "sparse_outcome": _TOO_NARROW + "few clusters differ from the rest in the outcome.",
    "partly_sparse_outcome": _TOO_NARROW + "the outcome is the same in most clusters.",
    "few_events": "An arm had few events, so the interval and p-value are rough.",
    "effect_depends_on_size": "The effect seems to vary with cluster size. It then matters how clusters are "
    "weighted, and the interval may cover less often than it claims.",
    "bound_too_narrow": _TOO_NARROW + "the method takes no account of how few the clusters are.",
    "mixed_too_narrow": _TOO_NARROW + "the mixed model covers too rarely in designs like this one.",
    "stata_too_narrow": _TOO_NARROW
    + "conventional clustered standard errors are too small in designs like this one.",
    "arms_vary_unequally": _TOO_NARROW + "the arms vary unequally, which the model does not allow for.",
    "overdispersed": _TOO_NARROW + "the counts vary more than the model allows.",
    "interaction_too_narrow": "The test of interaction may reject too often in a design like this one.",
    "weak_take_up": "Assignment did not clearly change take-up, so the complier effect is poorly determined.",
    "ratio_of_signed_outcome": (
        "The outcome takes negative values, so a ratio of its means is hard to interpret."
    ),
    "margin_very_wide": "The non-inferiority margin is so wide that meeting it says little.",
    # Missing outcomes
    "imputed_risks_impossible": "The linear model imputed risks outside 0 to 1, which may bias the effect.",
    "missing_unplaced": _NOT_COUNTED + "some records with no outcome have no arm or cluster either.",
    "missing_in_no_subgroup": _NOT_COUNTED + "some records with no outcome have no value of {column} either.",
    "missing_may_lack_ids": _NOT_COUNTED + "some follow-up records have no participant id.",
    "missing_fail_condition": _NOT_COUNTED + "some who were lost could not meet the condition on {column}.",
    "missing_judged_at_baseline": (
        "Those who were lost met the condition on {column} by its baseline value, and the others by a "
        "later one."
    ),
    # The data
    "missing_code": (
        "Some values that were analysed may be codes for a missing answer, or the reverse ({column})."
    ),
    "labelled_missing": "Values of {column} that are labelled as missing were analysed as real ones.",
    "codes_as_numbers": "The codes of {column} were analysed as amounts, though they may be categories.",
    "two_values": "{column} has two values, and was analysed as an amount and not as an event.",
    "value_not_found": "A value that the analysis names does not occur in {column}.",
    "dates_as_numbers": "The dates in {column} were compared as plain numbers.",
    "labels_differ": "The formula for {column} compares columns whose codes are labelled differently.",
    "undefined_values": "The formula for {column} was undefined in some records, which then had no value.",
    "formula_reads_blank_round": "The formula for {column} uses a column that is blank in one round.",
    "join_unmatched": "Some records found no match in a joined file, and so lacked its values.",
    "join_labels_differ": "Files were joined on {column}, which they label differently.",
    "possible_totals": "Some rows that were analysed may be totals, and not participants.",
    "short_rows": _MISREAD + "some rows have too few cells.",
    "cut_off": _MISREAD + "the file may have been cut short.",
    "title_rows": _MISREAD + "rows above the header were passed over.",
    "encoding": _MISREAD + "the file's encoding was guessed.",
    "mixed_column": _MISREAD + "{column} holds both numbers and text.",
    "rounded_ids": _MISREAD + "the ids in {column} seem to have been rounded.",
    **dict.fromkeys(
        ("brackets", "decimal_mark", "thousands", "percent", "missing_or_zero"),
        _MISREAD + "numbers in {column} are written in an ambiguous way.",
    ),
    **dict.fromkeys(
        ("labels_merged", "similar_labels", "missing_or_name"),
        _MISREAD + "the spelling of labels in {column} is ambiguous.",
    ),
}
"""For each code that can be a threat. Any other is given in its own words."""


def limitations(results: PlanResults) -> list[str]:
    """Each threat once, after the results that it bears on unless that is all of them."""
    owners: dict[str, dict[str, None]] = defaultdict(dict)
    losses = {_comparison(each): list(_losses(each)) for each in results.overall}
    for entry in results.results:
        notices = (*entry.result.warnings, *missing_warnings(entry.result))
        threats = [
            _sentence(each, entry) for each in notices if each.severity == THREAT and each.code != "blind"
        ]
        for sentence in (*threats, *losses.get(_comparison(entry), ()), *measures_lacking(entry.result)):
            owners[sentence][entry.name] = None
    found = [
        sentence if len(names) == len(results.results) else f"{sentence} This bears on {_named(names)}."
        for sentence, names in owners.items()
    ]
    if typed_losses(results):
        found.insert(0, "Some who were randomized left no data at all, which can bias the estimates.")
    if lacking := without_record(results):
        found.insert(0, lacking)
    if failed := [each.name for each in results.entries if each.reason]:
        found.insert(0, f"No result could be obtained for {_named(dict.fromkeys(failed))}.")
    return found


def _comparison(entry: Result) -> tuple[object, ...]:
    """What a subgroup's result shares with the whole trial's."""
    return entry.analysis, entry.member.outcome, entry.member.arm


def _losses(entry: Result) -> Iterator[str]:
    """Those that draw no threat from the analysis itself, which sees only the rows of its round."""
    for step in entry.run.prepared.rows.steps:
        if isinstance(step, RoundChosen):
            if lost := _clusters_lost(entry, step):
                yield (
                    f"The round analysed had no record from {counted(lost, 'cluster')} in the data, and such "
                    "a loss can bias the estimate."
                )
            if step.uncounted:
                yield _NOT_COUNTED + "some participants in the data have no record in the round analysed."
    if not entry.run.spec.summarised and max(_share_lost(entry, role) for role in _ROLES) > _MOST_LOST:
        yield _MANY_LOST
    for notice in losses_hidden_by_conditions(entry.run.prepared, entry.member):
        yield _sentence(notice, entry)


def _clusters_lost(entry: Result, step: RoundChosen) -> int:
    """Unless they were imputed, are of an arm that is not compared, or a record has told of them."""
    codes = {each.code for each in entry.result.warnings}
    if "clusters_left_out" not in codes or "allocated_not_analysed" in codes:
        return 0
    compared = {arm_key(entry.result.sample[role]["label"]) for role in _ROLES}
    others = {arm for arm, count in step.by_arm.items() if count.rows} - compared
    return sum(count for arm, count in step.lost_clusters.items() if arm not in others)


def _share_lost(entry: Result, role: str) -> float:
    """Of the whole arm, with those whom a change leaves out for want of a baseline."""
    side, without_row = entry.result.sample[role], entry.run.without_row(entry.result, role)
    steps = [each for each in entry.result.preparation if each.step != "change"]
    rows = getattr(steps[-1], f"{role}_rows") if steps else side["rows_used"] + side["rows_dropped"]
    return float((side["missing_outcome"] + without_row) / (rows + without_row))


def _named(names: dict[str, None]) -> str:
    return listed(names, 30, show="“{}”".format)


def _sentence(notice: Notice, entry: Result) -> str:
    if notice.code not in SENTENCES:
        return without_flags(notice.message)
    fields = notice.fields
    columns = [fields["column"]] if fields.get("column") else fields.get("columns", ())
    clusters = fields.get("clusters")
    text = SENTENCES[notice.code].format(
        column=listed(map(entry.labels.variable, columns), show="“{}”".format) or "a column",
        clusters=counted(len(clusters), "cluster") if isinstance(clusters, tuple) else "some clusters",
    )
    return text[0].upper() + text[1:]
