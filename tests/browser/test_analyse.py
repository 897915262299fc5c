import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.driver import answer, choose, click, enter, field, press_text, settle, upload, visit
from crct_app.text.analysis import headline
from crct_app.text.names import method_name
from tests.app.hostile import NAMES, hostile_trial
from tests.helpers import SHARED, analyze, needs_shared, shared_json, trial

TABS = {"Variance": 2, "Clusters": 1, "Robustness": 3, "Report": 0, "Intervals": 1}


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
def test_a_real_trial_shows_its_known_numbers_and_charts(analyse, download):
    upload(analyse, SHARED / "trials" / "share.csv")
    assert "kscore is 0.612 (95% confidence interval 0.277 to 0.947" in answer(analyse)
    expect(analyse.get_by_text("Horvitz-Thompson divides by the expected number")).to_be_visible()
    exported = pd.read_csv(download("CSV"))
    for row in shared_json("trials/expected.json", [])[0]["intervals"]:
        name = method_name(row["estimator"], row["variance"])
        expect(analyse.get_by_role("row", name=name)).to_contain_text(
            f"{row['estimate']:.3f}{row['std_error']:.3f}"
        )
        assert exported["Std. error"][exported["Method"].str.startswith(name)].item() == pytest.approx(
            row["std_error"], rel=1e-6
        )
    for tab, charts in TABS.items():
        click(analyse, tab, "tab")
        expect(analyse.locator(".js-plotly-plot")).to_have_count(charts)


def test_examples_templates_and_chart_images(analyse, download):
    assert "attitudes_index" in answer(analyse)
    click(analyse, "Sampled villages")
    expect(analyse.get_by_text("200 clusters with 24,000 units")).to_be_visible()
    click(analyse, "12 unequal clinics")
    assert "percentage points" in answer(analyse)
    assert pd.read_csv(download("Template"))["clinic"].nunique() == 12
    assert download(analyse.locator(".modebar-btn")).read_bytes().startswith(b"\x89PNG")
    press_text(analyse, "SVG")
    assert download(analyse.locator(".modebar-btn")).read_bytes().startswith(b"<svg")


def test_settings_survive_an_error_a_corrected_upload_and_a_page_switch(analyse, send, tmp_path):
    data = trial(clusters=16).drop(columns="block")
    expected = analyze(data, cluster_size="size", covariates=["x"], population_clusters=50)
    click(analyse, "Sampled villages")
    send(data)
    shows(analyse, analyze(data, cluster_size="size"))
    press_text(analyse, "Blocks and covariates")
    choose(analyse, "Baseline covariates", "x")
    press_text(analyse, "Population")
    enter(analyse, "Clusters in the population", 5)
    expect(analyse.get_by_text("fewer than the 16 in the trial")).to_be_visible()
    enter(analyse, "Clusters in the population", 50)
    shows(analyse, expected)

    (tmp_path / "empty.csv").write_bytes(b"")
    upload(analyse, tmp_path / "empty.csv")
    expect(analyse.get_by_test_id("stAlertContentError")).to_contain_text("empty")
    send(data.assign(y=data["y"].astype(object).where(data.index != 3, "oops")))
    expect(analyse.get_by_test_id("stAlertContentError")).to_contain_text("oops")
    send(data)
    shows(analyse, expected)
    click(analyse, "Design", "link")
    click(analyse, "Analyse", "link")
    shows(analyse, expected)
    expect(field(analyse, "Clusters in the population")).to_have_value("50")
    choose(analyse, "Cluster size", "Everyone was measured")
    shows(analyse, analyze(data, covariates=["x"], population_clusters=50))


def test_questions_are_asked_and_their_answers_saved(analyse, send, download, address):
    data = trial(clusters=16)[["id", "arm", "y"]]
    awkward = data.assign(id=data["id"] // 2, arm=data["arm"] + 1).rename(columns={"id": "school"})
    awkward.loc[len(awkward)] = [0, 1, -99]
    send(awkward)
    expect(analyse.get_by_text("Say which of them is the treated arm")).to_be_visible()
    choose(analyse, "Treated arm", "2")
    click(analyse, "Identify clusters by those columns together")
    expect(analyse.get_by_text("has the value -99")).to_be_visible()
    choose(analyse, "Values that mean missing", "-99")
    shows(analyse, analyze(data))

    press_text(analyse, "Save or load settings")
    saved = download("Save settings")
    visit(analyse, f"{address}/analyse")
    press_text(analyse, "Save or load settings")
    upload(analyse, saved, "Load saved settings")
    send(awkward)
    shows(analyse, analyze(data))


def test_counts_by_cluster_with_a_frame(analyse, send):
    data = trial(clusters=16).assign(y=lambda d: d["y"] > 3)
    counts = data.groupby(["id", "arm", "block"], as_index=False).agg(events=("y", "sum"), n=("y", "size"))
    own = data.drop_duplicates("id")[["id", "size", "block"]]
    frame = pd.concat([own, own.assign(id=own["id"] + 100, size=own["size"] * (1 + 3 * own["block"]))])
    send(counts.rename(columns={"id": "village"}))
    press_text(analyse, "Population")
    send(frame.rename(columns={"id": "village"}), "frame.csv", "Or a frame")
    shows(
        analyse,
        analyze(
            data.assign(events=data["y"]), outcome="events", block="block", frame=frame, frame_size="size"
        ),
    )


def test_hostile_names_stay_text_and_nothing_leaves_the_app(page, address, download, tmp_path):
    requests = []
    page.context.on("request", lambda request: requests.append(request.url))
    page.on("websocket", lambda socket: requests.append(socket.url.replace("ws:", "http:")))
    hostile_trial().to_csv(tmp_path / "![f](leak.png).csv", index=False)
    visit(page, f"{address}/analyse")
    upload(page, tmp_path / "![f](leak.png).csv")
    choose(page, "Treated arm", "![t]")
    choose(page, "Baseline covariates", "-x")
    assert NAMES["y"] in answer(page)
    press_text(page, "Subgroups and more")
    choose(page, "Subgroup", "[block]")
    for tab in TABS:
        click(page, tab, "tab")
        assert (
            page.locator("[data-testid=stApp] :is(img, a[href*=leak], a[*|href*=leak], .katex)").count() == 0
        )
    click(page, "Clusters", "tab")
    page.locator(".js-plotly-plot").last.locator(".point").first.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("<img src=/leak-")
    click(page, "Report", "tab")
    saved = download("Download the report")
    assert len(requests) > 20
    assert [url for url in requests if "leak" in url or not url.startswith((address, "data:", "blob:"))] == []

    requests.clear()
    page.context.set_offline(True)
    page.goto(saved.as_uri())
    expect(page.locator(".js-plotly-plot:has(.main-svg)")).to_have_count(
        1 + 2 * 4
    )  # A forest plot; two subgroups
    assert requests == [saved.as_uri()]


def test_each_user_sees_only_their_own_data(browser, address, tmp_path):
    pages = []
    for seed in range(3):
        trial(seed)[["id", "arm", "y"]].to_csv(tmp_path / "trial.csv", index=False)
        pages.append(browser.new_page())
        visit(pages[-1], f"{address}/analyse")
        assert "attitudes_index" in answer(pages[-1])
        upload(pages[-1], tmp_path / "trial.csv")
    for seed, each in enumerate(pages):
        click(each, "Variance", "tab")
        settle(each)
        shows(each, analyze(trial(seed)))
        each.close()
