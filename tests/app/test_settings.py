"""An analysis as a settings file."""

import json

import pytest

import crct_core as crct
from crct_app.settings.analysis import AnalysisSettings, dump_analysis, load_analysis
from tests.app.hostile import READING, REQUEST
from tests.helpers import FIXTURES


def test_version_1_settings_open_whole():
    content = (FIXTURES / "settings" / "analysis-v1.json").read_bytes()
    stored = json.loads(content)
    for part in ("settings", "reading", "frame_reading"):
        loaded = getattr(load_analysis(content), part)
        assert json.loads(json.dumps({key: getattr(loaded, key) for key in stored[part]})) == stored[part]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "Upgrade"),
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
