"""Simulated trials for the report's tests, and ways to read a report back."""

import io
from html.parser import HTMLParser

import docx
import numpy as np
import pandas as pd

from crct_app.output.report import files
from crct_app.plans.results import PlanResults
from crct_app.reading import read_path
from crct_app.trials.run import run
from crct_app.trials.sources import Source, Sources
from crct_core.analysis import AnalysisSpec
from crct_core.options import specify
from tests.helpers import ROLES


def people(clusters=24, each=12):
    """Arms alternate, and `spread` differs much more between treated clusters than between controls."""
    rng = np.random.default_rng(1)
    ids = np.repeat(np.arange(clusters), each)
    arm, count = ids % 2, len(ids)
    x = rng.normal(size=count)
    y = 10 + arm + x + rng.normal(size=clusters)[ids] + rng.normal(size=count)
    return pd.DataFrame(
        {
            "id": ids,
            "person": np.arange(count),
            "arm": arm,
            "three": np.array(["Control", "Cash", "Food"])[ids % 3],
            "pair": ids // 2,
            "half": ids * 2 // clusters,
            "y": y,
            "spread": rng.normal(size=count) + 9 * arm * (ids % 4 - 2) + ids / 50,
            "sick": (rng.random(count) < 0.3 + 0.2 * arm).astype(int),
            "x": x,
            "area": rng.normal(50, 9, clusters)[ids],
            "sex": rng.choice(["F", "M"], count),
            "years": rng.uniform(10, 30, count),
            "took": arm * (rng.random(count) < 0.7),
        }
    )


def analysed(folder, data, record=None, **options):
    data.to_csv(folder / "trial.csv", index=False)
    sources = Sources(Source(read_path(folder / "trial.csv")), record=record)
    return run(sources, specify(AnalysisSpec, ROLES | options))


def report(finished, *options, **more):
    """The manuscript of one analysis."""
    return files.report(PlanResults.of(finished), *options, **more)


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.tags and self.tags[-1] != "style":
            self.text += data


def text_of(content):
    """Of a report in either format."""
    if not content.startswith(b"PK"):
        return Page(content).text
    body = docx.Document(io.BytesIO(content)).element.body
    return "\n".join(paragraph.text for paragraph in body.xpath(".//w:p"))
