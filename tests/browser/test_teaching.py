import re

import pytest
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, click, press_text, visit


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


def test_the_exact_variance_follows_an_edit_of_the_table(page, address):
    visit(page, f"{address}/learn?lesson=exact")
    expect(page.locator(".katex-display")).to_be_visible()
    table = page.get_by_test_id("stDataFrame")
    table.scroll_into_view_if_needed()
    box = table.bounding_box()
    page.mouse.dblclick(box["x"] + box["width"] - 30, box["y"] + 50)
    page.locator(".gdg-input").fill("40")
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text("The true effect is 5.6", timeout=30_000)
    mean, variance, effect, *parts, formula = map(float, re.findall(r"\d+\.\d+", answer(page)))
    assert (mean, variance) == (effect, formula)
    assert sum(parts[:4]) / 2 - parts[4] / 5 == pytest.approx(formula, abs=0.002)
    click(page, "Next lesson")
    assert page.url.endswith("lesson=bounds")
    expect(page.locator(".js-plotly-plot")).to_have_count(2)


def test_the_papers_simulation(page, address):
    visit(page, f"{address}/simulate")
    assert crct.simulate(dgp=3).summary()[0] in answer(page)
    for tab, charts in (("Trial by trial", 2), ("Larger trials", 1), ("The published table", 0)):
        click(page, tab, "tab")
        expect(page.locator(".js-plotly-plot")).to_have_count(charts)
    click(page, "Run all 8 cells")
    expect(page.get_by_role("row")).to_have_count(17)
    before = answer(page)
    press_text(page, "The same effect for everyone")
    assert (changed := answer(page)) != before
    visit(page, page.url)
    assert answer(page) == changed
