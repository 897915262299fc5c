"""The Analyse page's choice of method, its margin and its proposal of a score, on simulated trials."""

import itertools
from dataclasses import replace

import pandas as pd
import pytest

import crct_core as crct
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from crct_app.trials.method_offers import measures_for
from crct_app.ui.analyse import session
from crct_core.analysis import AnalysisSpec, check_sentence, headline, non_inferiority_sentence
from crct_core.measures import BINARY, CONTINUOUS, MEASURES, ODDS_RATIO, RATE
from crct_core.methods import HEADLINE_METHODS
from tests.app.analyse_page import Page
from tests.helpers import analyze, trial

_ROWS = trial(clusters=24)
DATA = _ROWS[["id", "arm", "y", "x"]].assign(
    ill=(_ROWS["y"] > 3.5).astype(int),
    visits=_ROWS["y"].abs().round(),
    days=100.0 + _ROWS.index % 7,
    w=1 + _ROWS.index % 3,
    altitude=_ROWS["id"] * 7 % 5,
)
SPEC = AnalysisSpec(("y",), "arm", ("id",))
MEASURE, POINTS = "Report the effect as", "Non-inferiority margin (percentage points)"


def loaded(data=DATA, **options):
    return Page().send(dump_analysis(AnalysisSettings(replace(SPEC, **options))), "Load saved").send(data)


def remedies(page):
    return [each.label for each in page.app.button if each.label.startswith(("Use ", "Report ", "Remove "))]


@pytest.mark.parametrize("method", HEADLINE_METHODS)
def test_the_measures_on_offer_are_those_that_the_method_gives(method):
    outcomes = {
        CONTINUOUS: {},
        BINARY: {"outcome": "ill"},
        RATE: {"outcome": "visits", "person_time": "days"},
    }
    if HEADLINE_METHODS[method].row and not HEADLINE_METHODS[method].model:
        del outcomes[RATE]  # Some of these have no interval at all with person-time.
    for (kind, options), measure in itertools.product(outcomes.items(), MEASURES):
        options = {"outcome": "visits", **options, "method": method, "measure": measure}
        try:
            given = (
                analyze(DATA.assign(block=_ROWS["block"]), block="block", **options).headline.measure
                == measure
            )
        except crct.InputError:
            given = False
        assert given == (measure in measures_for(AnalysisSpec(method=method), kind)), (kind, measure)


def test_a_method_leads_with_its_check_and_no_tab_refits_or_passes_off_a_figure(monkeypatch):
    page = loaded(outcome=("ill",))
    assert page.widget("Method").options[:2] == ["Design-based (default)", "Mixed model"]
    page.set("Method", "mixed").press("Report the odds ratio")
    result = analyze(DATA, outcome="ill", method="mixed", measure=ODDS_RATIO)
    assert page.answer.startswith(headline(result)) and page.answer.endswith(check_sentence(result))
    assert result.estimates in page.words and f"{result.model.between_variance:.3g} between" in page.words
    assert "Risk ratio" not in page.widget(MEASURE).options and "Hedges' g" in page.widget(MEASURE).options
    monkeypatch.setattr(session, "run", None)
    for tab in ("Design and clusters", "Other analyses"):
        assert "not those of the headline, by a random-intercept model" in page.tab(tab).words
    assert "not the headline by a random-intercept model" in page.tab("Fang and Ridder").words
    assert "not on the headline's, the odds ratio" in page.words
    for tab in ("Data", "Report", "Missing outcomes"):
        assert page.tab(tab).answer and not page.app.error and "(--" not in page.words


@pytest.mark.parametrize(
    ("options", "buttons", "changes"),
    [
        (
            {"weights": "w"},
            ["Use regression with CR2 standard errors", "Use the design-based interval"],
            {"method": "regression"},
        ),
        (
            {"outcome": ("ill",), "measure": ("ratio",)},
            ["Report the odds ratio", "Use exchangeable GEE", "Use the design-based interval"],
            {"measure": (ODDS_RATIO,)},
        ),
        (
            {"outcome": ("visits",), "person_time": "days"},
            [
                "Report the rate ratio",
                "Use regression with CR2 standard errors",
                "Use the design-based interval",
            ],
            {"measure": ("ratio",)},
        ),
        (
            {"outcome": ("separated",), "measure": (ODDS_RATIO,)},
            ["Report the design-based risk difference"],
            {"method": "design", "measure": ()},
        ),
    ],
)
def test_a_refusal_changes_nothing_until_its_remedy_is_pressed(options, buttons, changes):
    page = loaded(DATA.assign(separated=DATA["ill"] * DATA["arm"]), covariates=("x",), **options)
    asked = replace(page.spec, method="mixed")
    page.set("Method", "mixed")
    assert (page.spec, page.answer, remedies(page)) == (asked, "", buttons)
    assert page.app.error and "(--" not in page.words
    assert page.press(buttons[0]).answer and page.spec == replace(asked, **changes)


def test_an_obstacle_that_is_not_the_methods_offers_no_other_method():
    page = loaded(method="mixed", population_clusters=3)
    assert page.app.error and not remedies(page)


def test_a_margin_is_in_the_headlines_units_and_keeps_to_its_measure_and_outcome():
    page = loaded(outcome=("ill",)).set(POINTS, -7.0)
    result = analyze(DATA, outcome="ill", margin=-0.07)
    expected = f"{headline(result)} {non_inferiority_sentence(result)}"
    assert page.spec.margin == -0.07 and page.answer.startswith(expected)
    for label, other, first in ((MEASURE, "ratio", ""), ("Primary outcome", "y", "ill")):
        assert "inferiority" not in page.set(label, other).answer
        assert "margin of -7 percentage points was for another" in page.words
        assert page.set(label, first).answer.startswith(expected)
    assert "higher as worse" in page.set("Which outcome is worse?", True).answer and page.spec.margin == 0.07
    assert "between -100 and 100" in page.set(POINTS, 150.0).words and page.press("Remove the margin").answer
    page.set(MEASURE, "ratio").set("Non-inferiority margin (as a ratio)", 0.8)
    assert "margin of 1.25" in page.set("Which outcome is worse?", True).answer


def test_a_loaded_margin_of_a_rate_is_shown_as_the_headline_is_and_one_set_aside_is_not_saved(monkeypatch):
    saved = []
    monkeypatch.setattr(session, "dump_analysis", lambda settings: saved.append(settings.settings) or b"")
    page = loaded(outcome=("visits",), person_time="days", margin=0.02)
    assert page.widget("Non-inferiority margin (per 1,000 units of person-time)").value == 20
    assert "margin of 20 per 1,000" in page.answer and saved[-1].margin == 0.02
    page.set(MEASURE, "ratio")
    assert saved[-1].margin is None


def test_each_arm_has_its_verdict_and_the_method_is_named():
    data = DATA.assign(arm=DATA["id"] % 3)
    page = loaded(data, all_arms=True, control="0", method="gee", margin=-1.0)
    assert "by exchangeable GEE" in page.answer and page.answer.count("Non-inferiority is") == 2


def test_a_score_is_proposed_for_two_personal_covariates_until_the_user_chooses():
    page = Page(DATA.drop(columns=["ill", "visits"]))
    assert page.set("Baseline covariates", ["x", "altitude"]).spec.slopes == "between"
    assert page.set("Outcome at baseline", "days").spec.slopes == "score" and "one score" in page.words
    options = {"covariates": ["x", "altitude"], "baseline": "days", "slopes": "score"}
    assert page.answer.startswith(headline(analyze(DATA, **options)))
    assert page.set("Analyse the change from baseline", True).spec.slopes == "between"
    assert page.set("Baseline covariates", ["x", "w"]).spec.slopes == "score"
    page.set("Fit the covariates", "between").set("Baseline covariates", ["x", "w", "altitude"])
    assert page.spec.slopes == "between" and "one score" not in page.words
    assert loaded(covariates=("x", "w")).spec.slopes == "between"


def test_a_participants_own_baseline_round_counts_towards_a_score():
    people = DATA[["id", "arm", "y", "x"]].assign(person_id=DATA.index)
    rounds = pd.concat([people.assign(wave="baseline", y=DATA["days"]), people.assign(wave="endline")])
    page = Page(rounds).press("endline")
    assert (page.spec.unit, page.spec.slopes) == (("person_id",), "between")
    assert page.set("Baseline covariates", ["x"]).spec.slopes == "score"
