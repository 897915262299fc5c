import re

import pytest
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, click, press_text, settle, visit
from crct_app.ui.learn.lessons import LESSONS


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
    expect(page.locator(".answer").first).not_to_have_text(before, use_inner_text=True, timeout=30_000)
    settle(page)
    expect(page.locator(".js-plotly-plot")).to_have_count(2 if name == "bounds" else 1)
    if name == "exact":
        expect(page.locator(".katex-display")).to_be_visible()
        mean, variance, effect, *parts, formula = re.findall(r"\d+\.\d+", answer(page))
        assert (mean, variance) == (effect, formula) and float(effect) == 5.6
        one, one_noise, zero, zero_noise, effects = map(float, parts)
        assert (one + one_noise + zero + zero_noise) / 2 - effects / 5 == pytest.approx(
            float(formula), abs=0.002
        )
    click(page, "Previous lesson" if name == "few-clusters" else "Next lesson")
    assert "lesson=" in page.url and not page.url.endswith(name)


def test_the_papers_simulation(page, address):
    visit(page, f"{address}/simulate")
    assert f"Fang and Ridder's {crct.simulate(dgp=3).methods[0].coverage:.1%}" in answer(page)
    for tab, charts in (("Trial by trial", 2), ("Larger trials", 1), ("The published table", 0)):
        click(page, tab, "tab")
        expect(page.locator(".js-plotly-plot")).to_have_count(charts)
    click(page, "Run all 8 cells")
    expect(page.get_by_role("row")).to_have_count(17)
    before = answer(page)
    press_text(page, "Process 1: the same effect for everyone")
    assert (changed := answer(page)) != before
    visit(page, page.url)
    assert answer(page) == changed
