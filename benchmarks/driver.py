"""Start the app and drive it in Chromium. The browser tests use this too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, Playwright, sync_playwright

ROOT = Path(__file__).parent.parent
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
_NO_GPU = ["--disable-gpu", "--disable-software-rasterizer"]  # Emulating one costs more than the pages do.
_SETTLED = """(quiet) => {
    const app = document.querySelector('[data-testid=stApp]');
    const busy = !app || app.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('h1')
        || document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
        || document.querySelector('[data-testid=stPlotlyChart]:not(:has(.main-svg))');
    if (busy || !window.idleSince) window.idleSince = performance.now();
    return !busy && performance.now() - window.idleSince >= quiet;
}"""


@contextmanager
def serve(command: Sequence[str] = (sys.executable, "-m", "crct_app"), folder: Path = ROOT) -> Iterator[str]:
    """Run the app on a free port of this machine, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            [*command, "--no-browser", f"--port={port}"], cwd=folder, stdout=log, stderr=log
        )
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
            server.wait()
            log.seek(0)
            if "Traceback" in (written := log.read()):
                raise RuntimeError(f"The server logged a fault:\n{written}")


def _executable(playwright: Playwright) -> str | None:
    found = [
        os.environ.get("CRCT_BROWSER"),
        *map(shutil.which, ("chromium", "chromium-browser", "google-chrome")),
    ]
    return next(
        (path for path in [*found, playwright.chromium.executable_path] if path and Path(path).exists()), None
    )


@contextmanager
def chromium() -> Iterator[Browser | None]:
    """A headless browser, or None if there is none to be found."""
    with sync_playwright() as playwright:
        path = _executable(playwright)
        yield (
            None
            if path is None
            else playwright.chromium.launch(executable_path=path, args=[*_QUIET, *_NO_GPU])
        )


def settle(page: Page, quiet: int = 350) -> None:
    """Wait until the script has run and its charts are drawn, and nothing has moved for `quiet` ms."""
    page.evaluate("window.idleSince = 0")
    page.wait_for_function(_SETTLED, arg=quiet, timeout=90_000)


def visit(page: Page, address: str) -> None:
    page.goto(address)
    settle(page)


def click(page: Page, name: str, role: str = "button") -> None:
    page.get_by_role(role, name=name).first.click()  # type: ignore[arg-type]
    settle(page)


def press_text(page: Page, text: str) -> None:
    """Open a folded section, or pick a radio button."""
    page.get_by_text(text, exact=True).first.click()
    settle(page)


def field(page: Page, label: str) -> Locator:
    """The input of the widget with this label, which may be hidden."""
    labelled = page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
    return page.get_by_test_id("stElementContainer").filter(has=labelled).locator("input").first


def enter(page: Page, label: str, value: object) -> None:
    field(page, label).fill(str(value))
    field(page, label).press("Enter")
    settle(page)


def choose(page: Page, label: str, option: str) -> None:
    field(page, label).click()
    field(page, label).fill(option)
    page.get_by_role("option", name=option).first.click()
    page.evaluate("document.activeElement.blur()")  # The choice may have taken its own list away.
    settle(page)


def upload(page: Page, path: Path, label: str = "Your data") -> None:
    uploader = page.get_by_test_id("stFileUploader").filter(has_text=label)
    before = uploader.element_handle()
    uploader.locator("input").set_input_files(path)
    # The app replaces the uploader once it has the file.
    page.wait_for_function("uploader => !uploader.isConnected", arg=before, timeout=90_000)
    settle(page)


def answer(page: Page) -> str:
    return page.locator(".answer").first.inner_text()
