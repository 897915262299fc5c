"""Reading and writing a whole file, with one message where that fails."""

from pathlib import Path

from crct_core import InputError


def read_file(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}. Check the path.") from None


def write_file(path: Path, content: bytes, what: str) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {what} to '{path}': {error.strerror}. Choose another path.") from None
