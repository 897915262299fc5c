import re

import pytest
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, click, enter, press_text, settle, upload, visit
from crct_app.ui.learn.lessons import LESSONS
from tests.helpers import trial


def test_home_leads_to_the_three_uses(page, address):
    visit(page, address)
    for link, title in (
        ("Analyse your data", "Analyse a trial"),
        ("Design a trial", "Design a trial"),
        ("Start the lessons", "Three sources"),
    ):
        click(page, link, "link")
        expect(page.locator("h1")).to_contain_text(title)
        click(page, "Home", "link")


@pytest.mark.parametrize("name", LESSONS)
def test_each_lesson_opens_from_its_link_and_answers_to_its_control(page, address, name):
    visit(page, f"{address}/learn?lesson={name}")
    expect(page.locator("h1")).to_contain_text(LESSONS[name].title)
    before = answer(page)
    if name == "chance":
        click(page, "Redraw 100 times")
    elif name == "exact":
        table = page.get_by_test_id("stDataFrame").bounding_box()
        page.mouse.dblclick(table["x"] + table["width"] - 30, table["y"] + 50)
        page.locator(".gdg-input").fill("40")
        page.keyboard.press("Enter")
    else:
        page.get_by_role("slider").first.press("ArrowLeft")
    expect(page.locator(".answer")).not_to_have_text(before, use_inner_text=True, timeout=30_000)
    settle(page)
    expect(page.locator(".js-plotly-plot")).to_have_count(1)
    if name == "exact":
        mean, variance, effect, formula = re.findall(r"\d+\.\d+", answer(page))
        assert (mean, variance) == (effect, formula) and float(effect) == 5.6
    click(page, "Previous lesson" if name == "few-clusters" else "Next lesson")
    assert "lesson=" in page.url and not page.url.endswith(name)


def test_the_papers_simulation(page, address):
    visit(page, f"{address}/simulate")
    assert f"the paper's {crct.simulate(dgp=3).methods[0].coverage:.1%}" in answer(page)
    for tab, charts in (("Trial by trial", 2), ("Convergence", 1), ("The paper's table", 0)):
        click(page, tab, "tab")
        expect(page.locator(".js-plotly-plot")).to_have_count(charts)
    click(page, "Run all 8 cells")
    expect(page.get_by_role("row")).to_have_count(17)
    before = answer(page)
    press_text(page, "Read N(·, 25) as a variance")
    assert answer(page) != before


def test_a_population_of_ones_own(page, address, tmp_path):
    visit(page, f"{address}/simulate")
    press_text(page, "Describe your own")
    assert "The true effect is 0.300" in answer(page)
    press_text(page, "Upload a data set")
    trial(clusters=20)[["id", "y"]].to_csv(tmp_path / "population.csv", index=False)
    upload(page, tmp_path / "population.csv", "Data to use")
    expect(page.get_by_text("The trial has 30 clusters and the population only 20")).to_be_visible()
    enter(page, "Treated clusters", 5)
    enter(page, "Average effect", 2)
    assert "The true effect is 2.0" in answer(page)
