import json

import pytest
from hypothesis import settings

from crct_app.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def _refuse(constant):
    raise AssertionError(f"The JSON holds {constant}")


@pytest.fixture
def command(capsys):
    """Runs `crct`, and gives its exit status, output and errors."""

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def printed(command):
    """Runs `crct --json`, which must succeed."""

    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert (status, err) == (0, "")
        return json.loads(out, parse_constant=_refuse)

    return run
