import pandas as pd
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, choose, click, enter, field, press_text, upload, visit
from tests.helpers import trial


def test_the_address_holds_the_design(page, address, download):
    visit(page, f"{address}/design")
    enter(page, "Intraclass correlation (ICC)", 0.004)
    press_text(page, "Yes or no")
    enter(page, "Effect (percentage points)", 8)
    press_text(page, "Pairs or strata")
    enter(page, "Clusters in each pair or block", 2)
    assert field(page, "Variance explained by pairs or strata").is_visible()
    expected = crct.power(
        solve="clusters", units_per_cluster=25, icc=0.004, control_rate=0.2, effect=0.08, block_size=2
    ).recommended
    assert f"You need {expected.clusters} clusters" in (first := answer(page))
    curves = pd.read_csv(download("CSV"), index_col=0)
    assert round(curves["Recommended"][expected.clusters], 12) == round(expected.power, 12)
    click(page, "Home", "link")
    click(page, "Design", "link")
    visit(page, page.url)
    assert answer(page) == first
    expect(field(page, "Intraclass correlation (ICC)")).to_have_value("0.004")


def test_wrong_and_unreachable_designs_are_explained(page, address):
    visit(page, f"{address}/design?icc=5&sd=abc")
    expect(page.get_by_text("The ICC must be at least 0 and at most 1, not 5.")).to_be_visible()
    expect(page.get_by_text("The setting 'sd' cannot be 'abc'.")).to_be_visible()
    enter(page, "Intraclass correlation (ICC)", 0.3)
    choose(page, "Find", "Participants per cluster")
    enter(page, "Clusters in all", 8)
    assert "80% power cannot be reached" in answer(page)
    expect(page.get_by_text("The formula may be a few points off")).to_be_visible()
    click(page, "Trade-offs", "tab")
    expect(page.locator(".js-plotly-plot")).to_have_count(1)
    expect(page.get_by_text("All of it comes from which clusters are treated")).to_be_visible()


def test_a_trial_is_sized_for_a_budget_checked_and_saved(page, address, download):
    visit(page, f"{address}/design")
    choose(page, "Find", "Budget and best design")
    enter(page, "Budget", 30000)
    click(page, "Use this design")
    plan = crct.power(
        effect=0.3, icc=0.05, cost_treated=1000, cost_control=500, cost_unit=20, budget=30000, simulate=2000
    )
    assert f"({plan.cost.treated_clusters} treated, {plan.cost.control_clusters} control)" in (
        sized := answer(page)
    )
    assert f"{plan.cost.power:.1%} power" in sized
    click(page, "Simulation", "tab")
    click(page, "Check by simulation")
    expect(page.get_by_role("row", name="recommended")).to_contain_text(
        f"{plan.recommended.simulated_power:.1%}"
    )
    click(page, "Protocol", "tab")
    expect(page.get_by_text("Simulated trials gave")).to_be_visible()
    press_text(page, "Save or load settings")
    saved = download("Save settings")
    enter(page, "Effect", 0.9)
    upload(page, saved, "Load saved settings")
    assert answer(page) == sized


def test_a_design_starts_from_a_pilot_file_or_the_analysed_trial(page, address, tmp_path):
    data = trial(clusters=30)[["id", "arm", "y"]].assign(y=lambda rows: rows["y"] + 5 * rows["arm"])
    data.to_csv(tmp_path / "pilot.csv", index=False)
    visit(page, f"{address}/analyse")
    click(page, "12 unequal clinics")
    click(page, "Design", "link")
    click(page, "Start from data", "tab")
    click(page, "Use the trial's values")
    assert "a change from" in answer(page)
    upload(page, tmp_path / "pilot.csv", "A pilot or baseline file")
    click(page, "Use the file's values")
    within_arms = crct.analyze(data, outcome="y", treatment="arm", cluster="id").diagnostics.icc
    expect(field(page, "Intraclass correlation (ICC)")).to_have_value(str(round(within_arms, 4)))
