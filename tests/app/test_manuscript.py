"""What the manuscript and the analysis plan say, and where they say it."""

import ast
import io
import re
from dataclasses import replace

import docx
import pandas as pd
import pytest

import crct_core as crct
from crct_app.output.report.files import plan_document_file, report
from crct_app.output.report.flow import flow_diagram
from crct_app.output.report.limitations import SENTENCES, limitations
from crct_app.plans.editing import planned_design
from crct_app.plans.plan import Plan, PlannedAnalysis
from crct_app.plans.plan_file import read_plan
from crct_app.settings.design import DesignSettings
from crct_app.text.intended import Intended
from crct_app.text.methods import analysis_sections
from crct_core.analysis import AnalysisSpec
from crct_core.options import options_of
from tests.app.hostile import NAMES
from tests.app.plans import ANALYSES, analysis, locked_plan, plan, ran
from tests.app.reports import Page, people, text_of
from tests.helpers import ROOT

DATA = people()
RECORD = crct.assign(DATA.drop_duplicates("id"), cluster="id", seed=7)


def sections(results):
    """The text under each heading of the Word file, with its tables."""
    found, title = {}, ""
    for paragraph in docx.Document(io.BytesIO(report(results, "docx"))).element.body.xpath(".//w:p"):
        if (paragraph.style or "").startswith("Heading"):
            title = paragraph.text
        found[title] = f"{found.get(title, '')} {paragraph.text}"
    return found


def test_the_methods_tell_the_design_the_draw_and_each_departure():
    design = planned_design(DesignSettings(), crct.power(**DesignSettings().keywords()))
    stored = locked_plan(
        ANALYSES[:3], settings={"cluster": "id"}, design=design._asdict(), registration="R-1"
    )
    stored["analyses"][1]["settings"]["method"] = "gee"
    stored["analyses"][2] = analysis("Years", outcome="years")
    found = sections(ran(stored, allocation=RECORD))
    headings = ["Design", "Sample size", "Randomization", "Estimand", "Statistical analysis", "Missing data"]
    assert list(found)[3:9] == headings
    assert (
        "R-1" in found["Design"]
        and "81.6% power" in found["Sample size"]
        and "seed 7" in found["Randomization"]
    )
    for words in (
        stored["lock"]["checksum"],
        "1 was as planned, 1 was changed and 1 was added",
        "since removed: 'Spread' (secondary)",
        "“Illness” (secondary): changed after the lock (method: exchangeable GEE, in place of the "
        "design-based",
        "“Years” (secondary): added after the lock",
        "Only a checksum lodged elsewhere",
    ):
        assert words in found["The plan, and changes to it"]
    assert "Years (added after the lock): for Treated" in found["Outcomes"]
    before_appendix = " ".join(list(found.values())[: list(found).index("Technical appendix")])
    assert not re.search("crct analyze|--|Size condition", before_appendix)
    plain = sections(ran(plan([analysis("Score", "primary", outcome="y", sensitivity=True)])))
    assert not re.search(
        "bound|Fang", " ".join(list(plain.values())[: list(plain).index("Technical appendix")])
    )
    assert "--settings=crct-plan.json" in found["Data and reproduction"]


def test_what_analyses_share_is_said_once_and_the_rest_names_its_own():
    analyses = [
        *(analysis(name, outcome=name) for name in ("y", "years", "area")),
        analysis("Plain", outcome="y", covariates=[], weights="years"),
        analysis("Imputed", outcome="gaps", impute=True, imputations=20),
        analysis("Model", outcome="y", method="mixed"),
    ]
    found = analysis_sections(ran(plan(analyses), DATA.assign(gaps=DATA["y"].where(DATA["x"] < 1))))
    _, by_design, by_model, closing = found["Statistical analysis"]
    assert (
        by_design.count("Hájek") == 1
        and "For “Plain”, within clusters, participants were weighted" in by_design
    )
    assert (
        "For “Plain”, no covariates were adjusted for. For the others, the outcome was adjusted" in by_design
    )
    assert by_model.startswith("“Model” was analysed as follows.") and "mixed model" not in by_design
    assert "the 6 secondary results" in closing and "Sensitivity analyses" not in found
    (missing,) = found["Missing data"]
    assert "Except for “Imputed”, the analysis was of complete cases" in missing
    assert "For “Imputed”, missing outcomes were multiply imputed" in missing


def test_a_threat_is_a_limitation_and_its_remedy_is_in_the_appendix():
    data = DATA.assign(y=DATA["y"].mask(DATA["id"] == 3))
    found = sections(ran(plan([*ANALYSES[:2], analysis("Typo", outcome="absent")]), data))
    assert (
        "No outcome at all came from 1 cluster, and such a loss can bias the estimate. This bears on “Score”."
        in found["Limitations"]
    )
    assert (
        "No result could be obtained for “Typo”" in found["Limitations"]
        and "absent" not in found["Limitations"]
    )
    assert "'absent'" in found["Warnings and advice"] and "Read the limitations" in found["Summary"]


def in_rounds(lost, data=DATA):
    return pd.concat([data.assign(round=0, y=data["x"]), data[~lost].assign(round=1)], ignore_index=True)


def run_on_rounds(long, **settings):
    rounds = {"wave": "round", "before": "0", "after": ["1"], "unit": ["person"], "covariates": []}
    return ran(plan([analysis("Score", "primary", outcome="y", **rounds | settings)]), long)


def in_both_layouts(lost, **settings):
    """The results when the `lost` have a blank outcome, and when they have no later row."""
    wide = ran(
        plan([analysis("Score", "primary", outcome="y", **settings)]), DATA.assign(y=DATA["y"].mask(lost))
    )
    return wide, run_on_rounds(in_rounds(lost), **settings)


def test_a_lost_cluster_is_a_limitation_in_long_data_too():
    (wide,), (long,) = map(limitations, in_both_layouts(DATA["id"] == 3))
    assert "from 1 cluster" in wide and "no record from 1 cluster" in long


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"treatment": "three", "treated": "Food", "control": "Control"}, []),
        ({"treatment": "three", "all_arms": True}, ["1 cluster.*on “Score; Cash”", "10%.*on “Score; Cash”"]),
        ({"where": ["id != 4"]}, []),
        # Without ids, an ineligible cluster's baseline rows outlast its later ones.
        ({"where": ["eligible == 1"], "unit": []}, ["no record from 1 cluster"]),
        ({"where": ["consent == 1"]}, ["could not meet the condition on “consent”"]),
        ({"before": None}, ["no record from 1 cluster", "undercounted"]),
        ({"impute": True, "imputations": 20}, []),
    ],
    ids=str,
)
def test_a_cluster_with_no_later_row_bears_only_on_the_results_that_lack_it(settings, expected):
    long = in_rounds(DATA["id"] == 4)
    long["consent"] = long["round"].where(long["round"] == 1)
    long["eligible"] = ((long["id"] != 5) | (long["round"] == 0)).astype(int)
    found = limitations(run_on_rounds(long, **settings))
    assert len(found) == len(expected) and all(map(re.search, expected, found))


def test_those_with_no_baseline_to_subtract_still_count_in_the_share_lost():
    data = DATA.assign(x=DATA["x"].mask(DATA["person"] % 3 > 0))
    assert not limitations(run_on_rounds(in_rounds(DATA["person"] % 13 == 0, data), change=True))


@pytest.mark.parametrize("settings", [{}, {"subgroup": "sex"}, {"impute": True, "imputations": 20}], ids=str)
@pytest.mark.parametrize("arm", [0, 1])
def test_losing_over_a_tenth_of_an_arm_is_a_limitation(arm, settings):
    for count in (14, 15):  # Of 144.
        lost = DATA["person"].isin(DATA.loc[DATA["arm"] == arm, "person"][::8][:count])
        for results in in_both_layouts(lost, **settings):
            found = limitations(results)
            assert [("over 10% of an arm" in each, "bears on" in each) for each in found] == [
                (True, False)
            ] * (count - 14)


def test_the_methods_say_that_those_with_no_later_row_were_excluded():
    lost, words = DATA["person"] % 20 == 0, "none in the round analysed were excluded"
    cases = *in_both_layouts(lost), in_both_layouts(lost, impute=True, imputations=20)[1]
    assert [words in sections(each)["Missing data"] for each in cases] == [False, True, False]


@pytest.mark.parametrize("style", ["medical", "economics"])
def test_a_planned_measure_that_cannot_be_obtained_is_not_replaced_in_silence(style):
    stored = locked_plan([analysis("Illness", "primary", outcome="sick", measure="ratio")], table_style=style)
    results = ran(stored, DATA.assign(sick=DATA["sick"] * DATA["arm"]))
    found, words = sections(results), "risk ratio was asked for and could not be obtained, so the difference"
    assert all(
        words in each for each in (found["Summary"], found["Limitations"], " ".join(results.summary()))
    )
    assert "A ratio's standard error" not in found["Outcomes"]
    assert "as planned (the difference stands in where" in found["The plan, and changes to it"]
    assert "could not be obtained" not in sections(ran(stored))["Summary"]


def test_the_tests_by_reassignment_say_whether_they_keep_a_constraint():
    record = crct.assign(DATA.drop_duplicates("id"), cluster="id", balance="area", candidates=500, seed=1)
    stored = plan(ANALYSES[:1], settings={"covariates": ["x"]}, table_style="economics")
    for blind in (False, True):
        results = ran(stored, DATA.drop(columns="arm"), allocation=record, blind=blind)
        text = text_of(report(results, "html", results.randomization_tests(lambda _: None)))
        assert ("constraint allowed" in text, "leave out any constraint" in text) == (not blind, blind)


def test_every_threat_has_words_for_a_reader():
    folders = ("crct_core/analysis", "crct_core/tables", "crct_app/reading")
    calls = (
        node
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Notice" and "THREAT" in ast.unparse(node)
    )
    codes = {each.args[0].value for each in calls if isinstance(each.args[0], ast.Constant)}
    assert len(codes) > 40 and codes - SENTENCES.keys() == {"blind"}


def test_the_checklist_points_to_parts_that_there_are_and_says_what_is_lacking():
    bare = sections(ran(plan(ANALYSES[:1])))["Reporting checklist"]
    design = {"settings": {}, "power": 0.8, "paragraph": "Large."}
    found = sections(ran(locked_plan(design=design, registration="R-1", flow={"assessed": {"clusters": 30}})))
    full = found["Reporting checklist"]
    assert "the ICC assumed Not here All of it" in bare and "the ICC assumed Methods: Sample size" in full
    assert "; the numbers assessed" in bare and "; the numbers assessed" not in full
    assert all(
        any(each.startswith(title) for title in found if title)
        for each in re.findall("Methods: (.{30})", full)
    )
    assert (
        "Table 2. Outcomes and estimated effects" in found["Outcomes"]
        and "Table 3. Tests of interaction" in found["Outcomes"]
    )
    assert "Table A1." in found["Other methods and the bounds"]


def test_a_blind_manuscript_says_so_on_every_page_table_and_figure():
    results = ran(blind=True)
    file = docx.Document(io.BytesIO(report(results, "docx")))
    captions = [each.text for each in file.paragraphs if each.style.name == "Caption"]
    assert len(captions) > 8 and all(each.count("(BLIND)") == 1 for each in captions)
    assert (
        all("BLIND" in each.header.paragraphs[0].text for each in file.sections) and len(file.sections) == 3
    )
    assert Page(report(results)).text.count("not the real arms") > 2 and "BLIND" not in text_of(report(ran()))


def test_a_plans_own_words_stay_text():
    odd = NAMES["arm"] + NAMES["x"]
    words = {
        "title": odd,
        "registration": odd,
        "arm_names": {"treated": odd},
        "labels": {"y": odd},
        "units": {"y": odd},
    }
    stored = locked_plan([ANALYSES[0] | {"name": odd}, ANALYSES[1]], **words)
    page = Page(report(ran(stored)))
    assert not {"img", "b", "script"} & set(page.tags) and page.text.count(odd) > 10
    assert text_of(report(ran(stored), "docx")).count(odd) > 10 and odd in text_of(
        plan_document_file(read_plan(stored))
    )


def diagram(flow, data=DATA, **files):
    settings = {"cluster": "id"} | ({} if files else {"treatment": "arm"})
    (stages,) = flow_diagram(ran(plan(ANALYSES[:1], settings=settings, flow=flow), data, **files)).parts
    return [[list(box.lines) for box in boxes] for boxes in stages]


def test_typed_numbers_complete_the_diagram():
    flow = {
        "assessed": {"clusters": 31, "participants": 400},
        "ineligible": {"clusters": 4},
        "declined": {"clusters": 2},
        "allocated": {"treated": {"clusters": 13, "participants": 150}},
        "received": {"1": {"clusters": 10, "participants": 100}},
    }
    (screened,), (randomized,), (treated, control), (lost, _), _ = diagram(flow)
    assert screened == [
        "31 clusters, 400 participants",
        "Excluded: 6 clusters, 106 participants",
        "Of these, not eligible: 4 clusters",
        "Of these, declined: 2 clusters",
    ]
    assert randomized == ["25 clusters, 294 participants", "In the data: 24 clusters, 288 participants"]
    assert treated == [
        "13 clusters, 150 participants",
        "In the data: 12 clusters, 144 participants",
        "Received it: 10 clusters, 100 participants",
        "Did not: 3 clusters, 50 participants",
    ]
    assert (control, lost) == (
        ["12 clusters, 144 participants"],
        ["Randomized, but lost with no data: 1 cluster, 6 participants"],
    )


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ({"assessed": {"clusters": 23}}, "assessed are 23, but 24 were randomized"),
        (
            {"assessed": {"clusters": 30}, "other": {"clusters": 5}},
            "less 5 excluded, leave 25, but 24.*type the number allocated",
        ),
        ({"assessed": {"participants": 300}, "declined": {"participants": 13}}, "leave 287, but 288"),
        ({"declined": {"clusters": 1}}, "no number of clusters was assessed"),
        (
            {"allocated": {"control": {"clusters": 11}}},
            "11 clusters were allocated to Control, but the data have 12",
        ),
        ({"received": {"treated": {"participants": 145}}}, "only 144 were allocated"),
        ({"received": {"Cash": {"clusters": 1}}}, "numbers for an arm 'Cash'"),
    ],
)
def test_numbers_that_do_not_add_up_are_refused(flow, words):
    with pytest.raises(crct.InputError, match=words):
        diagram(flow)


def test_a_record_fixes_the_clusters_and_a_lost_one_leaves_the_people_open():
    data = DATA[DATA["id"] != 0]
    with pytest.raises(crct.InputError, match="the allocation record has 12"):
        diagram({"allocated": {"treated": {"clusters": 13}}}, data, allocation=RECORD)
    flow = {
        "assessed": {"clusters": 26, "participants": 300},
        "declined": {"clusters": 2, "participants": 12},
    }
    assert diagram(flow, data, allocation=RECORD)[1] == [
        ["24 clusters, 288 participants", "In the data: 23 clusters, 276 participants"]
    ]


OTHER_VALUES = {"level": 0.9, "winsorize": 0.02, "margin": -0.3, "where": ("a > 1",), "compute": ("b = 1",)}


def another_value(option):
    if option.choices:
        value = next(each for each in reversed(list(option.choices)) if each != option.default)
    else:
        value = {str: "other", bool: True, int: 77, float: 77.0}[option.kind]
    return OTHER_VALUES.get(option.name, (value,) if option.many else value)


@pytest.mark.parametrize("name", sorted(options_of(AnalysisSpec).keys() - {"blind", "multiplicity"}))
def test_the_analysis_plan_tells_of_every_option(name):
    spec = AnalysisSpec(("y",), covariates=("other", "x"), wave="w", subgroup="g", impute=name != "impute")
    before, after = (
        Intended(Plan(), PlannedAnalysis("A", "primary", each, frame=True)).rows()
        for each in (spec, replace(spec, **{name: another_value(options_of(AnalysisSpec)[name])}))
    )
    assert before != after


@pytest.mark.parametrize("style", ["medical", "economics"])
def test_the_analysis_plan_is_of_the_plan_as_locked_with_empty_tables(style):
    stored = locked_plan(table_style=style, multiplicity="sharpened")
    stored["analyses"][0] = analysis("Later", "primary", outcome="years")
    content = plan_document_file(read_plan(stored))
    text, (*_, empty) = text_of(content), docx.Document(io.BytesIO(content)).tables
    assert "Score (primary)" in text and "Later" not in text and "has changed since" in text
    assert "Anderson, M. L." in text and "lodged elsewhere" in text
    assert {cell.text for row in empty.rows[1:] for cell in row.cells[1:] if "analys" not in cell.text} == {
        "…",
        "",
    }
    assert "not locked" in text_of(plan_document_file(read_plan(plan())))


def test_those_with_no_arm_are_not_counted_twice_and_receipt_is_bounded():
    data = DATA.assign(arm=DATA["arm"].mask(DATA["person"] < 3))
    assert (
        diagram({"allocated": {"control": {"participants": 144}}}, data)[1][0][0]
        == "24 clusters, 288 participants"
    )
    flow = {
        "assessed": {"participants": 300},
        "allocated": {"1": {"clusters": 13}},
        "received": {"1": {"participants": 200}},
    }
    with pytest.raises(crct.InputError, match="at least 344"):
        diagram(flow)


def test_a_cluster_lost_from_another_arm_is_counted_there():
    record = crct.assign(DATA.drop_duplicates("id"), cluster="id", seed=1, arms=["a", "b", "control"])
    data = DATA[DATA["id"] != int(record.clusters[record.arms.index("b")])]
    stored = plan(ANALYSES[:1], settings={"cluster": "id", "treated": "a", "control": "control"})
    (stages,) = flow_diagram(ran(stored, data, allocation=record)).parts
    assert stages[1][0].lines[::2] == [
        "24 clusters",
        "Excluded, in arms not analysed here: 8 clusters, 84 participants",
    ]


def test_typed_losses_and_a_missing_record_are_limitations():
    typed = ran(plan(ANALYSES[:1], flow={"allocated": {"treated": {"clusters": 13}}}))
    assert "left no data at all" in limitations(typed)[0] and not limitations(ran(plan(ANALYSES[:1])))
    assert "record is not here" in limitations(ran(plan(allocation={"checksum": "a"}), blind=True))[0]


def test_no_line_of_prose_can_end_on_a_minus_sign():
    content = report(ran(plan(ANALYSES[:1]), DATA.assign(y=-DATA["y"])), "docx")
    (answer,) = [
        each for each in docx.Document(io.BytesIO(content)).paragraphs if each.style.name == "Answer"
    ]
    assert answer.text.count(" -") == len(answer.paragraph_format.element.xpath(".//w:noBreakHyphen")) == 3
