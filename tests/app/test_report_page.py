"""Building a plan on the pages, and the Report page that runs it."""

import json
from dataclasses import replace
from itertools import count

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from crct_app.plans.plan_file import dump_plan
from crct_app.ui.navigation import script
from crct_core.analysis import estimate_with_interval
from tests.app.analyse_page import Page
from tests.app.plans import ANALYSES, locked_plan, plan, ran
from tests.app.reports import people
from tests.helpers import ROOT, analyze

DATA = people()[["id", "person", "arm", "y", "sick", "x", "sex", "spread"]].rename(columns={"id": "cluster"})
SHARED = {"treatment": "arm", "cluster": ["cluster"], "covariates": ["x"]}


class App(Page):
    """The whole app, so that a session can go from page to page."""

    def __init__(self, name):
        self.app, self._tab = (
            AppTest.from_file(ROOT / "crct_app" / "ui" / "shell.py", default_timeout=60).run(),
            None,
        )
        self.go(name)

    def _ran(self, changed):
        if self._tab is not None:
            self.app.session_state["report_tab"] = self._tab
        assert not changed.run().exception
        return self

    def go(self, name):
        return self._ran(self.app.switch_page(script(name)))

    def on_row(self, label, position):
        return self._ran(self.app.button(f"{label}.{position}").click())

    def load(self, stored):
        return self.send(
            stored if isinstance(stored, bytes) else json.dumps(stored).encode(), "Load a plan", "plan.json"
        )

    @property
    def plan(self):
        return self.app.session_state["plan"].plan

    @property
    def listed(self):
        return [(each.name, each.role) for each in self.plan.analyses]


def figures(**options):
    result = analyze(DATA, **{"cluster": "cluster"} | options)
    return estimate_with_interval(result, result.headline)


@pytest.fixture
def loaded():
    return App("report").load(locked_plan(settings=SHARED)).send(DATA)


def test_it_opens_on_an_example_that_is_not_the_users_plan():
    page = App("report")
    assert "Curriculum against Usual lessons" in page.answer and "simulated" in page.words
    assert page.on_row("Remove", 0).plan.analyses == () and page.answer == ""
    assert "Add the first" in str(page.press("Start my own plan").app.get("page_link")[-1].proto)


def test_analyses_are_added_with_likely_roles_and_give_the_same_results():
    page = App("analyse").send(DATA).set("Primary outcome", "y").press("Add to the plan")
    assert "Add to the plan" not in page.buttons
    page.set("Baseline covariates", ["x"]).press("Add to the plan")
    page.set("Subgroup", "sex").press("Add to the plan").set("Subgroup", None)
    page.set("Further outcomes", ["sick", "spread"]).press("Add to the plan")
    assert page.listed == [
        ("Y", "primary"),
        ("Y (2)", "sensitivity"),
        ("Y, by sex", "subgroup"),
        ("Sick", "secondary"),
        ("Spread", "secondary"),
    ]
    assert [each.spec.sensitivity for each in page.plan.analyses] == [True, False, False, False, False]
    assert figures() in page.go("report").answer
    by_file = ran(json.loads(dump_plan(page.plan)), DATA).table
    assert by_file["estimate"][1] == pytest.approx(
        analyze(DATA, cluster="cluster", outcome="sick", covariates="x").headline.estimate
    )


def test_renaming_moving_and_removing_keep_the_marks_and_can_be_undone(loaded):
    page = loaded.set("Name of analysis 1", "Main").on_row("Down", 0).set("Role of analysis 3", "primary")
    assert page.listed[:3] == [("Illness", "secondary"), ("Main", "primary"), ("Spread", "primary")]
    assert "as planned (it was called 'Score')" in page.words and "it was a secondary analysis" in page.words
    assert "Another analysis is called 'Main'" in page.set("Name of analysis 1", "Main").words
    assert page.widget("Name of analysis 1").value == "Illness"
    before = page.plan
    assert "'Illness' was planned, and has been removed" in page.on_row("Remove", 0).words
    assert page.press("Undo").plan == before
    assert page.on_row("Remove", 0).press("Put it back").listed[-1] == ("Illness", "secondary")


def test_a_reopened_analysis_is_unchanged_until_it_is_updated(loaded):
    page = loaded.on_row("Open", 1).go("analyse")
    assert "risk ratio" in page.answer and not [
        each for each in page.buttons if "Update" in each or "the plan" in each
    ]
    page.set("Baseline covariates", ["x"]).press("Update 'Illness'").go("report")
    assert "baseline covariates: 'x', in place of none" in page.words and len(page.listed) == len(ANALYSES)


def test_a_failed_upload_loses_nothing_and_a_good_one_can_be_undone(loaded):
    before = loaded.plan
    assert "Upgrade crct" in loaded.load(plan(version=9)).words and loaded.plan == before
    assert "could not be run" in loaded.send(pd.DataFrame({"a": [1, 2]})).words and loaded.plan == before
    assert len(loaded.load(plan(ANALYSES[:1])).listed) == 1 and loaded.press("Undo").plan == before


def test_a_plan_made_blind_with_no_arms_is_run_on_the_real_ones_as_planned():
    page = App("analyse").send(DATA.drop(columns=["arm", "sick", "sex"])).press("There is none yet")
    page.set("Cluster", ["cluster"]).set("Primary outcome", "y")
    blind = page.answer
    assert (
        blind.startswith("Blind")
        and "not the real arms" in page.words
        and page.app.query_params["blind"] == "on"
    )
    page.press("Add to the plan").go("report").tab("Lock").press("Lock the plan")
    assert page.answer.split(" is ")[1] in blind and "not the real arms" in page.words
    page.send(DATA).press("Show the real arms")
    assert page.question == "Which column is the treatment arm?" and page.answer == ""
    page.set("Treatment arm", "arm").set("Treated arm", "1").press("Run the plan")
    assert figures() in page.answer and "as planned (treatment arm: 'arm', named after the lock" in page.words


def test_one_step_adds_every_round_and_draws_them():
    long = pd.concat(
        [
            DATA.assign(wave=name, y=DATA["y"] ** (1 + at / 9))
            for at, name in enumerate(["baseline", "midline", "endline"])
        ]
    )
    page = App("analyse").send(long).set("Primary outcome", "y")
    request = page.spec
    page.app.session_state["analysis"] = replace(
        request, wave="wave", before="baseline", after=("endline",), unit=("person",)
    )
    page.go("analyse").press("Add all 2 rounds").go("report")
    assert page.listed == [("Y, midline", "secondary"), ("Y, endline", "primary")]
    (chart,) = page.app.get("plotly_chart")
    drawn = json.loads(chart.proto.spec)
    options = {"cluster": "cluster", "wave": "wave", "before": "baseline", "unit": "person"}
    expected = [analyze(long, after=each, **options).headline.estimate for each in ("midline", "endline")]
    assert drawn["data"][0]["y"] == pytest.approx(expected) and drawn["layout"]["xaxis"]["ticktext"] == [
        "midline",
        "endline",
    ]


def test_typed_numbers_and_names_are_kept_while_they_are_wrong(loaded):
    page = loaded.tab("Flow diagram").set("Assessed for eligibility: clusters", 20)
    assert "do not add up" in page.words and page.plan.flow.assessed.clusters == 20
    assert "do not add up" not in page.set("Assessed for eligibility: clusters", 30).words
    page.tab("Trial").set("Name of the treated arm (1)", "Cash").set("Unit of y", "kg")
    assert "for Cash against Control" in page.answer and " kg (95%" in page.answer


def test_the_plan_keeps_its_missing_codes_until_it_is_told_to_change_them():
    data = DATA.assign(y=DATA["y"].mask(DATA["person"] % 9 == 0, 99))
    page = App("report").load(plan(ANALYSES[:1], settings=SHARED, reading={"missing": ["99"]})).send(data)
    right = page.answer
    page.on_row("Open", 0).go("analyse").go("report").send(pd.DataFrame({"a": [1, 99]})).send(data)
    assert (page.question, page.answer, page.plan.reading.missing) == (
        "How should the data be read?",
        "",
        ("99",),
    )
    assert (
        "read otherwise here"
        in page.go("analyse").set("Primary outcome", "spread").press("Add to the plan").words
    )
    assert page.go("report").press("As in the plan").answer == right and len(page.listed) == 1


def test_an_analysis_is_opened_with_only_the_files_that_it_uses():
    page = App("analyse").send(DATA).set("Primary outcome", "y").press("Add to the plan")
    first = page.answer
    page.join(pd.DataFrame({"cluster": range(24), "beds": [each**2 % 7 for each in range(24)]}))
    page.send(
        pd.DataFrame({"cluster": range(40), "size": [12 + each % 5 for each in range(40)]}),
        "Or a frame",
        "frame.csv",
    )
    page.set("Baseline covariates", ["beds"]).press("Add to the plan")
    second = page.answer
    assert page.go("report").on_row("Open", 0).go("analyse").answer == first != second
    assert "does not use 'joined.csv' and 'frame.csv'" in page.words and not [
        each for each in page.buttons if "plan" in each
    ]
    assert page.go("report").on_row("Open", 1).go("analyse").answer == second


def test_an_update_to_another_outcome_renames_and_can_be_undone(loaded):
    before = loaded.plan
    page = (
        loaded.on_row("Open", 0)
        .go("analyse")
        .set("Primary outcome", "x")
        .set("Baseline covariates", [])
        .press("Update")
    )
    assert page.go("report").listed[0] == ("X", "primary") and "it was called 'Score'" in page.words
    assert page.press("Undo").plan == before
    page.on_row("Open", 0).go("analyse").go("report").go("analyse").set("Baseline covariates", [])
    assert not [each for each in page.buttons if "Update" in each]


def test_shuffling_again_draws_other_arms_for_both_pages_and_stays_blind(monkeypatch):
    seeds = count()
    monkeypatch.setattr("secrets.randbits", lambda _: next(seeds))
    page = App("analyse").send(DATA.drop(columns=["arm", "sick", "sex"])).press("There is none yet")
    first = page.set("Cluster", ["cluster"]).set("Primary outcome", "y").answer
    second = page.press("Shuffle again").answer
    assert second != first and second.startswith("Blind")
    assert page.press("Add to the plan").go("report").answer.split(" is ")[1] in second
    third = page.press("Shuffle again").answer.split(" is ")[1]
    assert third not in second and third in page.go("analyse").answer and "not the real arms" in page.words
