"""Turn text in any usual encoding into UTF-8."""

import codecs
import re
import unicodedata
from itertools import islice

from crct_app.reading.notes import Note, quoted
from crct_core import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "mac-roman", "cp850", "cp1250")
_OTHER_PAGES = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "koi8_r",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
]
_USUAL_SIGNS = "€£¥°±µ²³–—‘’“”«»…×\u00a0"
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str | None, list[Note]]:
    """The text as UTF-8 without a byte-order mark, the encoding it was in (`None` for a mixture), and notes."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and marked in (None, "utf-8"):
        encoding = _unmarked_utf16(content)
        if encoding is None:
            content = content.removeprefix(codecs.BOM_UTF8)
            _check_is_text(content)
            return (content, "utf-8", []) if _is_utf8(content, whole=True) else _from_legacy(content)
    encoding = marked or encoding or "utf-8"
    text = _recode(content, encoding).removeprefix(codecs.BOM_UTF8)
    _check_is_text(text)
    return text, encoding, []


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise InputError(
            f"The file is not valid {encoding} text. It is cut off or damaged, or it is in another encoding: "
            "set the encoding (--encoding), or save it as CSV in UTF-8."
        ) from None


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_is_text(content: bytes) -> None:
    start = content[:4096]
    if b"\x00" in content or len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(
            "The file is damaged, or is neither text nor in another format that can be read. "
            "Save the data again as CSV or as an Excel workbook (.xlsx)."
        )


def _is_utf8(content: bytes, *, whole: bool = False) -> bool:
    if content.isascii():
        return True
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if whole and error.reason == "unexpected end of data" and not content[: error.start].isascii():
            raise InputError(
                "The file is cut off in the middle of a character. Save or download it again."
            ) from None
        return False
    return True


def _from_legacy(content: bytes) -> tuple[bytes, str | None, list[Note]]:
    lines = (line for line in re.finditer(rb"[^\r\n]+", content) if not line[0].isascii())
    cells = {cell for line in islice(lines, 5000) for cell in re.split(rb"[,;\t]", line[0][:10_000])}
    legacy = sorted(cell for cell in cells if not _is_utf8(cell))[:500]
    sample = b"\n".join(legacy)
    runs = _HIGH_BYTES.findall(sample)
    # In a Latin alphabet the accented letters stand singly among plain ones.
    if sum(map(len, runs)) > 1.6 * len(runs):
        encoding = _other_page(sample)
    else:
        encoding = min(_LATIN_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))
        if not legacy or any(re.search(rb"[\xc2-\xc5\xe2]", cell) and _is_utf8(cell) for cell in cells):
            return _from_mixture(content, encoding)
    text = _recode(content, encoding)
    message = (
        f"The file is not UTF-8 and was read as {encoding}, which gives "
        f"{quoted(legacy[0].decode(encoding, 'replace'))}. If that is wrong, set the encoding (--encoding)."
    )
    return text, encoding, [Note("encoding", message, warning=encoding != "cp1252")]


def _from_mixture(content: bytes, encoding: str) -> tuple[bytes, None, list[Note]]:
    """Read files that were joined, so that one name in two encodings does not become two clusters."""
    text = _HIGH_BYTES.sub(lambda run: run[0] if _is_utf8(run[0]) else _recode(run[0], encoding), content)
    message = f"The file mixes UTF-8 with another encoding, read as {encoding}. Check the accented names."
    return text, None, [Note("encoding", message, warning=True)]


def _oddities(text: str) -> float:
    """How unlike words a text is: rare signs, signs inside words, and capitals in the wrong place."""
    count = 0.0
    for before, character, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if character.isascii():
            continue
        if character == "\ufffd":
            count += 100
        elif unicodedata.name(character, "").startswith(("LATIN SMALL", "LATIN CAPITAL")):
            count += (before.islower() and character.isupper()) or (character.islower() and after.isupper())
        elif character in _USUAL_SIGNS:
            count += after.isalpha() * (0.9 if character in "’–—“«\u00a0" and before.isalpha() else 1)
            count -= 0.9 * (character in "’\u00a0" and before.isalpha() and after.isalpha())
        else:
            count += 1
    return count


def _other_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return "cp1252" if best is None else best.encoding
