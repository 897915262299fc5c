"""A design as a file, a link and code."""

import json
import shlex
from urllib.parse import parse_qsl

import crct_core as crct
from crct_app.output.reproduce import command, python_call
from crct_app.settings.design import Planning, dump_design, from_query, load_design, to_query
from tests.helpers import FIXTURES


def test_version_1_designs_open_whole():
    folder = FIXTURES / "settings"
    design = load_design((folder / "design-v1.json").read_bytes())
    stored = json.loads((folder / "design-v1.json").read_text())["settings"]
    assert {key: getattr(design, key) for key in stored} == stored
    assert from_query(dict(parse_qsl((folder / "design-v1.link").read_text().strip()))) == (design, [])


def test_a_design_survives_its_file_its_link_and_its_code(printed, tmp_path):
    planning = Planning(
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
    assert planning == Planning(effect=0.4)
    assert [problem.split("'")[1] for problem in problems] == ["solve", "clusters", "sd", "icc"]
