"""Keep users' text as text, wherever it is shown."""

import html
import re
import unicodedata

from crct_app.text import direction

_LATEX = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LATEX_TEXT = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S ¶P †dag ‡ddag ©copyright £pounds …dots €texteuro"
_LATEX_MATH = (
    "≥geq ≤leq ≠neq ≈approx ±pm ×times ÷div ·cdot ∞infty →rightarrow ←leftarrow ↑uparrow ↓downarrow ∑Sigma "
    "∆Delta µmu αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi "
    "ρrho σsigma ςvarsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma "
    "ΥUpsilon ΦPhi ΨPsi ΩOmega"
)
"""In these two, each character is followed by the name of its command."""
_LATEX |= {
    **{each[0]: rf"\{each[1:]}{{}}" for each in _LATEX_TEXT.split()},
    **{each[0]: rf"$\{each[1:]}$" for each in _LATEX_MATH.split()},
    **{symbol: f"$^{digit}$" for digit, symbol in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{symbol: f"$_{digit}$" for digit, symbol in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"−": "$-$", "°": r"$^\circ$", "–": "--", "—": "---"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''", "\xa0": "~"},
}
_LATEX_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
"""Those that LaTeX's default font encoding has."""
_WORD_JOINER = "\u2060"


def printable(text: str) -> str:
    """Text that any file can hold, with its line breaks. Bytes that were no UTF-8 are read as Latin-1."""
    text = re.sub(r"[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)
    text = re.sub(r"[\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def one_line(text: str) -> str:
    """Without line breaks, or the control characters that a terminal would act on."""
    return printable(text.replace("\n", "\r"))


def isolated(text: str) -> str:
    """With right-to-left text kept apart from what is around it, for a medium that has no markup for that."""
    return "".join(piece for piece, _ in direction.marked_runs(text))


def html_text(text: str) -> str:
    """The content of an element, with its line breaks. What is copied from it has no added marks."""
    return "".join(
        f'<bdi dir="rtl">{html.escape(piece)}</bdi>' if right_to_left else html.escape(piece)
        for piece, right_to_left in direction.runs(printable(text))
    )


def markdown(text: str) -> str:
    text = isolated(one_line(text))
    # Streamlit finds links and :shortcodes: after it has removed the backslashes, so those are broken up.
    text = re.sub(r"(:(?=\S)|@|www(?=\.))", rf"\1{_WORD_JOINER}", text, flags=re.IGNORECASE)
    # It also turns such words as <= and -> into symbols.
    text = re.sub(r"(?<!\S)(?=(<->|->|<-|--|>=|<=|~=)(?!\S))", _WORD_JOINER, text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def plotly(text: str) -> str:
    """Plotly renders some tags, and TeX between dollar signs."""
    return html.escape(isolated(one_line(text)), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def latex(text: str) -> str:
    """Text that compiles with no package. XeLaTeX and LuaLaTeX get the characters that pdfLaTeX lacks."""
    return "".join(map(_latex_symbol, unicodedata.normalize("NFC", one_line(text))))


def _latex_symbol(symbol: str) -> str:
    if symbol in _LATEX or symbol.isascii():
        return _LATEX.get(symbol, symbol)
    parts = unicodedata.normalize("NFD", symbol)
    letter, marks = parts[0], parts[1:]
    latin = letter.isascii() and letter.isalpha()
    if latin and marks in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[marks]}{{{letter}}}"
    substitute = letter if latin else f"{{[U+{ord(symbol):04X}]}}"
    return rf"\ifdefined\Umathchar {symbol}\else {substitute}\fi{{}}"


def spreadsheet(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        else text
    )
