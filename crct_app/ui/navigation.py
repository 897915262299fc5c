"""The pages. Each name is also the page's address."""

from pathlib import Path

from crct_app.ui.locations import ROOT

PAGES = {
    "home": "Home",
    "analyse": "Analyse",
    "design": "Design",
    "randomize": "Randomize",
    "simulate": "Simulate",
    "learn": "Learn",
}


def script(name: str) -> Path:
    return ROOT / "pages" / f"{name}.py"
