"""A plan's file, its lock, and the command that builds it."""

import json
from dataclasses import fields, replace

import pytest

import crct_core as crct
from crct_app import lock_plan
from crct_app.output.allocation_record import dump_record
from crct_app.plans import editing
from crct_app.plans.lock import departures, locked
from crct_app.plans.plan import Plan
from crct_app.plans.plan_file import dump_plan, load_plan, read_plan
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from crct_app.settings.design import DesignSettings, dump_design
from crct_core.analysis import AnalysisSpec
from tests.app.plans import ANALYSES, analysis, locked_plan, plan, ran, saved
from tests.app.reports import people, text_of
from tests.helpers import FIXTURES

FIXTURE = FIXTURES / "settings" / "plan-v1.json"


def test_the_first_format_opens_whole_and_keeps_its_checksum():
    loaded = load_plan(FIXTURE.read_bytes())
    assert json.loads(dump_plan(loaded)) == json.loads(FIXTURE.read_bytes())
    assert not [
        each.name for each in fields(Plan) if getattr(loaded, each.name) == getattr(Plan(), each.name)
    ]
    assert loaded.lock.checksum == "b2c2ca7dda8597af572468cbbf777982823cff6b73bdd2bc02fbf0dbdbd44b56"
    found = departures(loaded)
    assert [each.status for each in found.standings] == ["planned", "changed", "planned", "planned", "added"]
    assert [each.name for each in found.removed] == ["Clusters alike"]


def test_what_an_analysis_takes_from_the_shared_settings_survives_saving():
    shared = {"treated": "A", "covariates": ["x", "g"], "categorical": "g", "slopes": "within", "before": 1}
    analyses = [
        analysis("All", outcome="y", all_arms=True, covariates="x"),
        analysis("None", outcome="y", covariates=None, before=None),
        analysis("Wide", outcome="y", baseline="y0"),
    ]
    loaded = read_plan(plan(analyses, settings=shared))
    every_arm, plain, wide = (each.spec for each in loaded.analyses)
    assert (every_arm.treated, every_arm.categorical, every_arm.before) == (None, (), "1")
    assert (plain.slopes, plain.covariates, wide.before, wide.slopes) == ("between", (), None, "within")
    odd = replace(loaded.analyses[0], name="Odd", spec=replace(every_arm, treated="A"))
    loaded = replace(loaded, analyses=(*loaded.analyses, odd))
    assert load_plan(dump_plan(loaded)) == loaded


def tampered():
    stored = locked_plan()
    stored["lock"]["plan"]["analyses"][0]["role"] = "secondary"
    return stored


@pytest.mark.parametrize(
    ("stored", "words"),
    [
        (plan(version=2), "Upgrade crct"),
        (plan(interim=True), "unknown entry, 'interim'"),
        (plan(kind="design"), "Design page"),
        (plan(title=3), "'title' must be text"),
        (plan(multiplicity="bonferroni"), "'holm', 'fdr'"),
        (plan(labels={"y": ["a"]}), "'y' must be text"),
        (plan(flow={"assessed": {"clusters": -1}}), "must be a count"),
        (plan(flow={"received": {"treated": 3}}), "must be entries"),
        (plan(["Score"]), "Analysis 1 of the plan is damaged"),
        (plan([{"role": "primary"}]), "has no 'name'"),
        (plan([analysis("A", "main")]), "analysis 'A' must have as its 'role'"),
        (plan([analysis("A"), analysis("A")]), "two analyses called 'A'"),
        (plan([analysis("A", method="bayes")]), "analysis 'A': The setting 'method'"),
        (plan([analysis("A", shrink=1)]), "unknown setting, 'shrink'"),
        (plan([analysis("A", blind=True)]), "holds for a whole plan"),
        (plan(lock={"checksum": "a"}), "lock has no 'date'"),
        (tampered(), "no longer gives its checksum"),
        (locked_plan() | {"lock": locked_plan()["lock"] | {"date": "2001-01-01"}}, "no longer gives"),
    ],
)
def test_a_later_or_damaged_plan_gets_one_clear_message(stored, words):
    with pytest.raises(crct.InputError, match=words):
        load_plan(json.dumps(stored).encode())


def test_a_plan_that_was_cut_short_says_so():
    with pytest.raises(crct.InputError, match=r"damaged or cut short.* line"):
        load_plan(FIXTURE.read_bytes()[:900])


def standing(stored, at=0):
    return str(departures(read_plan(stored)).standings[at])


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, "as planned"),
        ({"name": "New"}, "as planned (it was called 'Score')"),
        ({"role": "secondary"}, "changed after the lock (it was a primary analysis)"),
        ({"frame": True}, "changed after the lock (a frame of the population was added)"),
        (
            analysis("Score", "primary", outcome="y", level=0.9),
            "changed after the lock (confidence level: 90%, in place of 95%)",
        ),
        (
            analysis("Score", "primary", outcome="y", covariates=[]),
            "changed after the lock (baseline covariates: none, in place of 'x')",
        ),
        (
            analysis("Score", "primary", outcome="y", treated=0),
            "changed after the lock (treated arm: '0', in place of none)",
        ),
        (
            analysis("Score", "primary", outcome="y", sensitivity=True),
            "as planned (its automatic sensitivity analyses were added after the lock)",
        ),
        (analysis("Score", "primary", outcome="y", measure="difference"), "as planned"),
        (analysis("New", "primary", outcome="spread"), "added after the lock"),
    ],
)
def test_an_analysis_is_planned_changed_or_added(change, expected):
    stored = locked_plan()
    stored["analyses"][0] |= change
    assert standing(stored) == expected
    assert len(departures(read_plan(stored)).removed) == expected.startswith("added")


def test_a_copy_is_added_and_swapped_names_hide_nothing():
    stored = locked_plan()
    stored["analyses"].insert(0, stored["analyses"][0] | {"name": "Copy"})
    assert [standing(stored, at) for at in (0, 1)] == ["added after the lock", "as planned"]
    swapped = read_plan(locked_plan())
    for old, new in (("Score", "spare"), ("Illness", "Score"), ("spare", "Illness")):
        swapped = editing.renamed(swapped, old, new)
    assert [each.remarks for each in departures(swapped).standings[:2]] == [
        ("it was called 'Score'",),
        ("it was called 'Illness'",),
    ]
    without = editing.with_replaced(read_plan(locked_plan()), "Score", None)
    again = editing.with_analysis(without, replace(without.analyses[0], name="Score"))
    assert (again.analyses[-1].name, departures(again).standings[-1].status) == ("Score (2)", "added")


def test_naming_the_arms_of_a_plan_that_had_none_is_no_change():
    stored = locked_plan(ANALYSES[:1], settings={"cluster": ["id"], "covariates": ["x", "area"]})
    stored["settings"] |= {"treatment": "arm", "covariates": ["area", "x"]}
    assert standing(stored) == "as planned (treatment arm: 'arm', named after the lock)"


@pytest.mark.parametrize(
    ("arms", "named", "status"),
    [
        (["control", "cash", "food"], {"control": "control"}, "planned"),
        (["control", "cash", "food"], {"control": "cash"}, "changed"),
        (["treated", "control"], {"treated": "treated", "control": "control"}, "planned"),
        (["treated", "control"], {"treated": "control", "control": "treated"}, "changed"),
        (["cash", "control"], {"treated": "control", "control": "cash"}, "changed"),
        (["A", "B"], {"treated": "A"}, "planned"),
        (["A", "B", "C"], {"control": "A"}, "planned"),
    ],
)
def test_another_control_than_the_one_so_called_is_a_change(arms, named, status):
    data = people().drop(columns="arm")
    record = crct.assign(data.drop_duplicates("id"), cluster="id", arms=arms, seed=1)
    stored = locked_plan(
        ANALYSES[:1],
        settings={"all_arms": len(arms) > 2},
        allocation={"checksum": record.record()["checksum"]},
    )
    stored["settings"] |= named
    assert ran(stored, data, allocation=record).analyses[0].standing.status == status


@pytest.mark.parametrize("now", [{}, {"allocation": {"checksum": "b"}}])
def test_an_analysis_without_the_locks_record_is_changed(now):
    stored = locked_plan(allocation={"checksum": "a"})
    assert standing(stored) == "as planned"
    del stored["allocation"]
    assert standing(stored | now).startswith("changed after the lock (the lock's allocation record")


def test_the_locks_own_record_keeps_an_analysis_as_planned_though_the_plan_drops_it():
    data = people().drop(columns="arm")
    record = crct.assign(data.drop_duplicates("id"), cluster="id", seed=1)
    stored = locked_plan(ANALYSES[:1], settings={}, allocation={"checksum": record.record()["checksum"]})
    del stored["allocation"]
    assert ran(stored, data, allocation=record).analyses[0].standing.status == "planned"


def test_the_tally_does_not_hide_a_change_to_the_whole_plan():
    kept, changed = (" ".join(ran(locked_plan() | own).summary()) for own in ({}, {"multiplicity": "none"}))
    assert "reported was as planned" in kept and "reported was as planned" not in changed


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"multiplicity": "fdr"}, "from 'Holm' to 'False discovery rate'"),
        ({"arm_names": {"treated": "Usual care"}}, "arm 'treated' was called 'Cash'"),
        ({"reading": {"header_row": 3}}, "read otherwise"),
        ({"allocation": {"checksum": "b"}}, "record was changed"),
        ({"design": {"settings": {}, "power": 0.9, "paragraph": "Large."}}, "calculation was added"),
    ],
)
def test_other_changes_are_listed_and_stop_a_second_lock(change, words):
    changed = read_plan(locked_plan(arm_names={"treated": "Cash"}, allocation={"checksum": "a"}) | change)
    (sentence,) = departures(changed).others
    assert words in sentence
    with pytest.raises(crct.InputError, match="has changed since"):
        locked(changed)


def test_locking_by_command_leaves_the_rest_as_written_and_a_flag_is_a_change(command, printed, tmp_path):
    arguments, path = saved(tmp_path), tmp_path / "plan.json"
    status, out, _ = command("plan", path, "--lock", "--document", tmp_path / "plan.docx")
    stored = json.loads(path.read_text())
    checksum = stored.pop("lock")["checksum"]
    assert (status, stored) == (0, plan()) and f"\n{checksum}\n" in out and "lodged elsewhere" in out
    assert checksum in text_of((tmp_path / "plan.docx").read_bytes()) and lock_plan(path) == checksum
    assert {row["planned"] for row in printed(*arguments)["analyses"]} == {True}
    assert [row["planned"] for row in printed(*arguments, "--method", "stata")["analyses"]] == [
        False,
        False,
        True,
        False,
        False,
    ]
    assert printed("plan", path, "--remove", "Spread")["checksum"] == checksum
    assert printed(*arguments)["removed"] == [{"name": "Spread", "role": "secondary"}]
    assert ran(json.loads(path.read_text()), blind=True).table["status"].eq("planned").all()


def test_the_command_builds_a_plan_from_what_the_pages_save(command, printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = crct.assign(people().drop_duplicates("id"), cluster="id", seed=1)
    spec = AnalysisSpec(("y",), cluster=("id",), wave="half", after=("1",), blind=True)
    files = {
        "d.json": dump_design(DesignSettings()),
        "r.json": dump_record(record),
        "a.json": dump_analysis(AnalysisSettings(spec)),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert (
        "primary analysis" in command("plan", "p.json", "--title", "T", "--lock")[2]
        and not (tmp_path / "p.json").exists()
    )
    for flags in (
        ["d.json", "--title", "T"],
        ["r.json"],
        ["a.json", "--name", "Score", "--rounds", "0", "1"],
    ):
        found = printed("plan", "p.json", "--add", *flags)
    assert [(row["name"], row["role"]) for row in found["analyses"]] == [
        ("Score, 0", "secondary"),
        ("Score, 1", "primary"),
    ]
    built = load_plan((tmp_path / "p.json").read_bytes())
    assert built.design.power == crct.power(**DesignSettings().keywords()).recommended.power
    assert (built.title, built.allocation.checksum, built.blind) == ("T", record.record()["checksum"], True)
    assert not printed("plan", "p.json", "--unblind")["blind"]
    assert "is for an analysis" in command("plan", "p.json", "--add", "d.json", "--role", "primary")[2]


def test_picking_two_arms_of_three_after_the_lock_is_a_change():
    stored = locked_plan(ANALYSES[:1], settings={"cluster": ["id"]})
    two = stored | {"settings": {"cluster": "id", "treatment": "arm", "treated": 1, "control": 0}}
    three = stored | {
        "settings": {"cluster": "id", "treatment": "three", "treated": "Cash", "control": "Food"}
    }
    assert [ran(each).table["status"][0] for each in (two, three)] == ["planned", "changed"]


@pytest.mark.parametrize(
    "options",
    [{"method": "gee", "estimand": "cluster"}, {"change": True}, {"compute": "a = ("}, {"outcome": []}],
)
def test_what_could_never_run_is_not_locked(options):
    with pytest.raises(crct.InputError, match="'Odd' could never be run"):
        locked_plan([ANALYSES[0], analysis("Odd", **{"outcome": "y"} | options)])


def test_what_the_checksum_does_not_cover_is_said(command, tmp_path):
    path = saved(tmp_path, locked_plan())[-1]
    assert "does not cover the plan's present title." in command("plan", path, "--title", "T", "--lock")[1]
    assert (
        "no analyses"
        in command("plan", tmp_path / "new.json", "--title", "T", "--document", tmp_path / "a.docx")[2]
    )


@pytest.mark.parametrize("reading", [{"missing": ["99"]}, {"sheet": "Per protocol"}])
def test_other_values_in_the_same_file_change_every_analysis(reading):
    assert {
        each.status for each in departures(read_plan(locked_plan() | {"reading": reading})).standings
    } == {"changed"}
    assert not departures(read_plan(locked_plan() | {"reading": {"separator": ";"}})).any


def test_strata_from_a_later_record_are_a_change_unless_the_design_had_them():
    clusters = people().drop_duplicates("id")
    plain, blocked = (crct.assign(clusters, cluster="id", block=block, seed=1) for block in (None, "half"))
    design = {"settings": {"strata": 2}, "power": 0.8, "paragraph": "In strata."}
    cases = [({}, plain), ({}, blocked), ({"design": design}, blocked)]
    statuses = [
        ran(locked_plan(ANALYSES[:1], settings={"cluster": "id"}, **parts), allocation=record).table[
            "status"
        ][0]
        for parts, record in cases
    ]
    assert statuses == ["planned", "changed", "planned"]
