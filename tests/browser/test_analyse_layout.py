"""How few clicks an analysis takes from its upload, and what is in sight on a laptop and on a phone."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, click, enter, field, press_text, settle, upload, visit
from crct_app.ui.analyse import folds
from crct_core.analysis import headline
from tests.helpers import SHARED, needs_shared, trial

_ROWS = trial(clusters=24)
PEOPLE = _ROWS[["id", "arm", "y", "x"]]
_COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)"


@pytest.fixture
def start(page, address, tmp_path):
    """Uploads a real trial's file or a table. The browser then counts the clicks, and nothing is typed."""

    def start(data, width=1440, height=900):
        page.set_viewport_size({"width": width, "height": height})
        visit(page, f"{address}/analyse")
        path = SHARED / "trials" / data if isinstance(data, str) else tmp_path / "trial.csv"
        if not isinstance(data, str):
            data.to_csv(path, index=False)
        upload(page, path)
        page.evaluate(_COUNT_CLICKS)

    return start


def clicks(page):
    return page.evaluate("window.clicks")


def pick(page, label, *options):
    field(page, label).click()
    for option in options:
        page.get_by_role("option", name=option, exact=True).click()
        settle(page)


def rate_by_a_mixed_model(page, *covariates):
    click(page, "Analyse the outcome as a rate")
    pick(page, "Method", "Mixed model")
    pick(page, "Baseline covariates", *covariates)
    assert clicks(page) <= 6


def imputed_with_its_tipping_point(page):
    click(page, "Missing outcomes")
    click(page, "Make this the headline")
    expect(page.get_by_role("heading", name="Tipping point")).to_be_in_viewport()
    assert "must have had" in page.get_by_role("tabpanel", name="Missing outcomes").inner_text()
    assert clicks(page) <= 8


def weighted_and_adjusted(page, weights, covariates):
    click(page, f"Weight by {weights}")
    pick(page, "Baseline covariates", *covariates)
    assert len(covariates) == 6 and clicks(page) <= 12


@needs_shared
def test_ghanas_adjusted_rate_ratio_by_a_mixed_model(page, start):
    start("ghana_bednets.csv.gz")
    rate_by_a_mixed_model(page, "agegp", "sex")
    assert "by a random-intercept model, is 0.84 (95% confidence interval 0.71 to 0.99" in answer(page)
    assert "adjusted for agegp (as categories) and sex" in answer(page) and clicks(page) == 6


@needs_shared
def test_tassh_imputed(page, start):
    start("tassh.rda")
    click(page, "SBP")
    click(page, "12Months, adjusted for Baseline")
    imputed_with_its_tipping_point(page)
    estimate = re.search(r"imputed, is (\S+)", answer(page))[1]
    assert float(estimate) == pytest.approx(-2.77, abs=0.2) and clicks(page) == 4


@needs_shared
def test_spandana_with_weights_and_six_covariates(page, start):
    start("spandana.csv")
    click(page, "spandana_1")
    names = ("pop", "debt_total", "business_total", "exp_pc_mean", "literate_head", "literate")
    weighted_and_adjusted(page, "w1", [f"area_{name}_base" for name in names])
    assert "is 12.93 percentage points" in answer(page) and clicks(page) == 9


def test_a_simulated_rate_by_a_mixed_model(page, start):
    rng = np.random.default_rng(0)
    data = PEOPLE[["id", "arm"]].assign(agegp=PEOPLE.index % 4, sex=PEOPLE.index // 4 % 2)
    data["person_years"] = rng.uniform(1, 3, len(data)).round(2)
    data["outcome"] = rng.poisson(data["person_years"] * (1 + data["id"] % 3) / 2)
    start(data)
    rate_by_a_mixed_model(page, "agegp", "sex")
    roles = {"outcome": "outcome", "treatment": "arm", "cluster": "id", "person_time": "person_years"}
    model = {"method": "mixed", "measure": "ratio", "covariates": ["agegp", "sex"], "categorical": "agegp"}
    assert headline(crct.analyze(data, **roles, **model)) in answer(page)


def test_a_simulated_trial_imputed(page, start):
    start(data := PEOPLE.assign(y=PEOPLE["y"].mask(PEOPLE.index % 5 == 0)))
    imputed_with_its_tipping_point(page)
    assert headline(crct.analyze(data, outcome="y", treatment="arm", cluster="id", impute=True)) in answer(
        page
    )


def test_a_simulated_survey_with_weights_and_six_covariates(page, start):
    areas = np.random.default_rng(0).normal(size=(6, 24)).round(2)
    covariates = {f"base_{number}": values[PEOPLE["id"]] for number, values in enumerate(areas)}
    start(data := PEOPLE.assign(w1=1 + PEOPLE.index % 3, **covariates))
    weighted_and_adjusted(page, "w1", list(covariates))
    roles = {"outcome": "y", "treatment": "arm", "cluster": "id"}
    assert headline(crct.analyze(data, **roles, weights="w1", covariates=list(covariates))) in answer(page)


def test_the_first_screen_holds_the_trial_and_a_fold_stays_open_as_its_title_changes(page, start):
    start(PEOPLE.assign(y=PEOPLE["y"].mask(PEOPLE["id"] == 0)))
    parts = (".answer", "[class*=st-key-threat-]", ".st-key-overview", ".st-key-checks", "[role=tablist]")
    for part in (*map(page.locator, parts), field(page, "Method"), field(page, "Baseline covariates")):
        expect(part).to_be_in_viewport(ratio=0.99)
    expect(page.get_by_text("Your data: CSV")).to_be_hidden()
    expect(page.get_by_test_id("stSidebar").get_by_test_id("stExpander")).to_have_count(6)
    press_text(page, folds.FITTING)
    enter(page, "Confidence level", 0.9)
    expect(page.get_by_text("90% intervals")).to_be_visible()
    expect(field(page, "Confidence level")).to_be_visible()


def test_a_phone_shows_the_main_inputs_and_every_p_value(page, start):
    start(PEOPLE, 390, 844)
    for label in ("Primary outcome", "Treatment arm", "Cluster"):
        expect(field(page, label)).to_be_in_viewport()
    expect(page.locator(".answer")).to_be_in_viewport()
    for tab in ("Other analyses", "Fang and Ridder", "Report"):
        click(page, tab, "tab")
        cells = page.locator("td[data-heading^=p], table[aria-label='The effects'] td:last-child")
        edges = cells.evaluate_all("cells => cells.map(cell => cell.getBoundingClientRect().right)")
        assert len(edges) > 2 and max(edges) <= 390
