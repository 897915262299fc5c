import os
import re

import pytest

from benchmarks.driver import chromium, serve


@pytest.fixture(scope="session")
def browser():
    with chromium() as found:
        if found is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                "no browser: install Chromium, or set CRCT_BROWSER"
            )
        yield found


@pytest.fixture(scope="session")
def address(browser):
    with serve() as served:
        yield served


@pytest.fixture(scope="session")
def context(browser):
    """Shared, so that the app's scripts are fetched once. Each tab is still a session of its own."""
    with browser.new_context(viewport={"width": 1366, "height": 900}, reduced_motion="reduce") as shared:
        yield shared


@pytest.fixture
def page(context):
    with context.new_page() as opened:
        yield opened
        context.set_offline(False)
        assert "a fault of its own" not in opened.inner_text("body")


@pytest.fixture
def download(page, tmp_path):
    """Clicks a control, and gives the file that it saves."""

    def save(control):
        with page.expect_download() as started:
            (
                page.get_by_role("button", name=re.compile(f"{control}$")).first
                if isinstance(control, str)
                else control
            ).click()
        path = tmp_path / started.value.suggested_filename
        started.value.save_as(path)
        return path

    return save
