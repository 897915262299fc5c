"""The pages, in the order that a trial runs. Each name is also the page's address."""

from pathlib import Path

from crct_app.ui.locations import ROOT

PAGES = {
    "home": "Home",
    "design": "Design",
    "randomize": "Randomize",
    "analyse": "Analyse",
    "simulate": "Simulate",
    "learn": "Learn",
}


def script(name: str) -> Path:
    return ROOT / "pages" / f"{name}.py"
