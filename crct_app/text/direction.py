"""Find the right-to-left text, such as a Hebrew or Arabic name, in a sentence that runs left to right.

Left to itself, such text takes the numbers and brackets after it into its own order.
"""

import re

_LEFT_TO_RIGHT_MARK = "\u200e"
_CONTROLS = r"\u202a-\u202e\u2066-\u2069"
_SCRIPTS = r"\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_LETTER = rf"[{_SCRIPTS}{_CONTROLS}\u200f]"
# A run goes on over what may be inside a name, and never over what our sentences put between two names.
_INSIDE = r"""(?:[ \xa0\u200c\u200d0-9_-]+|[.'"/’])"""
_WORDS = rf"{_LETTER}(?:{_INSIDE}?{_LETTER})*(?:[_-]?[0-9]+)?"
# A number after a space is the name's own where the phrase ends with it. A count has its noun after it.
_OWN_NUMBER = r" [0-9]+(?=[')]|[.,:;]?(?:\Z|\n)|[.,:;] )"
_RUN = re.compile(rf"({_WORDS}(?: \({_WORDS}\)|{_OWN_NUMBER})?)")


def runs(text: str) -> list[tuple[str, bool]]:
    """The text in pieces, each with whether it runs right to left."""
    return [(piece, place % 2 == 1) for place, piece in enumerate(_RUN.split(text)) if piece]


def marked_runs(text: str) -> list[tuple[str, bool]]:
    """`runs`, with an invisible mark on each side of those that run right to left.

    Unicode's isolates would do the same, but some versions of Word draw them as boxes. The text's own
    controls of direction are dropped, since no mark would close one that was left open.
    """
    mark, found = (_LEFT_TO_RIGHT_MARK, False), []
    for piece, right_to_left in runs(re.sub(f"[{_CONTROLS}]", "", text)):
        found += [mark, (piece, True), mark] if right_to_left else [(piece, False)]
    return found
