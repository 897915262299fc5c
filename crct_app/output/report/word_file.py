"""The document as a Word file, in Word's own styles, so that it can be restyled and pasted from."""

import io
from collections.abc import Callable
from datetime import UTC, datetime

import docx
from docx.document import Document as WordDocument
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.text.font import CT_RPr
from docx.shared import Cm, Inches, Pt, RGBColor, Twips
from docx.text.paragraph import Paragraph as WordParagraph

from crct_app.output.report import figures, word_tables
from crct_app.output.report.document import (
    Block,
    Bullets,
    Diagram,
    Document,
    Figure,
    Heading,
    Paragraph,
    Table,
)
from crct_app.output.report.word_runs import runs_xml
from crct_app.text import escape

_STYLES = {
    # Size, space before and space after, in points.
    "Normal": (10, 0, 6),
    "Title": (20, 0, 4),
    "Heading 1": (14, 16, 4),
    "Heading 2": (12, 12, 4),
    "Caption": (10, 14, 4),
    "List Bullet": (10, 0, 4),
    "Answer": (11, 0, 6),
    "Prompt": (10, 0, 6),
    "Alert": (10, 6, 6),
    "Note": (8, 4, 10),
    "Code": (8.5, 0, 6),
    "Bibliography": (9, 0, 3),
    "Table Text": (9, 1.5, 1.5),
    "Table Small": (8, 1.5, 1.5),
}
_STYLE_OF = {"body": "Normal", "answer": "Answer", "code": "Code", "prompt": "Prompt"}


def as_word(document: Document, progress: Callable[[float], object]) -> bytes:
    writer = _Writer(_blank(document.title))
    if document.banner:
        head = writer.file.sections[0].header.paragraphs[0]
        head.style = writer.file.styles["Alert"]
        _write(head, document.banner)
    for text, style in ((document.title, "Title"), (document.subtitle, "Note")):
        if text:
            writer.add(text, style)
    for done, (block, series, number) in enumerate(document.numbered(), 1):
        writer.turn(isinstance(block, Table) and block.sideways)
        writer.block(block, series, number)
        progress(done / len(document.blocks))
    out = io.BytesIO()
    writer.file.save(out)
    return out.getvalue()


def _blank(title: str) -> WordDocument:
    """A4, with page numbers and the styles."""
    file = docx.Document()
    about = file.core_properties
    about.title, about.author, about.comments = escape.one_line(title)[:255], "", ""
    about.created = about.modified = datetime.now(UTC)
    page = file.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Twips((Cm(21).twips - word_tables.WIDTH) // 2)
    page.top_margin = page.bottom_margin = Cm(2)
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    _field(page.footer.paragraphs[0], "PAGE", 1)
    styles = file.styles
    for name, (size, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        font, layout = styles[name].font, styles[name].paragraph_format
        font.size, font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.1 if name in ("Normal", "List Bullet") else 1.0
    styles["Normal"].font.name, styles["Code"].font.name = "Arial", "Courier New"
    styles["Answer"].font.bold = styles["Caption"].paragraph_format.keep_with_next = True
    styles["Prompt"].font.italic, styles["Prompt"].font.highlight_color = True, WD_COLOR_INDEX.YELLOW
    styles["Alert"].font.bold, styles["Alert"].font.color.rgb = True, RGBColor(0xB3, 0x3A, 0x0A)
    styles["Note"].paragraph_format.keep_together = styles["Code"].paragraph_format.keep_together = True
    for name in ("Title", "Heading 1", "Heading 2"):  # Without their theme's font, they take Normal's.
        styles[name].element.rPr.remove(styles[name].element.rPr.rFonts)
    for name in _STYLES:
        _same_right_to_left(styles[name].element.rPr)
    hanging = styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Cm(0.7), Cm(-0.7)
    return file


def _same_right_to_left(properties: CT_RPr) -> None:
    """Word keeps another size, weight and font for right-to-left text."""
    for own, other in (("w:sz", "w:szCs"), ("w:b", "w:bCs")):
        if (stale := properties.find(qn(other))) is not None:
            properties.remove(stale)
        if (element := properties.find(qn(own))) is not None:
            element.addnext(OxmlElement(other, dict(element.attrib)))
    if (fonts := properties.rFonts) is not None:
        fonts.set(qn("w:cs"), fonts.ascii)


def _field(paragraph: WordParagraph, instruction: str, value: int) -> None:
    """A number that Word keeps up to date. It is made of plain runs, so any reader finds its value."""
    for part in ("begin", "instruction", "separate", "value", "end"):
        run = paragraph.add_run(str(value) * (part == "value"))
        if part == "instruction":
            run.element.append(code := OxmlElement("w:instrText"))
            code.text = instruction
        elif part != "value":
            run.element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): part}))


def _write(paragraph: WordParagraph, text: str, verbatim: bool = False) -> None:
    runs = parse_xml(f"<w:p {nsdecls('w')}>{runs_xml(text, verbatim=verbatim, prose=not verbatim)}</w:p>")
    paragraph.paragraph_format.element.extend(runs)


class _Writer:
    def __init__(self, file: WordDocument) -> None:
        self.file, self._end, self._sideways = file, file.element.body.sectPr, False
        self._ids = {name: file.styles[name].style_id for name in _STYLES}

    def add(self, text: str, style: str) -> WordParagraph:
        """As `add_paragraph`, which searches the styles and the whole body each time."""
        self._end.addprevious(element := OxmlElement("w:p"))
        element.style = self._ids[style]
        paragraph = WordParagraph(element, self.file)
        _write(paragraph, text, verbatim=style == "Code")
        return paragraph

    def turn(self, sideways: bool) -> None:
        """Go on with the page this way up. The last paragraph so far ends the section before."""
        if sideways == self._sideways:
            return
        page, self._sideways = self.file.sections[-1], sideways
        if (last := self._end.getprevious()) is not None:
            last.set_sectPr(self._end.clone())
        page.orientation = WD_ORIENT.LANDSCAPE if sideways else WD_ORIENT.PORTRAIT
        page.page_width, page.page_height = page.page_height, page.page_width

    def block(self, block: Block, series: str, number: int) -> None:
        if isinstance(block, Heading):
            self.add(block.text, f"Heading {block.level}").paragraph_format.page_break_before = block.new_page
        elif isinstance(block, Paragraph):
            self.add(block.text, _STYLE_OF[block.kind])
        elif isinstance(block, Bullets):
            for item in block.items:
                self.add(item, "Bibliography" if block.kind == "references" else "List Bullet")
        else:
            caption, repeat = self.add(series, "Caption"), isinstance(block, Table) and block.continued
            switch = "\\c " if repeat else ""
            _field(caption, f"SEQ {series.replace(' ', '')} {switch}\\* ARABIC", number)
            _write(caption, f". {block.caption}")
            self._display(block)
            for note in block.notes or [""]:
                self.add(note, "Note")

    def _display(self, block: Table | Figure | Diagram) -> None:
        if isinstance(block, Table):
            self._end.addprevious(word_tables.table_element(block))
        elif isinstance(block, Diagram):
            for index, part in enumerate(block.parts):
                if index:
                    self.add("", "Note")
                self._end.addprevious(word_tables.diagram_element(part))
        else:
            paragraph = self.add("", "Normal")
            paragraph.paragraph_format.keep_with_next = True
            run = paragraph.add_run()
            run.add_picture(io.BytesIO(figures.picture(block, "png")), Inches(figures.WIDTH))
            run.element.xpath(".//wp:docPr")[0].set("descr", escape.one_line(block.caption))
