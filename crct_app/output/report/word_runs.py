"""Text as the runs of a Word paragraph."""

import re
from xml.sax.saxutils import escape as xml_escape

from crct_app.text import direction, escape

_MINUS = re.compile(r"(?<= )-(?=\d)")


def runs_xml(text: str, bold: bool = False, verbatim: bool = False, prose: bool = False) -> str:
    """Word goes by each run's direction, and LibreOffice by the marks around it, so there are both.

    `verbatim` text, such as a command to be copied, gets no marks. In `prose`, no line ends on a minus sign.
    """
    text = escape.printable(text)
    pieces = direction.runs(text) if verbatim else direction.marked_runs(text)
    xml = "".join(_run(piece, bold, right_to_left) for piece, right_to_left in pieces)
    return _MINUS.sub('</w:t><w:noBreakHyphen/><w:t xml:space="preserve">', xml) if prose else xml


def _run(text: str, bold: bool, right_to_left: bool) -> str:
    properties = ("<w:b/><w:bCs/>" if bold else "") + ("<w:rtl/>" if right_to_left else "")
    lines = "<w:br/>".join(f'<w:t xml:space="preserve">{xml_escape(line)}</w:t>' for line in text.split("\n"))
    return f"<w:r><w:rPr>{properties}</w:rPr>{lines}</w:r>" if properties else f"<w:r>{lines}</w:r>"
