"""The Simulate and Learn pages, without a browser."""

from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from crct_app.ui.lab.settings import EXAMPLE, OPTIONS, from_query, to_query
from crct_app.ui.learn.lessons import LESSONS
from crct_app.ui.navigation import script
from crct_core import simulation
from tests.helpers import trial


def opened(**query):
    app = AppTest.from_file(script("simulate"), default_timeout=60)
    app.query_params.update({"replications": "100", **query})
    return app.run()


def page(app):
    assert not app.exception
    return " ".join(each.proto.body for each in app.get("html"))


def send(app, data):
    content = data.to_csv(index=False).encode()
    app.sidebar.file_uploader[0].set_value(("population.csv", content, "text/csv")).run()


def test_every_input_survives_the_address():
    def another(option):
        if option.choices:
            return next(each for each in option.choices if each != getattr(EXAMPLE, option.name))
        return 7 if option.kind is int else 1.25e-7

    lab = replace(EXAMPLE, **{name: another(option) for name, option in OPTIONS.items()})
    assert set(to_query(lab)) == set(OPTIONS) and from_query(to_query(lab)) == (lab, [])
    assert to_query(EXAMPLE) == {}


def test_a_link_opens_its_inputs_and_follows_a_change():
    app = opened(source="described", clusters="30", sd="50", by_size="20")
    assert "The true effect is 15." in page(app) and "Size-adjusted" in page(app)
    app.number_input(key="lab.effect").set_value(2.5).run()
    assert "The true effect is 2.5." in page(app)
    assert page(opened(**app.query_params)) == page(app)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"dgp": "9"}, "cannot be"),
        ({"seed": "-1"}, "The seed must be at least 0"),
        ({"replications": "1"}, "replications must be at least 2"),
        ({"source": "described", "skew": "99"}, "The skewness must be"),
        ({"source": "described", "treated": "200"}, "Sample fewer"),
        ({"source": "data"}, "a reload or a link needs them again"),
    ],
)
def test_a_link_that_cannot_be_run_says_why(query, message):
    app = opened(**query)
    (shown,) = [*app.warning, *app.error]
    assert message in shown.value and app.number_input(key="lab.seed") and not app.exception


def test_the_effect_and_the_trial_follow_an_uploaded_population():
    data = trial(clusters=20)[["id", "y"]]
    app = opened(source="data")
    send(app, data.assign(y=600 + 130 * data["y"] / data["y"].std()))
    assert "The true effect is 39." in page(app)
    assert app.number_input(key="lab.treated").value == 10
    send(app, data.assign(y=(data["y"] > data["y"].median()).astype(int)))
    assert app.number_input(key="lab.effect").value == 15 and "percentage points." in page(app)


@pytest.mark.parametrize("name", LESSONS)
def test_each_lesson_opens_from_its_link_and_answers_to_its_controls(name):
    app = AppTest.from_file(script("learn"), default_timeout=60)
    app.query_params["lesson"] = name
    assert LESSONS[name].title in app.run().title[0].value
    changes = [(each, each.min if each.value > each.min else each.max) for each in app.slider]
    changes += [(each, type(each.value)(each.options[-1])) for each in app.select_slider]
    if name == "chance":
        changes = [(app.button[1], True)]
    changes = changes or [(app.main.radio[0], "outcome" if name == "missing" else 2)]
    for control, value in changes:
        before = page(app)
        assert page(control.set_value(value).run()) != before


def test_the_lesson_on_mixed_models_gives_the_experiments_figures():
    app = AppTest.from_file(script("learn"), default_timeout=60)
    app.query_params["lesson"] = "mixed-model"
    row = simulation.mixed_model_averages(0.8).set_index("icc").loc[0.05]
    design, mixed = (each.coverage for each in simulation.mixed_model_trials(0.05, 0.8).methods)
    text = page(app.run())
    assert f"cluster average {row['cluster']:.2f}. The mixed model estimates {row['mixed']:.2f}," in text
    assert f"average {mixed:.1%} of the time, and the recommended interval {design:.1%}" in text


def test_the_lab_has_a_row_for_the_mixed_model_unless_it_is_left_out():
    assert "Mixed model, REML" in page(opened()) and "Mixed model" not in page(opened(model="none"))
