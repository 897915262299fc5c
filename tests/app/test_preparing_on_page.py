"""New columns, winsorizing, indices and conditions, through the Analyse page's own controls."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from crct_app.output.report import figures
from crct_app.plans.results import PlanResults
from crct_app.reading import read_bytes
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from crct_app.trials.keys import propose_keys
from crct_app.trials.profile import Profile
from crct_app.trials.run import run
from crct_app.trials.sources import Source, Sources
from crct_app.ui.analyse import session
from crct_app.ui.locations import SHELL
from crct_app.ui.navigation import script
from crct_core.analysis import AnalysisSpec, headline, with_column_renamed
from tests.app.analyse_page import Page
from tests.helpers import analyze, trial

DATA = trial(clusters=16)[["id", "arm", "y", "x"]]
SPEC = AnalysisSpec(("y",), "arm", ("id",))


def opened(data, **options):
    return Page(data).send(dump_analysis(AnalysisSettings(replace(SPEC, **options))), "Load saved")


def stata(data, **options):
    data.to_stata(content := io.BytesIO(), write_index=False, **options)
    return content.getvalue()


def table_of(data):
    return read_bytes(data.to_csv(index=False).encode(), "trial.csv")


def test_a_logarithm_says_what_becomes_of_zeros_and_is_offered_as_the_outcome():
    data = DATA[["id", "arm"]].assign(spent=np.where(DATA.index % 9, DATA.index + 1, 0), other=DATA["x"])
    page = Page(data).press("Or make it").set("Make it from", "logarithm").set("Of the column", "spent")
    zeros = (data["spent"] == 0).sum()
    assert f"Blank in {zeros} of {len(data)} rows" in page.words
    assert page.tables[-1][:3] == ["Row log_spent spent", "2 blank 0", "3 0.693147 2"]
    assert page.set("What becomes of zeros", "log1p").widget("Formula").value == "log(spent + 1)"
    page.set("What becomes of zeros", "asinh").press("Add the column").press("asinh_spent")
    expected = analyze(data.assign(asinh_spent=np.arcsinh(data["spent"])), outcome="asinh_spent")
    assert headline(expected) in page.answer and page.widget("Formula") is None


def test_sums_thresholds_and_bands_need_no_typing():
    data = DATA.assign(**{"q 1": DATA.index % 3, "q 2": pd.Series(DATA.index % 5).mask(DATA.index == 1)})
    page = Page(data.assign(age=DATA.index % 30)).press("Add a new column").set("Make it from", "total")
    assert "Blank in 1 of" in page.set("Items", ["q 1", "q 2"]).words
    assert page.tables[-1][4] == "5 3 0 3"
    assert "Blank in 0 of" in page.set("What becomes of blanks", "row_sum").words
    page.press("Add it, and start another").set("Make it from", "threshold").set("Of the column", "q_sum")
    page.set("Name", "low").set("1 where it", "<").press("Add it, and start another")
    page.set("Make it from", "bands").set("Of the column", "age").set("A new band starts at", ["20", "5"])
    assert page.press("Add the column").spec.compute == (
        "q_sum = row_sum(`q 1`, `q 2`)",
        "low = q_sum < 3",
        "age_band = bands(age, 5, 20)",
    )
    bands = ["under 5", "5 to under 20", "20 or more"]
    assert page.set("Keep only rows where", "age_band").widget("Value of age_band").options == bands
    rows = page.set("Subgroup", "age_band").tables[0][2:]
    assert all(band in row for band, row in zip(bands, rows, strict=True))


def test_a_bad_formula_is_pointed_at_and_nothing_typed_is_lost():
    page = Page(DATA).write("z", "1 + lgo(y)").press("Add the column")
    (error,) = page.app.error
    assert "log" in error.value and page.app.code[0].value == "z = 1 + lgo(y)\n        ^"
    assert page.press("Close").widget("Formula") is None and page.press("Add a new column").app.error
    assert (page.widget("Formula").value, page.spec.compute) == ("1 + lgo(y)", ())
    assert "already a column 'x'" in page.set("Formula", "y + 1").set("Name", "x").words
    assert "a name and a formula" in page.set("Name", "").press("Add the column").words
    assert page.set("Name", "z").press("Add the column").spec.compute == ("z = y + 1",)
    assert "already a new column 'z'" in page.write("z", "y").words


def test_new_columns_take_any_role_and_are_computed_once(monkeypatch):
    calls, compute = [], session.new_columns
    monkeypatch.setattr(session, "new_columns", lambda *given: calls.append(given) or compute(*given))
    formulas = ("given = 1 - arm", "site = id + 100", "w = abs(x) + 1", "high = x > 0")
    page = opened(DATA, compute=formulas).set("Treatment arm", "given").set("Cluster", ["site"])
    page.set("Weights", "w").set("Baseline covariates", ["high"])
    made = DATA.assign(arm=1 - DATA["arm"], w=DATA["x"].abs() + 1, high=DATA["x"] > 0)
    assert headline(analyze(made, weights="w", covariates="high")) in page.answer
    assert {"given", "site", "w", "high"} <= set(page.tab("Data").app.dataframe[0].value)
    assert page.tables[1][0] == "Column Summary 0 1"
    assert "w" in page.tab("Report").widget("Columns for the report's baseline table").options
    assert len(calls) == 1


def test_a_new_yes_or_no_is_chosen_by_its_label():
    data = DATA.assign(smokes=1 + DATA.index % 2)
    content = stata(data, value_labels={"smokes": {1: "Yes", 2: "No"}})
    page = opened(content, compute=("ever = coalesce(smokes, smokes)",)).set("Keep only rows where", "ever")
    assert headline(analyze(data[data["smokes"] == 2])) in page.set("Value of ever", ["No"]).answer


def test_a_renamed_column_keeps_its_uses_and_a_removed_one_leaves_no_dead_end():
    formulas = ("a = x * 2", "b = y + a")
    page = opened(DATA, outcome=("b",), compute=formulas, covariates=("a",), where=("a > -3 or blank",))
    before = page.answer
    page.press("Edit a").set("Name", "twice x").press("Save the column")
    assert page.spec.compute == ("`twice x` = x * 2", "b = y + `twice x`")
    assert page.answer == before.replace("adjusted for a.", "adjusted for twice x.")

    assert "“Baseline covariates” and the condition" in page.press("Edit twice x").words
    page.press("Remove the column")
    assert (page.spec.covariates, page.spec.where) == ((), ()) and "no column 'twice x'" in page.words
    assert page.press("Edit the formula for 'b'").widget("Formula").value == "y + `twice x`"
    page.press("Discard").compute("twice x", "0 * x")
    assert headline(analyze(DATA.assign(b=DATA["y"]), outcome="b")) in page.answer
    assert page.press("Edit b").press("Remove the column").question == "Which column is the primary outcome?"


def test_renaming_leaves_text_functions_and_by_alone():
    spec = AnalysisSpec(compute=('z = max(max, by=by) + (k == "max")',), where=("max2 > 1", "max in 1, 2"))
    renamed = with_column_renamed(with_column_renamed(spec, "max", "top"), "by", "g")
    assert renamed.compute == ('z = max(top, by=g) + (k == "max")',)
    assert renamed.where == ("max2 > 1", "top in 1, 2")


def test_a_stored_formula_that_cannot_be_read_can_be_mended():
    page = opened(DATA, outcome=("z",), compute=("z = y +",)).press("Edit the formula for 'z'")
    assert page.set("Formula", "y + 1").press("Save the column").answer
    page = opened(DATA, outcome=("x",), compute=("x = x + 1",)).press("Edit the formula for 'x'")
    assert page.set("Name", "z").press("Save the column").spec.compute == ("z = x + 1",) and page.answer


def test_winsorizing_is_entered_as_a_percentage():
    page = Page(DATA).set("Winsorize: % at each end", 7.0)
    assert page.spec.winsorize == 0.07 and page.widget("Winsorize: % at each end").value == 7
    clipped = analyze(DATA.assign(y=DATA["y"].clip(*DATA["y"].quantile([0.07, 0.93]))))
    assert headline(clipped).split(" is ")[1] in page.answer
    assert "from 0 to under 50" in page.set("Winsorize: % at each end", 60.0).words


def test_an_index_shows_its_weights_and_its_options_go_with_its_outcomes():
    data = DATA.assign(z=np.sin(DATA.index), half=DATA.index % 2)
    page = opened(data, measure=("ratio",)).set("Further outcomes", ["x", "z"])
    page.set("Combine the outcomes in an index", "anderson").set("Lower is better for", ["z"])
    expected = analyze(data, outcome=["y", "x", "z"], index="anderson", reverse="z")
    weights = [
        f"{name} {way} {part.weight:.3f}"
        for name, way, part in zip("yxz", ("Higher", "Higher", "Lower"), expected.index, strict=True)
    ]
    assert headline(expected) in page.answer and page.tables[0][1:] == weights
    for tab in ("Data", "Report"):
        assert not page.tab(tab).app.error
    page.tab("Design and clusters")
    assert headline(expected) in page.set("Subgroup", "half").answer and page.tables[1][1:] == weights

    assert page.set("Further outcomes", ["x"]).spec.reverse == () and page.answer
    assert page.set("Further outcomes", []).spec.index is None and page.answer


def test_a_design_starts_from_an_index():
    page = Page()
    page.app = AppTest.from_file(SHELL, default_timeout=60).run().switch_page(script("analyse")).run()
    page.send(DATA).set("Further outcomes", ["x"]).set("Combine the outcomes in an index", "average")
    page.app.session_state["design_tab"] = "Start from data"
    page.app.switch_page(script("design")).run()
    assert "The index of y and x (in control SDs), in trial.csv" in page.words and "Mean 0 in" in page.words


def test_an_index_heads_its_arms_and_is_drawn_in_the_report():
    data = trial(clusters=18)[["id", "y", "x"]].assign(arm=lambda rows: rows["id"] % 3)
    options = {"outcome": ("y", "x"), "index": "average", "control": "0", "all_arms": True}
    assert "the effect of each on the index of y and x" in opened(data, **options).answer
    finished = run(Sources(Source(table_of(data))), replace(SPEC, **options))
    assert figures.effects(PlanResults.of(finished)) is not None


def test_a_condition_keeps_blanks_through_edits_and_a_refusal_offers_to():
    data = DATA.assign(left=np.where(DATA.index % 7, None, "yes"), x=DATA["x"].mask(DATA.index % 5 == 0))
    page = Page(data).set("Keep only rows where", "x").set("Or is blank", True).set("Value of x", 1.0)
    assert page.set("Comparison for x", "<").set("Value of x", 2.0).spec.where == ("x < 2 or blank",)
    page.set("And where", "left").set("Comparison for left", "!=").set("Value of left", "yes")
    assert not page.answer
    page.press("Keep the rows where 'left' is blank")
    assert headline(analyze(data[~(data["x"] >= 2) & data["left"].isna()])) in page.answer


@pytest.mark.parametrize("stored", ["stata", "text"])
def test_dates_are_ordered_and_take_a_year_a_month_or_a_day(stored):
    seen = pd.Timestamp("2019-12-21") + pd.to_timedelta(DATA.index * 17 % 60, "D")
    page = Page(
        stata(DATA.assign(seen=seen), convert_dates={"seen": "td"})
        if stored == "stata"
        else DATA.assign(seen=seen.strftime("%d/%m/%Y"))
    ).set("Keep only rows where", "seen")
    assert page.widget("Value of seen").options[1:5] == ["2019", "2020", "2019-12", "2020-01"]
    assert headline(analyze(DATA[seen.year >= 2020])) in page.set("Value of seen", "2020").answer
    page.set("Comparison for seen", "<=").set("Value of seen", "2020-01")
    assert headline(analyze(DATA[seen < "2020-02-01"])) in page.answer
    assert headline(analyze(DATA[seen <= "2020-01-24"])) in page.set("Value of seen", "2020-01-24").answer


def test_the_data_tab_has_a_baseline_twin_only_for_a_column_in_use():
    rounds = [
        DATA.assign(pupil=DATA.index, wave=each, x=DATA["x"] + each, z=DATA.index + each) for each in (0, 1)
    ]
    long = pd.concat(rounds).assign(y=lambda rows: rows["y"] + rows["wave"] * np.sin(rows["pupil"]))
    page = opened(long, wave="wave", after=("1",), before="0", unit=("pupil",), covariates=("x",)).tab("Data")
    shown = set(page.app.dataframe[0].value)
    assert {"x at baseline", "z"} <= shown and "z at baseline" not in shown


def test_one_column_that_would_identify_the_clusters_is_offered():
    data = DATA.assign(district=DATA["id"] // 4).rename(columns={"id": "village"})
    page = opened(data, cluster=("district",)).press("Identify clusters by 'village'")
    assert headline(analyze(DATA)) in page.answer


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"HHID": [1, 1, 2, 2], "line": [1, 2, 1, 2], "age": [1, 2, 3, 4]}, ["hhid", "line"]),
        ({"rooms": [1, 2, 3, 4], "hhid": [1, 2, 3, 4]}, ["hhid"]),
        ({"hhid": [1, 1, 2, 2], "rooms": [3, 3, 4, 4]}, ["hhid"]),
        ({"other": [1, 2, 3, 4], "age": [1, 2, 3, 4]}, []),
    ],
)
def test_keys_are_proposed(columns, keys):
    first = pd.DataFrame(dict.fromkeys(("hhid", "line", "age", "rooms"), range(4)))
    pairs = propose_keys([Profile(table_of(first))], Profile(table_of(pd.DataFrame(columns))), [])
    assert pairs == [(key, key) for key in keys]
