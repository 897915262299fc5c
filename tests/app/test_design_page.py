"""The Design page, without a browser."""

import re
from urllib.parse import parse_qsl

import pytest
from streamlit.testing.v1 import AppTest

from crct_app.ui.navigation import script
from tests.helpers import FIXTURES, trial

VERSION_1 = (FIXTURES / "settings" / "design-v1.link").read_text().strip()


def opened(query="", tab="Power"):
    app = AppTest.from_file(script("design"), default_timeout=60)
    app.query_params.update(dict(parse_qsl(query)))
    return on_tab(app, tab)


def on_tab(app, tab):
    app.session_state["design_tab"] = tab
    assert not app.run().exception
    return app


def words(app):
    texts = [
        each.value for kind in ("markdown", "caption", "info", "warning", "code") for each in app.get(kind)
    ]
    return " ".join([*texts, *(each.proto.body for each in app.get("html"))]).replace("\\", "")


@pytest.mark.parametrize(
    "query",
    [
        VERSION_1,
        "outcome=rate&effect_as=ratio&solve=effect&block_size=2&r2_block=0.3&size_cv=0.4",
        "strata=3&r2_block=0.3&size_cv=0.4&cluster_loss=0.1",
        "solve=budget&arms=3&size_cv=0.3",
    ],
)
def test_every_tab_speaks_to_a_trialist(query):
    app = opened(query)
    for tab in ("Power", "Trade-offs", "Cost", "Protocol"):
        assert not on_tab(app, tab).error
        assert not re.search(r"\de[-+]\d|\bour\b|\bnan\b", words(app))
    assert "crct.power(" in words(app)
    assert ("Power was calculated" in words(app)) != ("cannot be reached" in words(app))


def test_a_yes_no_outcome_is_entered_and_shown_in_percent():
    app = opened("outcome=binary&solve=effect&control_rate=0.07")
    assert app.number_input(key="design.control_rate.percent").value == 7
    app.number_input(key="design.control_rate.percent").set_value(35).run()
    assert app.session_state["design"].control_rate == 0.35
    assert "from 35% to" in words(app) and "Detectable effect, points" in words(app)


def test_strata_take_the_place_of_pairs():
    app = opened("block_size=2&r2_block=0.3")
    assert [each.label for each in app.sidebar.expander if "set]" in each.label] == [
        "Pairs or strata :blue-badge[set]"
    ]
    app.number_input(key="design.strata").set_value(3).run()
    assert app.number_input(key="design.block_size").value is None and not app.error
    assert "in 3 strata" in words(app) and "strata that explain 30%" in words(on_tab(app, "Protocol"))


def test_a_flat_curve_becomes_a_sentence():
    app = opened()
    app.selectbox(key="curve_input").set_value("effect_correlation").run()
    assert "makes no difference" in words(app) and not app.get("plotly_chart")


@pytest.mark.parametrize(
    ("name", "taken"), [("arm", True), ("group", True), ("urban", False), ("blood_group", False)]
)
def test_a_pilot_s_arm_is_detected_but_not_invented(name, taken):
    data = trial(clusters=30)[["id", "arm", "y"]].rename(columns={"arm": name, "id": "school"})
    app = opened(tab="Start from data")
    app.main.file_uploader[0].set_value(("pilot.csv", data.to_csv(index=False).encode(), "text/csv"))
    text = words(on_tab(app, "Start from data"))
    assert "ICC" in text and ("within arms" in text) == taken


def test_a_pilot_s_outcome_is_not_guessed_and_nothing_is_pooled_unsaid():
    data = trial(clusters=30)[["id", "arm", "y", "x"]].set_axis(["school", "net", "height", "weight"], axis=1)
    data["wave"] = data.index % 2
    app = opened(tab="Start from data")
    app.main.file_uploader[0].set_value(("pilot.csv", data.to_csv(index=False).encode(), "text/csv"))
    text = words(on_tab(app, "Start from data"))
    assert "95% interval" not in text and "outcome" in app.error[0].value
    assert "'net' could be the arm" in text and "'wave' reads like a round" in text
    app.selectbox(key="pilot.columns.outcome").set_value("height")
    on_tab(app, "Start from data").selectbox(key="pilot.columns.treatment").set_value("net")
    text = words(on_tab(app, "Start from data"))
    assert "within arms" in text and "could be the arm" not in text
