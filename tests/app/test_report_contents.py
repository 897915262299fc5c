"""What the report says: its counts and figures against pandas, and its methods against the analysis."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.output.report.appendix_tables import other_methods
from crct_app.output.report.baseline import baseline_table
from crct_app.output.report.flow import flow_diagram
from crct_app.output.report.further_tests import interactions_table
from crct_app.output.report.medical_table import medical_table
from crct_app.plans.results import PlanResults
from crct_app.reading import read_path
from crct_app.text.labels import Labels
from crct_app.text.methods import methods_paragraph
from crct_app.text.references import cited_in
from crct_app.trials.run import run
from crct_app.trials.sources import RecordFile, Source, Sources
from crct_core.analysis import AnalysisSpec
from tests.app.reports import analysed, people


def built(part, finished):
    return part(PlanResults.of(finished))


def described(finished, columns):
    return baseline_table(finished, Labels(finished), columns)


def lines(finished, column):
    """Down one arm of the flow diagram."""
    (stages,) = built(flow_diagram, finished).parts
    return [line for boxes in stages[1:] for line in boxes[min(column, len(boxes) - 1)].lines]


def amount(rows, noun):
    return f"{rows['id'].nunique()} clusters, {len(rows)} {noun}s"


def test_the_flow_follows_every_step_and_loss(tmp_path):
    data = pd.concat([people().assign(year=1), people().assign(year=2).eval("y = y * y")], ignore_index=True)
    data.loc[data["id"] == 1, "x"] = -5
    data.loc[(data["id"] == 5) & (data["year"] == 2) | (data.index % 17 == 0), "y"] = np.nan
    data.loc[data["id"] >= 22, "arm"] = 2
    data.loc[data["person"] == 100, "arm"] = np.nan
    options = {"where": "x > -1", "wave": "year", "after": 2, "before": 1, "unit": "person", "change": True}
    finished = analysed(tmp_path, data, treated=1, control=0, block="pair", **options)
    for column, (arm, broken) in enumerate([(1, []), (0, [0, 4])]):
        start = data[data["arm"] == arm]
        met = start[start["x"] > -1]
        later = met[met["year"] == 2]
        earlier = later["person"].map(met[met["year"] == 1].set_index("person")["y"])
        kept = later[earlier.notna() | later["y"].isna()]
        seen = kept.dropna(subset="y")
        used, blank = seen[~seen["id"].isin(broken)], len(kept) - len(seen)
        assert lines(finished, column)[:-1] == [
            "24 clusters, 576 records",
            "Excluded, in arms not analysed here: 2 clusters, 48 records",
            "Excluded, with no arm recorded: 2 records",
            amount(start, "record"),
            f"Excluded: {'1 cluster' if arm else '0 clusters'}, {len(start) - len(met)} records",
            f"Remaining: {amount(met, 'record')}",
            f"Excluded: 0 clusters, {len(met) - len(later)} records",
            f"Remaining: {amount(later, 'record')}",
            f"Excluded: 0 clusters, {len(later) - len(kept)} records",
            f"Remaining: {amount(kept, 'participant')}",
            f"No outcome: {blank} participants",
            *["Lost altogether: 1 cluster"] * arm,
            *[f"In blocks left with one arm: 2 clusters, {len(seen) - len(used)} participants"]
            * bool(broken),
            amount(used, "participant"),
        ]


def test_the_allocation_record_shows_clusters_that_left_no_data(tmp_path):
    allocation = crct.assign(pd.DataFrame({"id": range(24)}), cluster="id", seed=1)
    arms = dict(zip(map(int, allocation.clusters), allocation.arms, strict=True))
    data = people().assign(arm=lambda rows: rows["id"].map(arms))
    lost = next(cluster for cluster, arm in arms.items() if arm == "control")
    record = RecordFile.read("record.json", json.dumps(allocation.record()).encode())
    finished = analysed(tmp_path, data[data["id"] != lost], record)
    top = ["24 clusters", "In the data: 23 clusters, 276 participants"]
    assert lines(finished, 0)[:4] == [*top, "12 clusters, 144 participants", "None in the data"]
    assert lines(finished, 1)[:6] == [
        *top,
        "12 clusters",
        "In the data: 11 clusters, 132 participants",
        "Randomized, but lost with no data: 1 cluster",
        "11 clusters, 132 participants",
    ]
    assert "record of the randomization" in methods_paragraph(finished)


def test_a_table_of_rates_by_cluster_claims_no_number_of_people(tmp_path):
    table = people().groupby(["id", "arm"], as_index=False)[["sick", "years"]].sum()
    finished = analysed(tmp_path, table, outcome="sick", person_time="years")
    rows = [*described(finished, ()).rows, *built(medical_table, finished).rows]
    assert not re.search("articipant|n = ", str([lines(finished, 0), rows]))


def test_the_baseline_table_describes_clusters_and_participants_of_every_arm(tmp_path):
    data = people().iloc[7:].copy()
    data.loc[data.index[:9], "x"] = np.nan
    data.loc[data.index[::5], "y"] = np.nan
    finished = analysed(tmp_path, data, treatment="three", all_arms=True)
    table = described(finished, ("x", "sex", "area"))
    assert table.columns == ["Characteristic", "Cash", "Food", "Control"]
    for column, arm in enumerate(table.columns[1:], 1):
        own = data[data["three"] == arm]
        area, sexes = own.groupby("id")["area"].first(), own["sex"].value_counts()
        assert [(row.cells[0], *row.cells[column : column + 1]) for row in table.rows] == [
            ("Clusters",),
            ("Number", "8"),
            ("Participants per cluster, median (range)", f"12 ({own.groupby('id').size().min()} to 12)"),
            ("Area, mean (SD)", f"{area.mean():.1f} ({area.std():.1f})"),
            ("Participants",),
            ("Number", str(len(own))),
            ("X, mean (SD)", f"{own['x'].mean():.2f} ({own['x'].std():.2f})"),
            ("Missing", str(own["x"].isna().sum())),
            ("Sex, n (%)", ""),
            *((sex, f"{sexes[sex]} ({sexes[sex] / len(own):.1%})") for sex in "FM"),
        ]


@pytest.mark.parametrize("arm_at_baseline", [True, False])
def test_long_data_are_described_in_their_baseline_round_if_it_has_arms(tmp_path, arm_at_baseline):
    earlier, later = people().assign(year=1).iloc[5:], people().eval("y = y * y").assign(year=2, x=9.5)
    data = pd.concat([earlier if arm_at_baseline else earlier.assign(arm=np.nan), later])
    table = described(analysed(tmp_path, data, wave="year", before=1, after=2), ("x",))
    rows = {row.cells[0]: row.cells[-1] for row in table.rows}
    assert ("the baseline round" in table.notes[0]) == arm_at_baseline
    if arm_at_baseline:
        control = earlier[earlier["arm"] == 0]
        assert (rows["Number"], rows["y, mean (SD)"].split()[0]) == ("139", f"{control['y'].mean():.2f}")
    else:
        assert rows["Number"] == "144" and rows["X, mean (SD)"].startswith("9.5")


def test_labels_and_keys_name_the_arms_and_variables(tmp_path):
    labels = {"arm": "group: 0=usual care, 1=bed nets", "sick": "fever at follow-up: 0=no, 1=yes"}
    labels |= {"x": "weight at baseline", "years": "change from baseline"}
    people().to_stata(tmp_path / "t.dta", variable_labels=labels, write_index=False)
    finished = run(Sources(Source(read_path(tmp_path / "t.dta"))), AnalysisSpec(("sick",), "arm", ("id",)))
    outcomes = built(medical_table, finished)
    assert outcomes.columns[1:3] == ["Bed nets", "Usual care"]
    assert outcomes.rows[0].cells[0] == "Fever at follow-up"
    names = [row.cells[0] for row in described(finished, ()).rows]
    assert names[5:] == ["Weight at baseline, mean (SD)", "Sex, n (%)", "F", "M"]


def test_the_outcomes_table_has_events_both_effects_and_the_icc(tmp_path):
    data = people()
    finished = analysed(tmp_path, data, outcome="sick")
    result, (zero, one) = finished.analysed[0][1], data.groupby("arm")["sick"].sum()
    difference, ratio = (row.cells[1:] for row in built(medical_table, finished).rows)
    best, relative = result.recommended, result.effect("ratio")
    assert difference[:2] == [f"{events}/144 ({events / 144:.1%})\n12 clusters" for events in (one, zero)]
    assert difference[3] == f"{(one - zero) / 1.44:.1f} ({100 * best.low:.1f} to {100 * best.high:.1f})"
    assert difference[-1] == f"{result.diagnostics.icc:.3f}"
    assert ratio[2:4] == ["Risk ratio", f"{one / zero:.2f} ({relative.low:.2f} to {relative.high:.2f})"]


def test_rates_are_per_thousand_and_interactions_are_on_the_headlines_scale(tmp_path):
    data = people()
    finished = analysed(tmp_path, data, outcome="sick", person_time="years", measure="ratio", subgroup="sex")
    totals = data.groupby(["sex", "arm"])[["sick", "years"]].sum()
    rates = (totals["sick"] / totals["years"]).unstack()
    women = next(row.cells for row in built(medical_table, finished).rows if row.cells[0].endswith(": F"))
    assert f"({1000 * rates.loc['F', 1]:.2f} per 1,000)" in women[1]
    ratios = rates[1] / rates[0]
    assert (
        built(interactions_table, finished).rows[0].cells[3].startswith(f"{ratios['M'] / ratios['F']:.2f} (")
    )


def test_a_complier_interval_may_be_unbounded(tmp_path):
    data = people().assign(took=lambda rows: (rows["id"] == 1).astype(int))
    complier = built(medical_table, analysed(tmp_path, data, received="took")).rows[-1].cells[1:]
    assert complier[2] == "Complier effect" and complier[3].endswith("(unbounded)")


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, "participant-average|No covariates|lacked an outcome", "bound|Fang|block|Holm|Slopes|ratio"),
        ({"outcome": "spread"}, "reduced by a sharp bound|not proved", "not used"),
        ({"outcome": ["y", "spread"]}, "sharp bound (for 'spread')|2 comparisons", "subgroup"),
        (
            {"outcome": "spread", "measure": "standardized"},
            "variance of the standardized difference",
            "not used",
        ),
        ({"outcome": "sick"}, "risk ratio", "reduced|bound"),
        ({"estimand": "cluster"}, "cluster-average|each cluster equally", "participant-average"),
        ({"population_clusters": 90}, "population of 90 clusters", "clusters in the trial"),
        ({"block": "pair"}, "12 matched pairs|were pooled|between blocks", "within each block"),
        ({"block": "half", "big": True}, "2 blocks|within each block", "pooled"),
        ({"covariates": ["x", "area"]}, "for x and area|on the clusters' means", "within clusters"),
        ({"covariates": "x", "slopes": "within"}, "fitted within clusters.", "inflated"),
        ({"covariates": "gaps"}, "No covariates", "gaps"),
        ({"baseline": "x"}, "adjusted linearly for the participant's own outcome at baseline", "subtracting"),
        ({"baseline": "x", "change": True}, "change in y|subtracting|No covariates", "linearly"),
        ({"where": "x > 0"}, "We kept the rows where x is above 0", "weights"),
        ({"weights": "years"}, "sum of its participants' weights|weighted by years", "person-time"),
        ({"outcome": "sick", "person_time": "years"}, "its person-time|rate ratio|log scale", "risk"),
        ({"outcome": "sick", "measure": "odds_ratio"}, "the odds ratio, the risk difference and", "rate "),
        ({"received": "took"}, "complier effect is|Fieller", "Holm"),
        ({"subgroup": "sex"}, "whole trial's design|Interaction|2 subgroup results", "of its own"),
        ({"subgroup": "half"}, "trial of its own", "whole trial's design"),
        ({"treatment": "three", "all_arms": True}, "Each other arm|2 comparisons", "treated clusters"),
    ],
)
def test_the_methods_say_what_was_done(tmp_path, options, said, unsaid):
    data = people(48 if options.pop("big", False) else 24)
    finished = analysed(tmp_path, data.assign(gaps=data["x"].where(data["arm"] == 1)), **options)
    paragraph = methods_paragraph(finished)
    assert not [words for words in said.split("|") if words not in paragraph]
    assert not [words for words in unsaid.split("|") if words in paragraph]
    assert (
        f"{min(each.df for _, r in finished.analysed for each in (r.recommended, *r.effects)):.1f}"
        in paragraph
    )
    assert len(cited_in(paragraph)) == len(set(re.findall(r"\b(?:19|20)\d\d\b", paragraph)))


def test_the_appendix_shows_equal_rows_once_and_names_the_others(tmp_path):
    finished = analysed(tmp_path, people())
    _, table = built(other_methods, finished)
    figures = [tuple(row.cells[1:6]) for row in table.rows]
    assert len(set(figures)) == len(figures) < len(finished.analysed[0][1].intervals)
    assert "is the same here as" in table.notes[0] and [row.kind for row in table.rows].count("strong") == 1
