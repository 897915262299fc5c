"""A simulated trial whose names would act as markup, formulas or code if they were not kept as text."""

from crct_app.reading import ReadOptions
from crct_core.analysis import AnalysisSpec
from tests.helpers import trial

NAMES = {
    "y": "=score ![i](/leak-y.png) $x$ :smile:",
    "arm": "arm <img src=/leak-arm.png>",
    "id": 'school\'); print("leak") # `id` $(id)',
    "x": "-x, \\input{leak} 50% & </script><b>",
    "block": "[block](/leak-block) %{x}",
}
TREATED, CONTROL = "![t](/leak-t.png)", "<a href=/leak-c>=c</a>"


def hostile_trial():
    data = trial(clusters=16)
    data["arm"] = data["arm"].map({1: TREATED, 0: CONTROL})
    data["id"] = data["id"].map("@<img src=/leak-{}.png>![c](/leak.png)".format)
    data["block"] = data["block"].map("+<i>{}</i>![b](/leak-b.png)".format)
    return data.rename(columns=NAMES)


READING = ReadOptions(missing=("-99",), decimal=",")
REQUEST = AnalysisSpec(
    (NAMES["y"],),
    NAMES["arm"],
    (NAMES["id"],),
    "size",
    treated=TREATED,
    control=CONTROL,
    covariates=(NAMES["x"],),
)
