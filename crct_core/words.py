"""The words that data use for yes and no, for no answer, and for the two arms. All are lower case."""

import re
import unicodedata
from collections.abc import Iterable

# These count wherever they stand, so none is a common code, a sign for missing, or the opposite elsewhere.
YES = frozenset({
    "1", "true", "yes", "y", "t", "oui", "sí", "sì", "sim", "ja", "evet", "igen", "kyllä", "ndiyo", "ndio",
    "да", "ναι", "نعم", "हाँ", "हां", "はい", "vrai", "wahr", "waar", "verdadero", "verdadeiro", "vero",
})  # fmt: skip
NO = frozenset({
    "0", "false", "no", "n", "f", "non", "não", "nao", "nein", "nee", "nej", "nei", "hayır", "hayir",
    "tidak", "hapana", "нет", "όχι", "لا", "नहीं", "いいえ", "faux", "falsch", "onwaar", "falso",
})  # fmt: skip
# These count only beside their partner: "tak" is yes in Polish and no in Malay, and "NE" is often a region.
_PAIRS = (
    ("si", "no"), ("da", "ne"), ("da", "nu"), ("tak", "nie"), ("ano", "ne"), ("áno", "nie"), ("ano", "nie"),
    ("igen", "nem"), ("kyllä", "ei"), ("jah", "ei"), ("ya", "tidak"), ("iya", "tidak"), ("oo", "hindi"),
    ("có", "không"), ("так", "ні"), ("да", "не"), ("是", "否"), ("예", "아니오"), ("예", "아니요"),
)  # fmt: skip
_NUMBERED = re.compile(
    r"(?:[(\[]?-?\d{1,3}[\s.:,=_)\]–-]+|\(?[a-z][.)] )(?P<after>[^\W\d_].+)"
    r"|(?P<before>..+?) ?[(\[]-?\d{1,3}[)\]]"
)
_NO_ANSWER = re.compile(
    r"\bmissing|\brefus|\bdeclin|\bunknown|\b(don.?t|do not|doesn.?t|does not) (know|remember|recall)|"
    r"\bno (answer|response)|\bnot (applicable|known|stated|asked|answered|recorded|sure)|\bunsure\b|"
    r"\b(prefer(s|red)? not to|rather not|can.?t|cannot) (say|answer)|^(dk|n/?a|nsp|ns/n[cr])$|"
    r"ne sai[st] pas|\b(no|n[ãa]o) (sabe|responde)|weiss nicht|keine angabe"
)

TREATED = YES | {"treated", "treatment", "treat", "intervention", "active", "experimental"}
CONTROL = NO | {
    "c", "control", "ctrl", "placebo", "untreated", "not treated", "no treatment", "no intervention",
    "comparison", "comparator", "usual care", "standard care", "standard of care", "sham",
}  # fmt: skip


def fold(label: str) -> str:
    """A label without its letter case and stray spaces, for comparing with another."""
    return " ".join(label.split()).casefold()


def unnumbered(label: str) -> str:
    """A folded label without its number: 'yes' for '1. Yes', '[1] Yes' and 'Yes (1)'. '5 y' stays."""
    text = fold(unicodedata.normalize("NFC", label))
    found = _NUMBERED.fullmatch(text)
    return found["after"] or found["before"] if found else text


def is_no_answer(label: str) -> bool:
    """Whether a cell or a value label says that no answer was given, as "Don't know" and '98. Refused' do."""
    return _NO_ANSWER.search(unnumbered(label)) is not None


def yes_or_no(labels: Iterable[str]) -> dict[str, bool]:
    """Those of one column's labels that say yes (True) or no (False). A bare 1 or 0 is no word for either.

    A numbered label counts only beside the opposite answer, since 'No (2)' alone may be number two.
    """
    words = {label: unnumbered(label) for label in labels if not label.isdigit()}
    present = set(words.values())
    meaning = {word: word in YES for word in present & (YES | NO)}
    for yes, no in _PAIRS:
        if yes in present and no in present:
            meaning |= {yes: True, no: False}
    both = len(set(meaning.values())) == 2
    return {
        label: meaning[word]
        for label, word in words.items()
        if word in meaning and (both or not any(map(str.isdigit, label)))
    }
