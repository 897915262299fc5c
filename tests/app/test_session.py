"""The Analyse page loses nothing: files, settings and answers."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import crct_core as crct
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from crct_app.ui import upload
from crct_app.ui.analyse.session import Session
from crct_app.ui.locations import SHELL
from crct_core.analysis import AnalysisSpec, headline
from tests.app.analyse_page import Page
from tests.app.households import CASE, household_trial
from tests.helpers import analyze, trial

DATA = trial(clusters=16)[["id", "arm", "y", "x"]]
SPEC = AnalysisSpec(("y",), "arm", ("id",))


@pytest.fixture
def saved(monkeypatch):
    """What the button would save, after each run."""
    files, save = [], Session.saved
    monkeypatch.setattr(Session, "saved", lambda self: files.append(save(self)) or files[-1])
    return files


def test_the_shell_opens_on_the_home_page():
    app = AppTest.from_file(SHELL, default_timeout=60).run()
    assert not app.exception and app.title[0].value.startswith("crct")


def test_no_option_condition_or_example_reads_the_file_again(monkeypatch):
    reads, read = [], upload.read_bytes
    monkeypatch.setattr(upload, "read_bytes", lambda *given: reads.append(given[1]) or read(*given))
    page = Page(DATA).set("Confidence level", 0.9).set("Keep only rows where", "x")
    page.set("Value of x", -2.5).set("Value of x", -1.0)
    expected = headline(analyze(DATA[DATA["x"] >= -1], level=0.9))
    assert page.spec.where == ("x >= -1",) and expected in page.answer
    assert "recovered" in page.press("12 unequal clinics").answer
    assert expected in page.press("Back to trial.csv").answer
    assert reads == ["simulated_schools.csv", "trial.csv", "simulated_clinics.csv"]


def test_a_reload_says_that_the_file_is_forgotten_and_keeps_an_example():
    page = Page(DATA)
    reloaded = Page(**page.app.query_params)
    assert not reloaded.answer and "forgotten" in reloaded.words
    assert "recovered" in Page(**page.press("12 unequal clinics").app.query_params).answer


def test_a_corrected_file_keeps_the_settings_and_another_trials_inherits_nothing():
    page = Page(DATA).set("Confidence level", 0.9).set("Values that mean missing", ["99"])
    state = page.send(b"").send(trial(seed=1)).app.session_state
    assert (page.spec.level, state["trial.reading"].missing) == (0.9, ("99",))
    page.send(DATA.rename(columns={"id": "village", "y": "income"}))
    assert (page.spec.level, state["trial.reading"].missing, page.spec.cluster) == (0.95, (), ("village",))


def test_settings_wait_for_their_data():
    page = Page().send(dump_analysis(AnalysisSettings(replace(SPEC, covariates=("x",)))), "Load saved")
    assert not page.answer and not page.app.error and "wait for their data" in page.words
    assert not page.send(DATA.rename(columns={"id": "village", "y": "income"})).answer
    assert headline(analyze(DATA, covariates="x")) in page.send(DATA).answer


def test_a_join_conditions_and_answers_are_saved_and_loaded(saved):
    people = DATA.drop(columns="arm").assign(visit=DATA.index % 2)
    arms = DATA.drop_duplicates("id")[["id", "arm"]].rename(columns={"id": "code"})
    page = Page(people).join(arms).set("Match on", ["id"])
    page.set("In this file, id is", "code").press("arm").press("id").press("These are not rounds")
    page.set("Keep only rows where", "id").set("Comparison for id", "!=").set("Value of id", 3.0)
    expected = headline(analyze(DATA[DATA["id"] != 3]))
    assert expected in page.answer

    settings = saved[-1]
    again = Page().send(settings, "Load saved").send(people)
    assert "saved with 1 joined file" in again.words
    assert expected in again.join(arms).answer and again.spec == page.spec


def test_three_files_get_their_keys_and_are_saved_and_waited_for(saved):
    swabs, households, members, whole = household_trial()
    coded = members.assign(age=members["age"].mask(members.index == 0, -99))
    page = Page(swabs).join(households, "households.csv").join(coded, "members.csv")
    assert [page.widget("Match on", each).value for each in (0, 1)] == [["hhID"], ["hhID", "member"]]
    page.compute("case", CASE).set("Decimal mark", ".")
    page.press("arm").press("hhID").press("case").set("Keep only rows where", "visit")
    page.set("Value of visit", ["1"]).set("Baseline covariates", ["age"])
    page.press("Treat -99 in 'age' as missing")
    # The data's own controls come first, and then each joined file's.
    assert [page.widget("Values that mean missing", each).value for each in range(3)] == [[], [], ["age=-99"]]
    people = whole.assign(age=whole["age"].mask(whole.index == 0))
    expected = headline(
        crct.analyze(people, outcome="case", treatment="arm", cluster="hhID", covariates="age")
    )
    assert expected in page.answer and "-99" not in " ".join(each.value for each in page.app.warning)
    assert "2 joined files, 1 new column and 1 condition" in page.words and "Joined the" not in page.words

    settings = saved[-1]
    again = Page().send(settings, "Load saved").send(swabs)
    assert "wait for number 1 and 2" in again.words and "No file here has 'age' or 'arm'" in again.words
    assert "wait for number 2," in again.join(households, "households.csv").words
    assert expected in again.join(coded, "members.csv").answer and again.spec == page.spec
    assert expected in again.join(members.drop(0), "members.csv").answer
    assert again.leave_out(1).spec.join_on == ("hhID",) and again.set("Baseline covariates", []).answer


def test_a_key_may_come_from_a_joined_file_repeat_or_have_another_name():
    classes = DATA.assign(class_id=2 * DATA["id"] + DATA.index % 2)
    schools = classes[["class_id", "id"]].drop_duplicates().rename(columns={"id": "school"})
    terms = pd.concat([DATA.drop_duplicates("id").assign(fee=fee) for fee in (1, 2)])
    terms = terms[["id", "arm", "fee"]].rename(columns={"id": "school"})
    page = Page(classes[["class_id", "y"]]).join(schools, "schools.csv").join(terms, "terms.csv")
    assert page.spec.join_on == ("class_id", "school")
    expected = headline(analyze(DATA))
    assert expected in page.press("arm").press("school").answer
    assert "Not shown: 'fee'" in page.tab("Data").words and not page.app.error
    assert len(page.app.dataframe[0].value) == len(DATA)

    page.leave_out(1).join(terms.rename(columns={"school": "unit"}), "terms.csv")
    assert "Choose the columns on which 'terms.csv' is matched" in page.words
    assert "which column of 'terms.csv' is 'school'" in page.set("Match on", ["school"], position=1).words
    assert expected in page.set("In this file, school is", "unit").answer


def test_a_guessed_arm_gives_way_to_a_joined_files_and_formulas_outlive_a_new_reading():
    page = Page(DATA.assign(private=DATA["id"] // 8).drop(columns="arm"))
    assert page.spec.treatment == "private"
    page.join(DATA[["id", "arm"]].drop_duplicates())
    assert headline(analyze(DATA)) in page.press("arm").answer

    page = Page(DATA[["x"]].assign(z=1)).compute("twice", "2 * x").set("Values that mean missing", ["99"])
    assert page.spec.compute == ("twice = 2 * x",)


def test_an_allocation_record_gives_the_blocks_and_checks_the_arms(saved):
    clusters = trial(clusters=16).drop_duplicates("id")
    allocation = crct.assign(clusters, cluster="id", block="block", seed=1)
    data = DATA.assign(
        arm=DATA["id"].astype(str).map(dict(zip(allocation.clusters, allocation.arms, strict=True)))
    )
    page = Page(data).send(b"{}", "The record")
    assert page.app.error
    page.send(json.dumps(allocation.record()).encode(), "The record")
    assert headline(analyze(data.assign(block=data["id"] // 8), block="block")) in page.answer
    assert page.widget("Strata or pairs") is None and json.loads(saved[-1])["has_allocation"]
    data.loc[data["id"] == 5, "arm"] = ({"treated", "control"} - {allocation.arms[5]}).pop()
    assert not page.send(data).answer and "'5' (assigned" in page.words and "(--" not in page.words


def test_what_can_be_read_two_ways_is_asked_about():
    page = Page(DATA.rename(columns={"x": "y"}))
    assert page.question == "Which column is the primary outcome?"
    assert headline(analyze(DATA)).split(" is ")[1] in page.press("y (column 3)").answer

    page = Page(DATA[["id", "arm", "y"]].assign(y=(5001 + 100 * DATA["y"]).map("{:,.0f}".format)))
    assert "decimal mark" in page.app.error[0].value
    assert page.set("Decimal mark", ".").answer


def test_errors_lead_to_their_remedies():
    data = DATA[["id", "arm", "y"]]
    awkward = data.assign(id=data["id"] // 2, arm=data["arm"] + 1).rename(columns={"id": "school"})
    awkward.loc[len(awkward)] = [0, 1, -99]
    page = Page(awkward.sort_values(["arm", "school"])).press("arm = 2")
    page.press("Identify clusters by 'arm' and 'school' together")
    assert "has the value -99" in page.words
    assert headline(analyze(data)) in page.set("Values that mean missing", ["-99"]).answer


def test_counts_by_cluster_with_a_frame():
    data = trial(clusters=16).assign(events=lambda rows: rows["y"] > 3)
    counts = data.groupby(["id", "arm", "block"], as_index=False).agg(
        events=("events", "sum"), n=("y", "size")
    )
    own = data.drop_duplicates("id")[["id", "size", "block"]]
    frame = pd.concat([own, own.assign(id=own["id"] + 100, size=own["size"] * (1 + 3 * own["block"]))])
    page = Page(counts.rename(columns={"id": "village"})).send(
        frame.rename(columns={"id": "village"}), "Or a frame"
    )
    assert (
        headline(analyze(data, outcome="events", block="block", frame=frame, frame_size="size"))
        in page.answer
    )
    assert page.press("Remove").answer and page.spec.frame_size is None
