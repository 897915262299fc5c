"""The layers, and the public surface. A name here may be added to, and never removed or changed."""

import ast
import importlib
import inspect
import re
import tomllib

import pytest

import crct_app
import crct_core as crct
from crct_app.cli.main import parser
from crct_app.ui.learn.lessons import LESSONS
from crct_app.ui.navigation import PAGES
from tests.helpers import ROLES, ROOT, analyze, trial

PURE = (
    "numpy scipy pandas crct_core collections contextlib copy dataclasses difflib functools itertools "
    "math numbers typing decimal inspect textwrap types hashlib html narwhals csv re unicodedata json os "
    "operator fractions rustworkx"
)
ANALYZE = """outcome treatment cluster cluster_size population_clusters population_units treated control block
    covariates estimand level frame frame_size sampling_probability units_measured outcome_sd out_of"""
PREPARING = """where join join_on wave after before unit baseline change event categorical slopes measure
    person_time weights received allocation compute winsorize index reverse method
    margin impute impute_with imputations seed sensitivity blind"""
FAMILY = "subgroup median_split all_arms multiplicity"
READING = "missing sheet encoding separator decimal header_row match_case keep_totals"
DESIGN = """clusters units_per_cluster effect icc sd mean control_rate treated_share cluster_size size_cv
    sampling population_clusters effect_sd effect_correlation r2_cluster r2_unit covariate_count alpha sides
    unit_loss cluster_loss ratio control_incidence person_time between_cv arms block_size r2_block
    margin strata"""
POWER = "solve power simulate seed cost_treated cost_control cost_unit budget"
ASSIGN = "cluster seed block match block_size balance keep candidates categorical arms shares"
SIMULATE = "dgp regime replications seed reading model"


def nodes(folder):
    return [
        node
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]


def imported(folder):
    found = nodes(folder)
    names = [alias.name for node in found if isinstance(node, ast.Import) for alias in node.names]
    return {
        name.split(".")[0]
        for name in names + [node.module for node in found if isinstance(node, ast.ImportFrom)]
    }


def same(found, expected):
    assert set(found) == set(expected.split())


def test_the_core_is_pure():
    assert imported("crct_core") <= set(PURE.split())
    called = {
        ast.unparse(node.func).split(".")[-1] for node in nodes("crct_core") if isinstance(node, ast.Call)
    }
    assert not called & {"open", "print", "input", "read_csv", "to_csv", "load", "save"}


def test_pages_hold_no_statistics_and_only_the_ui_knows_streamlit():
    assert imported("pages") <= {"streamlit", "crct_app", "crct_core"}
    assert not imported("crct_app/ui") & {"numpy", "scipy"}
    assert "scipy" not in imported("crct_app")
    for folder in ("charts", "output", "plans", "reading", "text"):
        assert "streamlit" not in imported(f"crct_app/{folder}")


def test_the_app_imports_only_from_the_cores_faces():
    for node in nodes("crct_app") + nodes("pages"):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
        if isinstance(node, ast.ImportFrom) and node.module.startswith("crct_core."):
            assert node.module.count(".") == 1, node.module
            face = importlib.import_module(node.module)
            assert not hasattr(face, "__path__") or set(names) <= set(face.__all__), (node.module, names)
        assert not [name for name in names if name.startswith("crct_core.")]


def test_the_app_reads_no_private_attribute_of_another_module():
    for path in (*(ROOT / "crct_app").rglob("*.py"), *(ROOT / "pages").rglob("*.py")):
        found = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        own = {node.name for node in found if isinstance(node, ast.FunctionDef)} | {
            "_replace",
            "_asdict",
            "_fields",
        }
        for node in found:
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                assert node.attr in own or ast.unparse(node.value) == "self", (path.name, ast.unparse(node))


def test_an_option_is_named_in_few_files():
    sources = [
        path for folder in ("crct_core", "crct_app", "pages") for path in (ROOT / folder).rglob("*.py")
    ]
    assert 0 < sum("sampling_probability" in path.read_text(encoding="utf-8") for path in sources) <= 7


def test_nothing_is_cached_across_users():
    assert not [
        node
        for node in nodes("crct_app") + nodes("pages")
        if getattr(node, "attr", "") in ("cache_data", "cache_resource")
    ]


def test_the_server_keeps_to_itself():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert (config["server"]["address"], config["browser"]["gatherUsageStats"]) == ("127.0.0.1", False)
    assert (config["client"]["showErrorDetails"], config["client"]["showErrorLinks"]) == ("none", False)


def test_public_names():
    same(
        crct.__all__,
        "Blocking CostedDesign PowerResult PowerRow "
        "Allocation Analysis Effect Family Interaction Interval Member RandomizationTest InputError "
        "Population analyze analyze_many assign power randomization_test simulate ExactVariance Performance "
        "Study",
    )
    same(crct_app.__all__, "read_data run_plan lock_plan")
    assert issubclass(crct.InputError, ValueError)
    for function, names in (
        (crct.analyze, f"data {ANALYZE} {PREPARING}"),
        (crct.analyze_many, f"data {ANALYZE} {PREPARING} {FAMILY}"),
        (crct.power, f"{DESIGN} {POWER}"),
        (crct.assign, f"data {ASSIGN}"),
        (crct.simulate, SIMULATE),
        (crct.randomization_test, "result draws seed"),
        (crct.Population, "treated control cluster"),
        (crct.Population.exact_variance, "self treated_clusters control_clusters measured"),
        (crct.Population.infeasible_estimate, "self treated control"),
        (crct_app.read_data, f"path numbers labels arm either categories {READING}"),
        (crct_app.run_plan, "plan data frame join allocation blind"),
        (crct_app.lock_plan, "path document"),
    ):
        same(inspect.signature(function).parameters, names)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        (
            "analyze",
            (
                f"{ANALYZE} {READING} frame_{READING.replace(' ', ' frame_')} subgroup settings report "
                "baseline_table randomization_test rows json table table_style "
                f"{PREPARING} {FAMILY} join_{READING.replace(' ', ' join_')}"
            ),
        ),
        ("power", f"{DESIGN} {POWER} settings json"),
        ("assign", f"{ASSIGN} {READING} compare output record verify json"),
        (
            "plan",
            "title registration multiplicity add name role rounds remove blind unblind lock document json",
        ),
        ("simulate", f"{SIMULATE} json"),
        (None, "version port no_browser"),
    ],
)
def test_flags(name, flags):
    command = parser() if name is None else parser()._subparsers._group_actions[0].choices[name]
    same(
        (
            flag[2:].replace("-", "_")
            for flag in command._option_string_actions
            if flag not in ("-h", "--help")
        ),
        flags,
    )


def test_page_addresses():
    same(PAGES, "home analyse report design randomize simulate learn")
    same(LESSONS, "chance clustering exact bounds liang-zeger missing shift few-clusters mixed-model")


def test_json_of_an_analysis():
    result = analyze(trial(), block="block").to_dict()
    same(
        result,
        (
            "outcome estimand level intervals unavailable sample warnings assumptions notes diagnostics "
            "decomposition effects unavailable_effects bound preparation headline index estimates model "
            "non_inferiority difference design_based commands"
        ),
    )
    same(result["intervals"][0], "estimator variance estimate std_error df low high p_value recommended")
    same(result["headline"], "measure method estimate std_error df low high p_value")
    same(result["commands"], "r stata note")
    same(result["unavailable"][0], "estimator variance reason")
    same(result["warnings"][0], "code message severity")
    same(result["sample"], "rows_used rows_dropped rows_in_other_arms clusters blocks treated control")
    same(
        result["sample"]["treated"],
        """label clusters clusters_lost units_measured units size_min size_median size_max mean rows_used
        rows_dropped missing_outcome missing_cluster name crude_mean sd events person_time take_up
        participants""",
    )
    same(
        result["diagnostics"],
        "icc icc_low icc_high design_effect size_cv largest_share omega beta omega_ratio between_cv",
    )
    same(
        result["decomposition"]["hajek"],
        (
            "between_treated within_treated between_control within_control pooled_blocks conservative "
            "credit upper lower"
        ),
    )
    family = crct.analyze_many(trial(), **ROLES)
    same(set(family.to_dict()["results"][0]) - set(result), "subgroup p_holm p_adjusted reason")
    same(
        family.table.columns,
        """outcome subgroup estimate std_error low high p_value p_holm paper_estimate upper_std_error
        upper_low upper_high liang_zeger_std_error liang_zeger_low liang_zeger_high reduction
        reason p_adjusted""",
    )
    same(vars(crct.randomization_test(analyze(trial()))), "p_value statistic assignments exact distribution")


def test_json_of_effects_and_subgroups():
    six = "estimate std_error df low high p_value"
    found = crct.analyze_many(
        trial(), **ROLES, subgroup="block", measure=["ratio", "odds_ratio"], where="x < 9"
    ).to_dict()
    same(found, "results overall interactions interaction_measure")
    same(found["interactions"][0], f"outcome subgroup against {six} commands")
    (result,) = found["overall"]
    same(result["effects"][0], f"measure {six}")
    same(result["unavailable_effects"][0], "measure reason")
    same(result["bound"], "used failed message effects")
    same(
        result["preparation"][0],
        "step message treated_rows treated_clusters control_rows control_clusters severity",
    )


def test_json_of_power_and_simulate():
    plan = crct.power(effect=0.5, icc=0.1, cost_treated=9, cost_control=9, cost_unit=1, simulate=10).to_dict()
    same(plan, "methods warnings cost design_effect blocking")
    same(plan["cost"], "treated_clusters control_clusters units_per_cluster person_time cost power")
    same(
        plan["methods"][0],
        """estimator variance recommended clusters treated_clusters control_clusters units_per_cluster effect
        power std_error true_std_error coverage reason simulated_power simulated_power_error
        simulated_coverage simulated_coverage_error person_time ratio""",
    )
    study = crct.simulate(replications=10).to_dict()
    same(study, "true_effect exact_std_error replications methods")
    figures = ["bias", "sd_estimate", "mean_std_error", "coverage", "width", "power"]
    same(
        study["methods"][0],
        "estimator variance mean_estimate exact_sd " + " ".join(f"{name} {name}_error" for name in figures),
    )
