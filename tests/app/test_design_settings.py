"""A design as a file, a link and code."""

import json
import shlex
from urllib.parse import parse_qsl

import pytest

import crct_core as crct
from crct_app.output.reproduce import command, python_call
from crct_app.settings.design import DesignSettings, dump_design, from_query, load_design, to_query
from tests.helpers import FIXTURES


def test_version_1_designs_open_whole():
    folder = FIXTURES / "settings"
    design = load_design((folder / "design-v1.json").read_bytes())
    stored = json.loads((folder / "design-v1.json").read_text())["settings"]
    assert {key: getattr(design, key) for key in stored} == stored
    assert from_query(dict(parse_qsl((folder / "design-v1.link").read_text().strip()))) == (design, [])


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
