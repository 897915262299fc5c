"""The Randomize page, without a browser."""

import json

import pytest
from streamlit.testing.v1 import AppTest

import crct_core as crct
from crct_app.ui.navigation import script
from crct_app.ui.randomize.example import example_csv
from crct_app.ui.randomize.linked_design import LinkedDesign
from tests.assignment.lists import assign, clinics, saved


def send(app, data):
    app.main.file_uploader[0].set_value(("list.csv", data.to_csv(index=False).encode(), "text/csv")).run()


def drawn(app):
    assert not app.exception
    found = app.session_state["randomize_view"].drawn
    return found and found.allocation


def test_the_template_can_be_uploaded_as_it_is():
    app = AppTest.from_file(script("randomize"), default_timeout=60).run()
    app.main.file_uploader[0].set_value(("mine.csv", example_csv(), "text/csv")).run()
    assert drawn(app) is None and not app.error and app.number_input(key="randomize.seed").value >= 100_000


def test_a_list_is_drawn_only_when_asked_and_an_error_loses_nothing():
    app = AppTest.from_file(script("randomize"), default_timeout=60).run()
    assert len(drawn(app).clusters) == 24 and not app.error and not app.warning
    send(app, clinics().replace({"size": {40: None}}))
    seed = app.number_input(key="randomize.seed").value
    app.radio(key="randomize.method").set_value("match").run()
    assert app.main.button[0].disabled
    app.multiselect(key="randomize.match").select("size").run()
    assert "is missing for cluster" in app.error[0].value and app.main.button[0].disabled
    send(app, clinics())
    assert drawn(app) is None and not app.error
    app.main.button[0].click().run()
    assert drawn(app).arms == assign(match="size", seed=seed).arms

    app.text_input(key="randomize.shares").set_value("two").run()
    assert app.error and drawn(app).scheme.shares is None
    app.text_input(key="randomize.shares").set_value("2:1").run()
    app.main.button[0].click().run()
    assert drawn(app).arms.count("treated") == 8 and "2 different draws" in app.info[0].value

    record = saved(assign(balance="rate"))
    app.main.file_uploader[1].set_value(("r.json", json.dumps(record).encode(), "application/json")).run()
    assert "intact" in app.success[0].value and "same clusters and values" in app.success[1].value
    app.main.file_uploader[1].set_value(("r.json", b'{"format": "crct-', "application/json")).run()
    assert "cut short" in app.error[0].value and not app.success


@pytest.mark.parametrize(
    "design",
    [
        {"clusters": 12, "arms": 3, "block_size": 4, "treated_share": 1 / 3},
        {"clusters": 12, "treated_share": 0.42},
    ],
)
def test_a_design_s_link_gives_the_arms_that_were_planned(design):
    planned = crct.power(units_per_cluster=20, icc=0.05, effect=0.5, **design)
    app = AppTest.from_file(script("randomize"), default_timeout=60)
    app.query_params.update(LinkedDesign.of(planned).query)
    assert "This list has 24" in app.run().markdown[0].value and not app.query_params
    send(app, clinics())
    if "block_size" in design:
        app.multiselect(key="randomize.match").select("size").run()
    app.main.button[0].click().run()
    treated, control = planned.recommended.treated_clusters, planned.recommended.control_clusters
    counts = [drawn(app).arms.count(arm) for arm in drawn(app).scheme.arms]
    assert counts == [*[treated] * (planned.design.arms - 1), control]
    assert drawn(app).scheme.block_size == design.get("block_size")


def test_a_stratified_design_opens_on_strata():
    planned = crct.power(units_per_cluster=20, icc=0.05, effect=0.5, clusters=24, strata=4)
    app = AppTest.from_file(script("randomize"), default_timeout=60)
    app.query_params.update(LinkedDesign.of(planned).query)
    said = app.run().markdown[0].value.replace("\\", "")
    assert said.endswith("within 4 strata. This list has 24 clusters in 3 strata.")
    assert drawn(app).method == "at random within 3 strata"
    send(app, clinics())
    assert app.radio(key="randomize.method").value == "block" and app.main.button[0].disabled


def test_a_numbered_id_is_preferred_to_a_column_of_names():
    app = AppTest.from_file(script("randomize"), default_timeout=60).run()
    send(app, clinics().rename(columns={"id": "head"}).assign(school_no=range(101, 113)))
    assert app.multiselect(key="randomize.cluster").value == ["school_no"]
