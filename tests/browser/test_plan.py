"""One plan, from the design to the manuscript."""

import json

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, choose, click, field, press_text, settle, upload, visit
from crct_core.analysis import estimate_with_interval
from tests.app.reports import text_of


def test_a_trial_is_designed_randomized_planned_blind_locked_and_reported(page, address, download, tmp_path):
    def send(data):
        data.to_csv(tmp_path / "file.csv", index=False)
        upload(page, tmp_path / "file.csv")

    visit(page, f"{address}/design")
    click(page, "Add to the plan")
    click(page, "Next: randomize", "link")
    click(page, "Add to the plan")
    arms = pd.read_csv(download("List as CSV"))
    rows, rng = arms.loc[arms.index.repeat(15)], np.random.default_rng(0)
    rows = rows.assign(score=rng.normal(rows["arm"] == "treated"), cured=rng.integers(2, size=len(rows)))

    click(page, "Analyse", "link")
    press_text(page, "Blind: shuffle the arms")
    send(rows[["clinic", "score"]].assign(score=rng.normal(size=len(rows))))
    assert answer(page).startswith("Blind")
    click(page, "Other analyses", "tab")
    table = download("CSV")
    assert table.name.startswith("BLIND-") and "not the real arms" in table.read_text(encoding="utf-8")
    click(page, "Add to the plan")
    click(page, "It is in the plan", "link")
    click(page, "Lock", "tab")
    click(page, "Lock the plan")
    checksum = page.get_by_test_id("stCode").inner_text().strip()
    assert checksum in text_of(download("Statistical analysis plan").read_bytes())

    page.get_by_text("Change the data").click()
    settle(page)
    send((kept := rows[rows["clinic"] != "C01"]).drop(columns="arm"))
    click(page, "Show the real arms")
    real = crct.analyze(kept, outcome="score", treatment="arm", cluster="clinic")
    assert estimate_with_interval(real, real.headline) in answer(page)
    click(page, "Add another", "link")
    choose(page, "Primary outcome", "cured")
    click(page, "Add to the plan")
    click(page, "It is in the plan", "link")
    text = text_of(download("Manuscript in Word").read_bytes())
    for words in (
        "“Score” (primary): as planned",
        "“Cured” (secondary): added after the lock",
        "81.6% power",
        "Randomization was constrained",
        "Randomized, but lost with no data: 1 cluster",
        checksum,
    ):
        assert words in text
    assert "BLIND" not in text

    asked = []
    page.on("dialog", lambda dialog: asked.append(dialog.type) or dialog.accept())
    assert page.evaluate("window.onbeforeunload !== null")
    saved = download("Save the plan")
    settle(page)
    assert (
        page.evaluate("window.onbeforeunload === null")
        and json.loads(saved.read_bytes())["lock"]["checksum"] == checksum
    )
    files = []
    page.on("download", lambda file: files.append(file))
    click(page, "Trial", "tab")
    field(page, "Title").fill("Typed, and then clicked away from")
    page.get_by_role("button", name="Save the plan").first.click(delay=120)
    settle(page)
    kept_the_title = any("Typed" in each.path().read_text(encoding="utf-8") for each in files)
    assert kept_the_title or page.evaluate("window.onbeforeunload !== null")
    click(page, "Remove")
    page.reload()
    settle(page)
    assert asked == ["beforeunload"]
    expect(page.get_by_text("your plan was forgotten")).to_be_visible()
    upload(page, saved, "Load a plan")
    expect(page.get_by_text("Added", exact=True)).to_be_visible()
    expect(page.get_by_text("your plan was forgotten")).to_have_count(0)


def test_blinding_outlives_a_reload(page, address):
    visit(page, f"{address}/analyse")
    press_text(page, "Blind: shuffle the arms")
    click(page, "Report", "link")
    visit(page, page.url)
    assert "(blind)" in answer(page)
