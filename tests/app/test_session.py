"""The Analyse page's session, without a browser."""

from streamlit.testing.v1 import AppTest

from crct_app.ui import upload
from crct_app.ui.locations import SHELL
from crct_app.ui.navigation import script
from tests.helpers import trial


def opened():
    return AppTest.from_file(script("analyse"), default_timeout=60).run()


def send(app, data):
    app.main.file_uploader[0].set_value(("trial.csv", data.to_csv(index=False).encode(), "text/csv")).run()


def test_the_shell_opens_on_the_home_page():
    app = AppTest.from_file(SHELL, default_timeout=60).run()
    assert not app.exception and app.title[0].value.startswith("crct")


def test_changing_an_option_does_not_read_the_file_again(monkeypatch):
    reads, read = [], upload.read_bytes
    monkeypatch.setattr(
        upload, "read_bytes", lambda *arguments: reads.append(arguments[1]) or read(*arguments)
    )
    app = opened()
    send(app, trial())
    app.number_input(key="analysis.level").set_value(0.9).run()
    app.multiselect(key="analysis.covariates").select("x").run()
    assert not app.exception and not app.error
    assert reads == ["simulated_schools.csv", "trial.csv"]


def test_another_trials_file_inherits_nothing():
    app = opened()
    send(app, trial())
    app.number_input(key="analysis.level").set_value(0.9).run()
    app.multiselect(key="trial.reading.missing").select("99").run()
    send(app, trial(seed=1))
    assert (app.session_state["analysis"].level, app.session_state["trial.reading"].missing) == (0.9, ("99",))
    send(app, trial().rename(columns={"id": "village", "y": "income"}))
    assert (app.session_state["analysis"].level, app.session_state["trial.reading"].missing) == (0.95, ())
    assert app.session_state["analysis"].cluster == ("village",)


def test_what_can_be_read_two_ways_is_asked_about():
    app = opened()
    send(app, trial().rename(columns={"x": "y"}))
    assert "More than one column is called" in app.error[0].value
    app.multiselect(key="analysis.outcome").set_value(["y (column 3)"]).run()
    assert not app.error

    app = opened()
    send(app, trial()[["id", "arm", "y"]].assign(y=lambda d: (5001 + 100 * d["y"]).map("{:,.0f}".format)))
    assert "decimal mark" in app.error[0].value
    app.selectbox(key="trial.reading.decimal").set_value(".").run()
    assert not app.error
