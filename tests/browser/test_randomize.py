import json

import pandas as pd

from benchmarks.driver import answer, choose, click, field, press_text, upload, visit
from crct_core.assignment import read_record
from tests.assignment.lists import assign, clinics


def test_a_list_is_randomized_and_survives_a_page_switch(page, address, download, tmp_path):
    clinics().to_csv(path := tmp_path / "list.csv", index=False)
    visit(page, f"{address}/randomize")
    assert "24 clusters were assigned" in answer(page)
    upload(page, path, "Your list")
    press_text(page, "In matched pairs or blocks")
    choose(page, "Match on", "size")
    assert answer(page).startswith("Ready to assign 12 clusters")
    expected = assign(match="size", seed=int(field(page, "Seed").input_value()))
    click(page, "Draw the allocation")
    click(page, "Home", "link")
    click(page, "Randomize", "link")
    assert answer(page) == expected.headline
    assert read_record(json.loads(download("Record of the draw").read_bytes())).arms == expected.arms
    assert pd.read_csv(download("List as CSV")).equals(expected.table)
