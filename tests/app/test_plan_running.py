"""A plan's analyses are those that their options give alone, and are adjusted within their roles."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app import run_plan
from crct_app.cli import analysis_files
from crct_app.plans.editing import planned_draw
from crct_app.plans.series import follow_up_rounds, over_time
from crct_core.formulas.multiplicity import MULTIPLICITY
from tests.app.plans import ANALYSES, analysis, plan, ran, saved
from tests.app.reports import analysed, people
from tests.helpers import SHARED, analyze, needs_shared

DATA = people()


def test_each_analysis_overrides_what_is_shared_and_the_file_is_read_once(printed, tmp_path, monkeypatch):
    reads, read_path = [], analysis_files.read_path
    monkeypatch.setattr(analysis_files, "read_path", lambda *given: reads.append(1) or read_path(*given))
    rows = printed(*saved(tmp_path), "--report", tmp_path / "r.html")["analyses"]
    assert [(row["name"], row["role"], row["planned"]) for row in rows] == [
        (each["name"], each["role"], None) for each in ANALYSES
    ]
    for row, own in zip(rows, ANALYSES, strict=True):
        options = {"covariates": "x"} | own["settings"] | {"subgroup": None}
        result = row["result"].get("overall", [row["result"]])[0]
        assert result["headline"] == pytest.approx(analyze(DATA, **options).to_dict()["headline"])
    assert len(reads) == 1
    assert run_plan(tmp_path / "plan.json", tmp_path / "trial.csv").to_dict()["analyses"] == rows


@pytest.mark.parametrize("name", ["holm", "fdr", "sharpened"])
def test_p_values_are_adjusted_within_two_roles_and_a_failure_stops_no_other(name):
    more = [
        analysis("Two more", "primary", outcome=["years", "area"]),
        analysis("Typo", outcome="absent"),
        analysis("Took", outcome="years", subgroup="sex"),
    ]
    results = ran(plan([*ANALYSES, *more], multiplicity=name))
    table = results.table.set_index("name")
    for names in (["Score", "Two more: years", "Two more: area"], ["Illness", "Spread", "Took; Overall"]):
        own = table.loc[names]
        assert own["p_adjusted"].tolist() == MULTIPLICITY[name].adjust(own["p_value"].to_numpy()).tolist()
    assert table["p_adjusted"].count() == 6 and "absent" in table["reason"]["Typo"]
    rows = {row["name"]: row for row in results.to_dict()["analyses"]}
    assert (rows["Typo"]["result"], rows["Typo"]["p_adjusted"], rows["Two more"]["p_adjusted"]) == (None,) * 3
    assert rows["Took"]["p_adjusted"] == table["p_adjusted"]["Took; Overall"]
    assert "'Typo' could not be run" in repr(results) and "were not counted" in " ".join(results.summary())


def test_flags_override_every_analysis(printed, command, tmp_path):
    found = printed(*saved(tmp_path), "--level", "0.9", "--multiplicity", "none", "--randomization-test")
    assert {row["result"].get("level", 0.9) for row in found["analyses"]} == {0.9}
    assert {row["p_adjusted"] for row in found["analyses"]} == {None}
    test = crct.randomization_test(analyze(DATA, outcome="sick"))
    assert found["analyses"][1]["result"]["randomization_test"]["p_value"] == pytest.approx(test.p_value)
    status, out, _ = command(*saved(tmp_path))
    assert status == 0 and f"{analyze(DATA, covariates='x').headline.estimate:.3f}" in out and "Holm p" in out


@pytest.mark.parametrize(
    ("stored", "flags", "words"),
    [
        (plan(), ["--outcome", "y"], "does not go with a plan"),
        (plan(), ["--rows", "rows.csv"], "different rows"),
        (plan(), ["--join", "trial.csv"], "No analysis of the plan uses 'trial.csv'"),
        (plan(), ["--table", "t.pdf"], ".docx, .tex"),
        (plan(), ["--table", "trial.csv"], "would overwrite"),
        (plan(), ["--table-style", "economics"], "--table"),
        (plan([]), [], "no analyses"),
        (plan([analysis("A", outcome="absent")]), [], "No analysis of the plan could be run"),
        (plan(allocation={"checksum": "abc"}), [], "--allocation"),
    ],
)
def test_refusals(command, tmp_path, monkeypatch, stored, flags, words):
    monkeypatch.chdir(tmp_path)
    status, out, errors = command(*saved(tmp_path, stored), *flags)
    assert (status, out, errors.count("\n")) == (2, "", 1) and words in errors


def test_only_its_own_record_runs_it_and_the_plan_tells_no_arm():
    record, other = (
        crct.assign(DATA.drop_duplicates("id"), cluster="id", block="half", seed=s) for s in (4321, 2)
    )
    stored = plan(ANALYSES[:1], settings={"cluster": "id"}, allocation=planned_draw(record)._asdict())
    assert "4321" not in stored["allocation"]["paragraph"].replace(stored["allocation"]["checksum"], "")
    expected = analyze(DATA, treatment=None, allocation=record).headline.estimate
    assert ran(stored, allocation=record).table["estimate"][0] == pytest.approx(expected)
    with pytest.raises(crct.InputError, match="is not the allocation record in the plan"):
        ran(stored, allocation=other)
    assert ran(stored, blind=True).to_dict()["blind"]


def test_each_analysis_takes_only_the_files_that_it_was_planned_with():
    extra, frame = (
        pd.DataFrame({"id": range(24), "km": np.arange(24) ** 0.5}),
        pd.DataFrame({"id": range(60), "n": 12}),
    )
    analyses = [
        analysis("Plain", "primary", outcome="y") | {"frame": False},
        analysis("Both", outcome="y", covariates="km", join_on="id", frame_size="n"),
    ]
    table = ran(plan(analyses), join=extra, frame=frame).table
    both = analyze(DATA, covariates="km", join=extra, join_on="id", frame=frame, frame_size="n")
    assert table["std_error"].tolist() == pytest.approx(
        [analyze(DATA, covariates="x").headline.std_error, both.headline.std_error]
    )
    assert "1 joined file" in ran(plan([analyses[0], analyses[1] | {"joins": 1}])).table["reason"][1]


def test_a_file_that_no_analysis_uses_any_longer_is_not_asked_for(printed, tmp_path):
    stored = plan([ANALYSES[3] | {"frame": False, "joins": 0}], join_readings=[{}], frame_reading={})
    (row,) = printed(*saved(tmp_path, stored), "--sensitivity")["analyses"]
    assert all(each["sensitivity"] for each in (*row["result"]["overall"], *row["result"]["results"]))


def test_a_blind_plan_shuffles_once_for_all_its_analyses():
    twice = plan([analysis(name, outcome="y") for name in "AB"], blind=True)
    (one, other), (again, _) = (ran(twice).table["estimate"] for _ in range(2))
    assert one == other and len({one, again, analyze(DATA, covariates="x").headline.estimate}) == 3


def rounds(names):
    return pd.concat(
        [DATA.assign(wave=name, y=DATA["y"] + step * DATA["years"] / 9) for step, name in enumerate(names)]
    )


@pytest.mark.parametrize(
    ("names", "before", "expected"),
    [
        (["baseline", "midline", "endline"], "baseline", ["midline", "endline"]),
        ([0, 3, 6, 12], "3", ["6", "12"]),
        (["pre", "b", "c"], None, ["b", "c"]),
    ],
)
def test_the_follow_up_rounds_are_in_order(tmp_path, names, before, expected):
    finished = analysed(tmp_path, rounds(names), wave="wave", before=before, after=str(names[-1]))
    assert list(follow_up_rounds(finished)) == expected


def test_analyses_that_differ_only_in_their_round_are_the_effect_over_time():
    analyses = [
        analysis(f"At {each}", outcome="sick", wave="wave", after=each, where="y > 10") for each in (3, 1, 2)
    ]
    results = ran(plan([*analyses, analysis("Other", outcome="y", wave="wave", after=1)]), rounds([1, 2, 3]))
    (series,) = over_time(results)
    assert [point.round for point in series.points] == ["1", "2", "3"] and "percentage points" in series.axis
    expected = 100 * results.table[["estimate", "low", "high"]].to_numpy()[[1, 2, 0]]
    np.testing.assert_allclose([point[1:] for point in series.points], expected)


@needs_shared
def test_spandanas_plan_gives_statas_result(printed):
    trials = SHARED / "trials"
    first, *rest = printed("analyze", trials / "spandana.csv", "--settings", trials / "spandana_plan.json")[
        "analyses"
    ]
    headline = first["result"]["headline"]
    assert (round(headline["estimate"], 4), round(headline["std_error"], 4)) == (0.1274, 0.0197)
    assert len(rest) == 4 and all(row["result"] for row in rest)
