"""From the plan to the result, across three pages."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import crct_core as crct
from benchmarks.driver import answer, choose, click, press_text, upload, visit
from crct_core.analysis import headline
from tests.assignment.lists import clinics


def test_a_paired_trial_is_planned_randomized_and_analysed_with_its_record(page, address, download, tmp_path):
    def send(data, label):
        data.to_csv(tmp_path / "file.csv", index=False)
        upload(page, tmp_path / "file.csv", label)

    planned = crct.power(
        solve="clusters", units_per_cluster=25, icc=0.05, effect=0.4, block_size=2, r2_block=0.5
    ).recommended.clusters
    visit(page, f"{address}/design?effect=0.4&block_size=2&r2_block=0.5")
    assert f"in {planned // 2} pairs" in answer(page)

    click(page, "Next: randomize", "link")
    send(clinics(planned), "Your list")
    expect(page.get_by_text(f"Your design has {planned} clusters")).to_be_visible()
    choose(page, "Match on", "rate")
    click(page, "Draw the allocation")
    assert f"within {planned // 2} matched pairs" in answer(page)
    record, arms = download("Record of the draw"), pd.read_csv(download("List as CSV"))

    rows = arms.merge(clinics(planned)).loc[arms.index.repeat(25)]
    noise = np.random.default_rng(0).normal(size=len(rows))
    rows = rows.assign(y=3 * rows["rate"] + 0.4 * (rows["arm"] == "treated") + noise)
    click(page, "Analyse", "link")
    send(data := rows[["id", "arm", "y"]], "Your data")
    unpaired = answer(page)
    press_text(page, "Arms and strata")
    upload(page, record, "The record from")
    paired = headline(crct.analyze(rows, outcome="y", treatment="arm", cluster="id", block="block"))
    assert paired in answer(page) and paired not in unpaired

    wrong = arms.loc[arms["arm"] == "treated", "id"].iloc[0]
    send(data.assign(arm=data["arm"].mask(data["id"] == wrong, "control")), "Your data")
    expect(page.get_by_text(f"for 1 cluster: '{wrong}' (assigned 'treated'")).to_be_visible()

    click(page, "Design", "link")
    visit(page, page.url)
    for name, lost in (("Analyse", "your file was forgotten"), ("Randomize", "any draw were forgotten")):
        click(page, name, "link")
        expect(page.get_by_text(lost)).to_be_visible()
        expect(page.locator(".answer")).to_have_count(0)
