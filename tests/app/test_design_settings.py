"""A design as a file, a link and code."""

import json
import shlex
from dataclasses import replace
from urllib.parse import parse_qsl

import pytest

import crct_core as crct
from crct_app.output.reproduce import command, python_call
from crct_app.settings.design import DesignSettings, dump_design, from_query, load_design, to_query
from crct_app.text.design import bound_gain, protocol
from crct_core.analysis import AnalysisSpec
from crct_core.options import options_of
from crct_core.planning import PowerQuestion, from_table
from tests.helpers import FIXTURES, trial


@pytest.mark.parametrize("name", ["design-v1", "design-0.2.0"])
def test_released_designs_open_whole(name):
    folder = FIXTURES / "settings"
    design = load_design((folder / f"{name}.json").read_bytes())
    stored = json.loads((folder / f"{name}.json").read_text())["settings"]
    assert {key: getattr(design, key) for key in stored} == stored
    assert from_query(dict(parse_qsl((folder / f"{name}.link").read_text().strip()))) == (design, [])


def test_a_design_survives_its_file_its_link_and_its_code(printed, tmp_path):
    planning = DesignSettings(
        solve="effect",
        outcome="binary",
        rate_difference=-0.05,
        treated_share=1 / 3,
        population_clusters=90,
        budget=5e4,
    )
    assert load_design(dump_design(planning)) == planning
    assert from_query(to_query(planning)) == (planning, [])
    (tmp_path / "d.json").write_bytes(dump_design(planning))
    assert printed("power", "--settings", tmp_path / "d.json") == crct.power(**planning.keywords()).to_dict()
    names = {}
    exec(python_call("power", planning.keywords()).replace("print", "str"), names)
    assert names["result"].recommended.effect < 0
    assert (
        printed(*shlex.split(command("power", planning.keywords()).replace("\\\n", ""))[1:])
        == names["result"].to_dict()
    )


def test_a_damaged_link_names_what_it_lost():
    planning, problems = from_query(
        {"icc": "abc", "clusters": "1e99", "solve": "x", "sd": "nan", "effect": "0.4"}
    )
    assert planning == DesignSettings(effect=0.4)
    assert [problem.split("'")[1] for problem in problems] == ["clusters", "sd", "icc", "solve"]


@pytest.mark.parametrize(
    ("saved", "flags", "expected"),
    [
        ({}, {"clusters": 20}, {"clusters": 20}),
        ({}, {"clusters": 20, "solve": "units"}, {"clusters": 20, "solve": "units"}),
        ({"solve": "units"}, {"units_per_cluster": 9}, {"units_per_cluster": 9}),
        ({"solve": "effect"}, {"effect": 0.2}, {"effect": 0.2}),
        ({"solve": "power"}, {"control_rate": 0.4, "effect": 0.2}, {"control_rate": 0.4, "effect": 0.2}),
        ({"solve": "power", "outcome": "binary"}, {"sd": 2}, {"sd": 2}),
        ({"solve": "power", "block_size": 2}, {"strata": 3}, {"strata": 3}),
        ({"solve": "power", "strata": 3}, {"block_size": 2}, {"block_size": 2}),
        ({"solve": "power"}, {"cost_unit": 5}, {"cost_treated": 1000, "cost_control": 500, "cost_unit": 5}),
    ],
)
def test_flags_override_the_file(printed, tmp_path, saved, flags, expected):
    (tmp_path / "d.json").write_bytes(dump_design(DesignSettings(**saved)))
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
    example = {"clusters": 40, "units_per_cluster": 25, "effect": 0.3, "icc": 0.05}
    assert (
        printed("power", "--settings", tmp_path / "d.json", *arguments)
        == crct.power(**example | expected).to_dict()
    )


CHANGED = {
    **{"clusters": 48, "units_per_cluster": 12.5, "effect": -0.25, "sd": 1.5, "mean": 2.0, "icc": 0.02},
    **{"control_rate": 0.35, "ratio": 1.4, "control_incidence": 0.03, "person_time": 300.0},
    **{"between_cv": 0.2, "arms": 3, "treated_share": 1 / 3, "block_size": 4, "r2_block": 0.4},
    **{"cluster_size": 90.0, "size_cv": 0.4, "sampling": "fraction", "population_clusters": 300},
    **{"effect_sd": 0.004, "effect_correlation": -0.5, "r2_cluster": 0.2, "r2_unit": 0.1},
    **{"covariate_count": 2, "alpha": 0.1, "sides": 1, "unit_loss": 0.1, "cluster_loss": 0.05},
    **{"solve": "units", "power": 0.7, "cost_treated": 800.0, "cost_control": 300.0, "cost_unit": 2.5},
    **{"budget": 60_000.0, "simulate": 20, "seed": 3, "margin": 0.75, "strata": 2},
}


def test_the_file_link_command_and_python_reproduce_every_field(printed):
    assert set(CHANGED) == set(options_of(PowerQuestion))
    carried = set()
    for kind in (
        {"outcome": "continuous", "margin": None},
        {"outcome": "continuous"},
        {"outcome": "binary", "effect_as": "ratio", "solve": "clusters"},
        {"outcome": "rate", "solve": "power", "margin": None},
        {"outcome": "continuous", "margin": None, "strata": 2, "block_size": None},
    ):
        settings = DesignSettings(**CHANGED | {"strata": None} | kind)
        assert load_design(dump_design(settings)) == settings
        assert from_query(to_query(settings)) == (settings, [])
        keywords = settings.keywords(costed=True, simulated=True)
        shown = crct.power(**keywords)
        carried |= {name for name, value in CHANGED.items() if getattr(shown.question, name) == value}
        names = {}
        exec(python_call("power", keywords).replace("print", "str"), names)
        assert names["result"] == shown
        assert printed(*shlex.split(command("power", keywords).replace("\\\n", ""))[1:]) == shown.to_dict()
    assert carried == set(CHANGED)


def test_a_version_1_design_with_no_cluster_size_still_measures_everyone():
    settings, _ = from_query({"v": "1", "solve": "power", "size_cv": "0.6", "sampling": "number"})
    result = crct.power(**settings.keywords())
    assert result.recommended.true_std_error**2 == pytest.approx((1.36 * 0.05 + 0.95 / 25) / 10)
    assert "everyone in each cluster is measured" in protocol(result)
    sampled = crct.power(**replace(settings, cluster_size=25).keywords())
    assert "a fixed number measured in each" in protocol(sampled)


@pytest.mark.parametrize(
    "kind", [{}, {"outcome": "binary"}, {"outcome": "rate", "effect_as": "ratio", "arms": 3, "clusters": 60}]
)
def test_a_costed_design_keeps_the_effect_that_was_solved_for(kind):
    settings = DesignSettings(**{"solve": "effect", "clusters": 20} | kind)
    costed = crct.power(**settings.keywords(costed=True))
    used = crct.power(**settings.with_costed(costed).keywords())
    assert used.recommended.power == pytest.approx(costed.cost.power, abs=1e-5)


def test_a_pilot_s_icc_band_goes_with_its_icc_and_a_user_s_stays():
    settings = DesignSettings().with_pilot(from_table(trial(), AnalysisSpec(("y",), cluster=("id",))))
    assert settings.icc_range == (settings.icc_low, settings.icc_high)
    assert replace(settings, **settings.changes("icc", 0.01)).icc_range == (0.005, 0.02)
    own = replace(settings, **settings.changes("icc_low", 0.002))
    assert replace(own, **own.changes("icc", 0.01)).icc_range == (0.002, settings.icc_high)


def test_the_bound_is_credited_only_where_it_changes_the_power():
    design = {"clusters": 61, "units_per_cluster": 25, "effect": 0.3, "icc": 0.05}
    assert bound_gain(crct.power(**design, effect_sd=0.05)) == ""
    assert "Without it" in bound_gain(crct.power(**design, effect_sd=0.6))
