"""Unpack zip, gzip, bzip2 and xz files, never past the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from crct_app.reading.limits import check_bytes
from crct_core import InputError
from crct_core.wording import listed

_COMPRESSIONS = ((rb"\x1f\x8b", gzip), (rb"BZh[1-9]1AY", bz2), (rb"\xfd7zXZ", lzma))
_MOST_MEMBERS = 20_000


def is_zip(content: bytes) -> bool:
    """Whether a file starts as zip files do."""
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def zip_members(content: bytes) -> list[zipfile.ZipInfo]:
    """The files in a zip archive, once their declared sizes are known to be within the limit."""
    # Listing takes memory for each entry, so count their signatures first.
    if content.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise InputError("The archive holds too many files. Unpack it and choose the data file.")
    with _unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if not member.filename.endswith("/")]
    check_bytes(sum(member.file_size for member in members), unpacked=True)
    return members


def unzip_single(content: bytes) -> tuple[bytes, str]:
    """The content and name of the one file in a zip archive."""
    members = [m for m in zip_members(content) if not re.search(r"(^|/)(\.|__MACOSX/)", m.filename)]
    if len(members) != 1:
        held = listed(member.filename for member in members) or "nothing"
        raise InputError(f"The archive holds {held}, not one file. Unpack it and choose the data file.")
    if members[0].flag_bits & 1:
        raise InputError("The archive is protected by a password. Unpack it and choose the data file.")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The archive is compressed in an unusual way. Unpack it and choose the data file.")
    with _unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(members[0]) as stream:
        return _read_within_limit(stream), members[0].filename


def decompressed(content: bytes) -> bytes:
    """What a gzip, bzip2 or xz file holds. Any other file is returned as it is."""
    for signature, library in _COMPRESSIONS:
        if re.match(signature, content):
            with _unpacking(), library.open(io.BytesIO(content)) as stream:
                return _read_within_limit(stream)
    return content


def _read_within_limit(stream: IO[bytes]) -> bytes:
    """Measure first, which keeps nothing in memory, and only then unpack."""
    while stream.read(2**22):
        check_bytes(stream.tell(), unpacked=True)
    size = stream.tell()
    stream.seek(0)
    return stream.read(size)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(
            "The file is cut off or damaged, and cannot be unpacked. Save or download it again."
        ) from None
