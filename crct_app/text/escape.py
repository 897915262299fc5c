"""Keep users' text as text, wherever it is shown."""

import html
import re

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
_WORD_JOINER = "\u2060"


def one_line(text: str) -> str:
    """Without line breaks, or the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def markdown(text: str) -> str:
    # Streamlit finds links and :shortcodes: after it has removed the backslashes, so those are broken up.
    text = re.sub(r"(:(?=\S)|@|www(?=\.))", rf"\1{_WORD_JOINER}", one_line(text), flags=re.IGNORECASE)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def plotly(text: str) -> str:
    """Plotly renders some tags, and TeX between dollar signs."""
    return html.escape(one_line(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def latex(text: str) -> str:
    return "".join(_LATEX.get(symbol, symbol) for symbol in one_line(text))


def spreadsheet(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        else text
    )
