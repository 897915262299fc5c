"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
import sqlite3

import pandas as pd
import pytest

from crct_app.trials.examples import EXAMPLES
from tests.helpers import ROOT, analyze, assert_same, trial

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [
        shlex.split(line, comments=True)[1:]
        for line in lines
        # The Randomize page's own example is run by its tests.
        if re.match("crct (analyze|power|simulate|plan|assign simulated_malaria)", line)
    ]


@pytest.fixture
def _templates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in EXAMPLES:
        (tmp_path / example.file_name).write_bytes(example.csv())
    (plan,) = blocks(ROOT / "docs" / "plans.md", "json")
    (tmp_path / "plan.json").write_text(plan)


@pytest.mark.usefixtures("_templates")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, capsys):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
        assert capsys.readouterr().out


@pytest.mark.usefixtures("_templates")
@pytest.mark.parametrize("arguments", [each for page in PAGES for each in commands(page)], ids=" ".join)
def test_commands_run(command, arguments):
    status, out, err = command(*arguments)
    assert (status, err) == (0, "") and out


def test_the_sql_query_gives_the_results_of_the_rows():
    data = trial().rename(columns={"id": "school", "y": "score", "size": "enrolment"})
    data = data[(data["school"] != 3) | ~data["school"].duplicated()]
    data.loc[0, "score"] = None

    class Deviation(list):
        """SQLite lacks the standard STDDEV_SAMP."""

        step = list.append

        def finalize(self):
            return pd.Series(self, dtype=float).std()

    database = sqlite3.connect(":memory:")
    database.create_aggregate("STDDEV_SAMP", 1, Deviation)
    data.to_sql("pupils", database)
    (query,) = blocks(ROOT / "docs" / "analyse.md", "sql")
    rows = pd.read_sql(query, database)
    database.close()
    roles = {"cluster": "school", "cluster_size": "enrolment"}
    assert_same(
        analyze(rows, outcome="mean", units_measured="n", outcome_sd="sd", **roles),
        analyze(data, outcome="score", **roles),
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
