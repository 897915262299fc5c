"""Write measured tables into the docs, between marker comments."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def markdown_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in [columns, ["---"] * len(columns), *rows]
    )


def publish(page: str, name: str, text: str) -> None:
    """Print the text, and put it between <!-- name --> and <!-- /name --> in the page."""
    print(f"\n{text}", flush=True)
    path = DOCS / page
    pattern = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)", re.DOTALL)
    path.write_text(pattern.sub(lambda _: f"{text}\n", path.read_text(encoding="utf-8")), encoding="utf-8")
