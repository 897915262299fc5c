"""An analysis as a settings file."""

import json

import pytest

import crct_core as crct
from crct_app.settings import store
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from crct_core.analysis import AnalysisSpec
from tests.app.hostile import READING, REQUEST
from tests.helpers import FIXTURES


@pytest.mark.parametrize("name", ["analysis-v1.json", "analysis-0.2.0.json"])
def test_released_settings_open_whole(name):
    content = (FIXTURES / "settings" / name).read_bytes()
    saved_again = json.loads(dump_analysis(load_analysis(content)))
    for part, stored in json.loads(content).items():
        found = saved_again[part]
        assert ({key: found[key] for key in stored} if isinstance(stored, dict) else found) == stored


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "Upgrade"),
        ({"version": "one"}, "damaged"),
        ({"kind": "design"}, "Design page"),
        ({"format": "other"}, "not a crct settings file"),
        ({"settings": None}, "incomplete"),
        ({"settings": {"level": "high"}}, "'level'"),
        ({"settings": {"cluster": [1]}}, "'cluster'"),
        ({"settings": {"colour": 1}}, "'colour'"),
    ],
)
def test_damaged_settings_get_a_message(change, words):
    stored = json.loads(dump_analysis(AnalysisSettings(REQUEST, READING))) | change
    with pytest.raises(crct.InputError, match=words):
        load_analysis(json.dumps(stored).encode())


def test_a_missing_field_takes_its_default():
    stored = {"format": "crct-settings", "version": 1, "kind": "analysis", "settings": {"outcome": ["y"]}}
    assert load_analysis(json.dumps(stored).encode()) == AnalysisSettings(AnalysisSpec(outcome=("y",)))


def test_an_older_version_passes_through_each_migration(monkeypatch):
    old = dump_analysis(AnalysisSettings(AnalysisSpec(level=0.8)))

    def raised(stored):
        return stored | {"settings": stored["settings"] | {"level": stored["settings"]["level"] + 0.05}}

    monkeypatch.setattr(store, "MIGRATIONS", [raised, raised])
    loaded = load_analysis(old)
    assert loaded.settings.level == pytest.approx(0.9)
    assert (
        json.loads(dump_analysis(loaded))["version"] == 3 and load_analysis(dump_analysis(loaded)) == loaded
    )
