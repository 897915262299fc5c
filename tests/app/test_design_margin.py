"""A margin in a design's settings, its sentences and its page."""

import json
from dataclasses import replace

import pytest

import crct_core as crct
from crct_app.settings.design import DesignSettings, from_query
from crct_app.text.design import protocol
from tests.app.test_design_page import on_tab, opened, words


def changed(settings, **inputs):
    for name, value in inputs.items():
        settings = replace(settings, **settings.changes(name, value))
    return settings


def test_a_first_margin_replaces_the_example_s_effect_but_not_the_user_s():
    assert changed(DesignSettings(), margin=-0.2).effect == 0
    assert changed(DesignSettings(), outcome="rate", margin=1.3).ratio == 1
    assert changed(DesignSettings(), effect=0.05, margin=-0.2).effect == 0.05
    assert changed(changed(DesignSettings(), margin=-0.2), margin=None) == DesignSettings()
    assert from_query({"margin": "-0.2"})[0].effect == 0
    assert from_query({"margin": "-0.2", "effect": "0.3"})[0].effect == 0.3


def test_a_margin_never_passes_to_another_scale_as_it_is():
    settings = DesignSettings(outcome="binary", margin=0.05, rate_difference=-0.02)
    as_ratio = changed(settings, effect_as="ratio")
    assert (as_ratio.margin, as_ratio.ratio) == (1.25, 0.9)
    assert changed(as_ratio, effect_as="difference").keywords() == settings.keywords()
    assert changed(settings, outcome="continuous").margin is None
    for flags in ({"ratio": 1.0}, {"sd": 2.0}):
        with pytest.raises(crct.InputError, match="--margin"):
            settings.keywords_with(flags)
    assert settings.keywords_with({"ratio": 0.9, "margin": 1.25}) == as_ratio.keywords()
    assert settings.keywords_with({"icc": 0.1})["margin"] == 0.05


@pytest.mark.parametrize(
    ("design", "test", "rule"),
    [
        ({"margin": -0.2}, "2.5%", ("lower limit of the two-sided 95%", "is above -0.2.")),
        ({"margin": 0.2, "sides": 1}, "5%", ("upper limit of the one-sided 95%", "is below 0.2.")),
        (
            {"margin": 1.25, "ratio": 1, "control_rate": 0.2, "arms": 3},
            "2.5%",
            ("upper limit of the two-sided 97.5%", "is below 5 percentage points."),
        ),
    ],
)
def test_the_protocol_states_the_test_and_the_rule(design, test, rule):
    text = protocol(crct.power(clusters=60, units_per_cluster=25, icc=0.05, **design))
    assert f"a one-sided test at the {test} level" in text and "detect" not in text
    assert all(part in text for part in rule)


@pytest.mark.parametrize(
    "query",
    [
        "margin=-0.2",
        "outcome=binary&margin=0.05&solve=effect&size_cv=0.3",
        "outcome=rate&effect_as=ratio&margin=1.4&solve=budget&block_size=2",
    ],
)
def test_every_tab_takes_a_margin(query):
    app = opened(query)
    for tab in ("Power", "Trade-offs", "Cost", "Protocol"):
        assert not on_tab(app, tab).error
        assert "show non-inferiority" in words(app) and "etect" not in words(app)
    assert "--margin=" in words(app)


def test_a_yes_no_margin_is_entered_and_drawn_in_points():
    app = opened("outcome=binary")
    app.number_input(key="design.margin.percent").set_value(5).run()
    settings = app.session_state["design"]
    assert (settings.margin, settings.rate_difference) == (0.05, 0)
    layout = json.loads(app.get("plotly_chart")[-1].proto.spec)["layout"]
    assert [(each["text"], each["x"]) for each in layout["annotations"]] == [("Margin", 5)]
    (shade,) = [each for each in layout["shapes"] if each["type"] == "rect"]
    assert shade["x0"] > shade["x1"] == 5
    app.number_input(key="design.margin.percent").set_value(None).run()
    assert app.session_state["design"] == DesignSettings(outcome="binary")
