import sys

import pytest

from benchmarks.driver import serve, visit

FAULTY = """
import crct_app.trials.run
from crct_app.cli.main import main

def fail(*arguments, **keywords):
    raise KeyError("confidential value")

crct_app.trials.run.family_of = fail
main()
"""


def test_a_fault_shows_a_plain_message_and_leaves_the_details_to_the_log(browser):
    page = browser.new_page()
    with (
        pytest.raises(RuntimeError, match="confidential value"),
        serve([sys.executable, "-c", FAULTY]) as address,
    ):
        visit(page, f"{address}/analyse")
        shown = page.inner_text("body")
    page.close()
    assert "a fault of its own" in shown
    assert not any(word in shown for word in ("confidential", "KeyError", "Traceback"))
