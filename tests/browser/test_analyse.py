import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, choose, click, enter, field, press_text, upload, visit
from crct_app.ui.analyse import folds
from crct_core.analysis import headline
from tests.app.hostile import NAMES, hostile_trial
from tests.app.households import household_trial
from tests.helpers import SHARED, analyze, needs_shared, trial

TABS = ("Other analyses", "Missing outcomes", "Fang and Ridder", "Data", "Design and clusters")


@pytest.fixture
def analyse(page, address):
    visit(page, f"{address}/analyse")
    return page


@pytest.fixture
def send(analyse, tmp_path):
    def send(data, name="trial.csv", label="Your data"):
        data.to_csv(tmp_path / name, index=False)
        upload(analyse, tmp_path / name, label)

    return send


def shows(page, result):
    expect(page.locator(".answer").first).to_contain_text(headline(result))


@needs_shared
def test_two_real_trials_go_from_their_files_to_their_results_in_a_few_clicks(analyse, download):
    upload(analyse, SHARED / "trials" / "mkvtrial.dta")
    tables = docx.Document(download("Word report")).tables
    cells = " ".join(cell.text for table in tables for row in table.rows for cell in row.cells)
    assert all(figure in cells for figure in ("1,356/2,076", "908/2,024", "1.46"))
    choose(analyse, "Method", "Mixed model")
    click(analyse, "Report the odds ratio")
    press_text(analyse, folds.QUESTION)
    enter(analyse, "Non-inferiority margin (as a ratio)", 0.8)
    assert all(words in answer(analyse) for words in ("model, is 2.39", "above the margin of 0.8", "is 2.31"))

    upload(analyse, SHARED / "trials" / "progresa.dta.gz")
    click(analyse, "enroll_child")
    click(analyse, "1998, adjusted for 1997")
    press_text(analyse, folds.ROWS)
    choose(analyse, "Keep only rows where", "pov_HH")
    field(analyse, "Value of pov_HH").click()
    analyse.get_by_role("option", name="poor", exact=True).click()
    expect(analyse.locator(".answer")).to_contain_text("is 8.38 percentage points", timeout=30_000)


def test_three_files_and_a_picked_formula_give_the_result(analyse, send):
    swabs, households, members, whole = household_trial()
    send(swabs[swabs["visit"] == 1].drop(columns="visit"))
    press_text(analyse, folds.FILES)
    send(households, "households.csv", "A file to join")
    send(members, "members.csv", "A file to join")
    click(analyse, "Add a new column")
    press_text(analyse, "Threshold")
    choose(analyse, "Of the column", "age")
    enter(analyse, "Limit", 18)
    click(analyse, "Add the column")
    choose(analyse, "Primary outcome", "age_at_least_18")
    for name in ("arm", "hhID"):
        analyse.locator(".st-key-question").get_by_role("button", name=name).click()
    people = whole.assign(age_at_least_18=whole["age"] >= 18)
    shows(analyse, crct.analyze(people, outcome="age_at_least_18", treatment="arm", cluster="hhID"))


def test_examples_templates_and_chart_images(analyse, download):
    assert "attitudes_index" in answer(analyse)
    # The measure's list is renamed for a yes/no outcome, which the browser must not take for a choice.
    click(analyse, "12 unequal clinics")
    assert pd.read_csv(download("Template"))["clinic"].nunique() == 12
    assert download(analyse.locator(".modebar-btn").first).read_bytes().startswith(b"\x89PNG")
    click(analyse, "Report", "tab")
    press_text(analyse, "SVG")
    click(analyse, "Design and clusters", "tab")
    assert download(analyse.locator(".modebar-btn").first).read_bytes().startswith(b"<svg")
    click(analyse, "More")
    click(analyse, "A rate, with take-up", "menuitem")
    assert "rate ratio" in answer(analyse)


def test_settings_survive_an_error_and_a_page_switch_and_a_reload_is_explained(analyse, send):
    data = trial(clusters=16).drop(columns="block")
    send(data)
    press_text(analyse, folds.SAMPLING)
    enter(analyse, "Clusters in the population", 5)
    expect(analyse.get_by_text("fewer than the 16 in the trial")).to_be_visible()
    enter(analyse, "Clusters in the population", 50)
    click(analyse, "Home", "link")
    click(analyse, "Analyse", "link")
    shows(analyse, analyze(data, cluster_size="size", population_clusters=50))
    expect(field(analyse, "Clusters in the population")).to_have_value("50")
    visit(analyse, analyse.url)
    expect(analyse.get_by_text("your file was forgotten")).to_be_visible()


def test_hostile_names_stay_text_and_nothing_leaves_the_app(page, address, download, tmp_path):
    requests = []
    page.context.on("request", lambda request: requests.append(request.url))
    page.on("websocket", lambda socket: requests.append(socket.url.replace("ws:", "http:")))
    hostile_trial().to_csv(tmp_path / "![f](leak.png).csv", index=False)
    visit(page, f"{address}/analyse")
    upload(page, tmp_path / "![f](leak.png).csv")
    click(page, "=score")
    click(page, "![t]")
    choose(page, "Baseline covariates", "-x")
    assert NAMES["y"] in answer(page)
    press_text(page, folds.QUESTION)
    choose(page, "Subgroup", "[block]")
    press_text(page, folds.ROWS)
    choose(page, "Keep only rows where", "=score")
    for tab in TABS:
        click(page, tab, "tab")
        assert (
            page.locator("[data-testid=stApp] :is(img, a[href*=leak], a[*|href*=leak], .katex)").count() == 0
        )
    page.locator(".js-plotly-plot").last.locator(".point").first.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("<img src=/leak-")
    saved = download("HTML report")
    assert len(requests) > 20
    assert [url for url in requests if "leak" in url or not url.startswith((address, "data:", "blob:"))] == []

    requests.clear()
    page.context.set_offline(True)
    page.goto(saved.as_uri())
    assert requests == [saved.as_uri()]


def test_each_user_sees_only_their_own_data(context, address, tmp_path):
    pages = []
    for seed in range(2):
        trial(seed)[["id", "arm", "y"]].to_csv(tmp_path / "trial.csv", index=False)
        pages.append(context.new_page())
        visit(pages[-1], f"{address}/analyse")
        assert "attitudes_index" in answer(pages[-1])
        upload(pages[-1], tmp_path / "trial.csv")
    for seed, each in enumerate(pages):
        click(each, "Fang and Ridder", "tab")
        shows(each, analyze(trial(seed)))
        each.close()
