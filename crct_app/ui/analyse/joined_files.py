"""The files that are joined to the data, in their order."""

from dataclasses import dataclass, replace

from crct_app.reading import ReadOptions
from crct_app.ui.state import Form
from crct_app.ui.upload import Upload


@dataclass(frozen=True)
class _Places:
    numbers: tuple[int, ...] = ()
    issued: int = 0  # No number is used twice, so that no file inherits another's widgets.


@dataclass(frozen=True)
class Matching:
    """What the page holds of one file's keys, beside the request."""

    proposed: bool = False
    unpaired: tuple[str, ...] = ()  # chosen columns whose name in this file is not yet known
    renaming: bool = False  # whether the keys' names in this file are asked for


class JoinedFile:
    """With no file in its `upload`, it is one that loaded settings wait for."""

    def __init__(self, key: str) -> None:
        self.key = key
        self.upload, self.matching = Upload(key), Form(f"{key}.matching", Matching())


class JoinedFiles:
    def __init__(self, key: str) -> None:
        self._key, self._places = key, Form(f"{key}.places", _Places())

    @property
    def all(self) -> list[JoinedFile]:
        return [JoinedFile(f"{self._key}.{number}") for number in self._places.value.numbers]

    @property
    def awaited(self) -> list[JoinedFile]:
        return [each for each in self.all if each.upload.name is None]

    def add(self, name: str, content: bytes) -> None:
        """A file takes the place of one of its name, or else the first that is waited for."""
        places = [each for each in self.all if each.upload.name == name] or self.awaited or [self._append()]
        places[0].upload.hold(name, content)

    def remove(self, file: JoinedFile) -> None:
        places = self._places.value
        kept = (number for number, each in zip(places.numbers, self.all, strict=True) if each.key != file.key)
        self._places.put(replace(places, numbers=tuple(kept)))
        file.upload.clear()

    def expect(self, readings: tuple[ReadOptions, ...]) -> None:
        """Keep a place for each of the files of some settings, and for no other."""
        for file in self.all[len(readings) :]:
            self.remove(file)
        while len(self.all) < len(readings):
            self._append()
        for file, reading in zip(self.all, readings, strict=True):
            file.upload.options.put(reading)
            file.matching.put(Matching(proposed=True))

    def _append(self) -> JoinedFile:
        places = self._places.value
        self._places.put(_Places((*places.numbers, places.issued), places.issued + 1))
        return self.all[-1]
