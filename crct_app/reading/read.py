"""From a file to a table."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path, PurePath

from crct_app.reading.formats import delimited
from crct_app.reading.formats.archives import decompressed, is_zip, unzip_single
from crct_app.reading.formats.detect import FORMATS, TEXT, Format, detect_format, workbook_format
from crct_app.reading.formats.isolation import read_isolated
from crct_app.reading.limits import MAX_BYTES, check_bytes
from crct_app.reading.options import ReadOptions, checked
from crct_app.reading.table import Table
from crct_core import InputError
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.wording import quoted

_DETECT_ALL = ReadOptions()


def read_path(path: str | Path, options: ReadOptions = _DETECT_ALL) -> Table:
    """Read a file from disk."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the data file in it.")
        check_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            content = stream.read() if path.is_file() else stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"The file {path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"The file {path} cannot be opened ({error.strerror}). "
            "Check its permissions, and close it in other programs."
        ) from None
    return read_bytes(content, path.name, options)


def read_bytes(content: bytes, name: str, options: ReadOptions = _DETECT_ALL) -> Table:
    """Read a file's content. The format is told from the content, never from `name`."""
    options = checked(options)
    check_bytes(len(content))
    data, kind, notes = _unpack(content, name)
    contents = delimited.read(data, options) if kind == TEXT else read_isolated(data, kind, options)
    contents = replace(contents, notes=notes + contents.notes)
    return Table(contents, name=name, sha256=hashlib.sha256(content).hexdigest(), format=kind.name)


def _unpack(content: bytes, name: str) -> tuple[bytes, Format, list[Notice]]:
    notes = []
    if is_zip(content) and workbook_format(content) is None:
        content, name = unzip_single(content)
        notes.append(Notice("archive", f"Read {quoted(name)} from the zip archive.", BOOKKEEPING, file=name))
    content = decompressed(content)
    if not content:
        raise InputError("The file is empty. Check that it is the right file and was saved in full.")
    kind = workbook_format(content) if is_zip(content) else detect_format(content)
    if kind is None:
        raise InputError("The file is an archive within an archive. Unpack it and choose the data file.")
    extension = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix[1:]
    if any(extension in other.extensions for other in FORMATS if other != kind):
        message = f"The name ends in .{extension}, but the file was read by its content: {kind.name}."
        notes.append(Notice("mislabelled", message, BOOKKEEPING, extension=extension, format=kind.name))
    return content, kind, notes
