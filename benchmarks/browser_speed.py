"""The app, timed in Chromium on the same machine as its server."""

import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from playwright.sync_api import Browser, Page

import crct_core as crct
from benchmarks.driver import answer, chromium, field, press_text, serve, settle, upload, visit
from benchmarks.timing import Check, shown, simulated_trial
from crct_app.settings.analysis import AnalysisSettings, dump_analysis
from crct_app.ui.analyse import folds
from crct_core.analysis import AnalysisSpec, headline

_USERS = 10
_UPLOAD_PAIRS = 9  # Uploads differ by as much as preparing adds to one.


def _redraw(page: Page, act: Callable[[], object]) -> float:
    """From the action until the answer has changed, the script has finished and the charts are drawn."""
    before, start = "".join(page.locator(".answer").all_inner_texts()[:1]), time.perf_counter()
    act()
    page.wait_for_function(
        "old => (document.querySelector('.answer')?.innerText ?? old) !== old", arg=before, timeout=90_000
    )
    settle(page, quiet=0)
    return time.perf_counter() - start


def _move(page: Page, label: str, values: list[float]) -> float:
    times = []
    for value in values:
        field(page, label).fill(str(value))
        times.append(_redraw(page, partial(field(page, label).press, "Enter")))
        settle(page)
    return statistics.median(times[1:])


def _send(page: Page, path: Path) -> None:
    page.get_by_test_id("stMain").locator("input[type=file]").first.set_input_files(path)


def _ordinary_trial(browser: Browser, address: str, folder: Path) -> list[Check]:
    """The time includes the other analyses and, where outcomes are missing, their imputation."""
    whole, checks = simulated_trial(10_000, 100), []
    lossy = whole.assign(score=whole["score"].mask(whole.index % 7 == 0))
    for name, data in (("", whole), (", with a seventh of its outcomes missing", lossy)):
        data.to_csv(path := folder / "ordinary.csv", index=False)
        with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
            visit(page, f"{address}/analyse")
            upload(page, path)
            press_text(page, folds.FITTING)
            taken = _move(page, "Confidence level", [0.9, 0.8, 0.99, 0.85, 0.95, 0.9, 0.8, 0.99])
        checks.append(
            Check(f"Changing an option on a 10,000-row trial{name}", shown(taken), "under 0.7 s", taken < 0.7)
        )
    return checks


def _many_users(browser: Browser, address: str, folder: Path) -> Check:
    pages, expected = [browser.new_page() for _ in range(_USERS)], []
    for user, page in enumerate(pages):
        data = simulated_trial(100_000, 100).assign(score=lambda rows: rows["score"] + user * rows["arm"])  # noqa: B023
        (folder / str(user)).mkdir()
        data.to_csv(folder / str(user) / "trial.csv", index=False)
        expected.append(
            headline(
                crct.analyze(
                    data, outcome="score", treatment="arm", cluster="school", cluster_size="enrolment"
                )
            )
        )
        visit(page, f"{address}/analyse")
    start = time.perf_counter()
    for user, page in enumerate(pages):
        _send(page, folder / str(user) / "trial.csv")
    for page in pages:
        page.locator(".answer", has_text="effect on score").wait_for(timeout=90_000)
    taken = time.perf_counter() - start
    right = sum(text in answer(page) for text, page in zip(expected, pages, strict=True))
    name = f"{_USERS} users upload 100,000 rows at once"
    return Check(
        name, f"{right} got their own result, all in {shown(taken)}", f"all {_USERS}", right == _USERS
    )


def _preparing(browser: Browser, address: str, folder: Path) -> list[Check]:
    """One long file, uploaded under settings that prepare nothing, and under some that use every step."""
    first = simulated_trial(500_000, 2_000).assign(
        pupil=lambda rows: rows.index, age=lambda rows: rows.index % 90
    )
    rounds = [
        first.assign(year=2020),
        first.assign(year=2021, score=first["score"] + first["arm"] + first["age"]),
    ]
    pd.concat(rounds).to_csv(path := folder / "long.csv", index=False)
    plain = AnalysisSpec(("score",), "arm", ("school",))
    prepared = replace(
        plain, where=("age >= 1",), wave="year", after=("2021",), before="2020", unit=("pupil",)
    )
    times: dict[AnalysisSpec, list[float]] = {plain: [], prepared: []}
    for spec in [plain, prepared] * _UPLOAD_PAIRS:
        settings = AnalysisSettings(spec, accepted=("repeated_units year",))
        (folder / "settings.json").write_bytes(dump_analysis(settings))
        with browser.new_page(viewport={"width": 1366, "height": 900}) as page:
            visit(page, f"{address}/analyse?data=own")
            upload(page, folder / "settings.json", "Load saved settings")
            times[spec].append(_redraw(page, partial(_send, page, path)))
            if len(times[prepared]) == _UPLOAD_PAIRS:
                press_text(page, folds.ROWS)
                changed = _move(page, "Value of age", [2, 3, 4, 5])
    loaded = statistics.median(times[prepared])
    added = loaded - statistics.median(times[plain])
    return [
        Check(
            "A condition and a baseline round add to the upload of 1 million rows",
            shown(max(added, 0)),
            "at most 1 s",
            added <= 1,
        ),
        Check("Changing a condition on that file", shown(changed), "no second read", changed < loaded / 2),
    ]


def in_browser() -> list[Check]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        if browser is None:
            print("No browser was found, so the app is not timed.")
            return []
        with serve() as address:
            page = browser.new_page(viewport={"width": 1366, "height": 900})
            simulated_trial(1_000_000, 2_000).to_csv(path := Path(folder) / "large.csv", index=False)
            visit(page, f"{address}/analyse")
            loaded = _redraw(page, lambda: _send(page, path))
            press_text(page, folds.FITTING)
            option = _move(page, "Confidence level", [0.9, 0.8, 0.99, 0.85, 0.95, 0.9])
            visit(page, f"{address}/design?size_cv=0.4")
            design = _move(
                page, "Intraclass correlation (ICC)", [0.01 * step for step in (1, 2, 3, 4, 6, 8, 10, 12)]
            )
            page.close()
            return [
                Check(
                    f"Upload to result, 1 million rows ({path.stat().st_size / 1e6:.0f} MB)",
                    shown(loaded),
                    "under 5 s",
                    loaded < 5,
                ),
                Check(
                    "Changing an option on that file", shown(option), "no second read", option < loaded / 2
                ),
                *_ordinary_trial(browser, address, Path(folder)),
                *_preparing(browser, address, Path(folder)),
                Check("Moving an input on the Design page", shown(design), "under 0.5 s", design < 0.5),
                _many_users(browser, address, Path(folder)),
            ]
