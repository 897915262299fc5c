"""Turn text in any usual encoding into UTF-8."""

import codecs
import re
import unicodedata
from itertools import islice

from crct_app.reading.notices import notice
from crct_core import InputError
from crct_core.notices import THREAT, Notice
from crct_core.wording import quoted

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "mac-roman", "cp850", "cp1250")
_OTHER_PAGES = "cp1251 cp1253 cp1255 cp1256 cp874 koi8_r cp932 gb18030 big5 cp949"
_SIGNS_IN_WORDS = "’–—\u00a0"
_SIGNS_BESIDE_WORDS = "€£¥°ºª±µ²³‘“”«»…×®©™§•½¼¾¿¡"
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str | None, list[Notice]]:
    """The text as UTF-8 without a byte-order mark, its encoding (`None` for a mixture), and notes."""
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
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(
            "The file is damaged, or is neither text nor in another format that can be read. "
            "Save the data again as CSV or as an Excel workbook (.xlsx)."
        )
    if (place := content.find(b"\x00")) >= 0:
        row = len(content[: place + 1].splitlines())
        raise InputError(
            f"Row {row} holds a null character, which is no part of text, so the file may be damaged. "
            "Remove the character, or save the file again."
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


def _from_legacy(content: bytes) -> tuple[bytes, str | None, list[Notice]]:
    lines = (line[0] for line in re.finditer(rb"[^\r\n]+", content) if not line[0].isascii())
    cells = {cell for line in islice(lines, 5000) for cell in re.split(rb"[,;\t]", line[:10_000])}
    legacy = sorted(cell for cell in cells if not _is_utf8(cell))[:500]
    runs = [run for cell in cells for run in _HIGH_BYTES.findall(cell)]
    valid = [run for run in runs if _is_utf8(run)]
    invalid = [run for run in runs if not _is_utf8(run)]
    # In a Latin alphabet the accented letters stand singly among plain ones.
    is_latin = sum(map(len, invalid)) <= 1.6 * len(invalid)
    if len(valid) > len(invalid) or (is_latin and any(run[0] in b"\xc2\xc3\xc4\xc5\xe2" for run in valid)):
        return _from_mixture(content)
    sample = b"\n".join(legacy)
    if is_latin:
        encoding = min(_LATIN_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))
    else:
        encoding = _other_page(sample)
    text = _recode(content, encoding)
    message = (
        f"The file is not UTF-8 and was read as {encoding}, which gives "
        f"{quoted(legacy[0].decode(encoding, 'replace'))}. If that is wrong, set the encoding (--encoding)."
    )
    return text, encoding, [notice("encoding", message, warning=encoding != "cp1252", encoding=encoding)]


def _from_mixture(content: bytes) -> tuple[bytes, None, list[Notice]]:
    """Read files that were joined, so that one name in two encodings does not become two clusters."""
    text = re.sub(
        "[\udc80-\udcff]+",
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        content.decode(errors="surrogateescape"),
    )
    message = "The file mixes UTF-8 with another encoding, read as cp1252. Check the names with accents."
    return text.encode(), None, [Notice("encoding", message, THREAT, encoding="cp1252")]


def _oddities(text: str) -> int:
    """How unlike words a text is: rare signs, signs inside words, and capitals in the wrong place."""
    count = 100 * text.count("\ufffd")
    for before, character, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if character.isascii() or character in _SIGNS_IN_WORDS:
            continue
        if character in _SIGNS_BESIDE_WORDS:
            count += before.isalpha() and after.isalpha()
        elif not unicodedata.name(character, "").startswith(("LATIN SMALL", "LATIN CAPITAL")):
            count += 1
        elif character.isupper():
            count += before.islower() or (before.isalpha() and after.islower())
        else:
            count += after.isupper()
    return count


def _other_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES.split()).best()
    return "cp1252" if best is None else best.encoding
