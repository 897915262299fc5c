"""A file that the user has uploaded, and the controls for how it is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from crct_app.output.sheet import Sheet
from crct_app.reading import MAX_BYTES, ReadOptions, Table, read_bytes
from crct_app.trials.profile import Profile
from crct_app.ui import show
from crct_app.ui.choices import optional, with_current
from crct_app.ui.state import Form, remember
from crct_core import InputError
from crct_core.options import options_of
from crct_core.wording import counted

_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Spaces"}
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
_ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "mac-roman": "Western European (old Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
}
_DETECTED = {"separator": _SEPARATORS, "decimal": _DECIMALS, "encoding": _ENCODINGS}
_OPTIONS = options_of(ReadOptions)
_PREVIEW_COLUMNS = 40


@dataclass(frozen=True, eq=False)
class _File:
    name: str
    content: bytes


@dataclass(frozen=True)
class _Held:
    file: _File | None = None
    widget: int = 0  # A new number empties the uploader.


class Upload:
    """The file is kept in the session, because the uploader empties on a page switch."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._held = Form(f"{key}.file", _Held())
        self.options = Form(f"{key}.reading", ReadOptions())

    @property
    def name(self) -> str | None:
        return None if self._held.value.file is None else self._held.value.file.name

    @property
    def version(self) -> int:
        """It changes with each file, even one of the same name."""
        return self._held.value.widget

    def hold(self, name: str, content: bytes) -> None:
        self._held.put(_Held(_File(name, content), self._held.value.widget + 1))

    def clear(self) -> None:
        self._held.put(_Held(None, self._held.value.widget + 1))
        for memo in (self._key, f"{self._key}.profile"):
            st.session_state.pop(f"memo.{memo}", None)

    def widget(self, label: str, on_upload: Callable[[], None] = lambda: None, **style: Any) -> None:
        key = f"{self._key}.uploader.{self._held.value.widget}"

        def take() -> None:
            if (file := st.session_state[key]) is not None:
                self.hold(file.name, file.getvalue())
                on_upload()

        # Any extension is let through: the reader goes by the content, and explains what it cannot read.
        st.file_uploader(label, key=key, on_change=take, max_upload_size=MAX_BYTES // 2**20, **style)

    def read(self) -> Table | InputError | None:
        """The table, or why the file could not be read, or None if there is no file."""
        file, options = self._held.value.file, self.options.value
        if file is None:
            return None

        def attempt() -> Table | InputError:
            try:
                with st.spinner("Reading the file"):
                    return read_bytes(file.content, file.name, options)
            except InputError as error:
                return InputError(str(error))  # Without its traceback, which holds the parser's memory.

        return remember(self._key, (file, options), attempt)

    def table(self) -> Table | None:
        if isinstance(found := self.read(), InputError):
            raise InputError(f"{self.name}: {found}")
        return found

    def profile(self) -> Profile | None:
        """None unless there is a file, and it can be read."""
        if not isinstance(table := self.read(), Table):
            return None
        return remember(f"{self._key}.profile", table, lambda: Profile(table))

    def controls(self, columns: int = 3) -> None:
        """How the file was read, with the means to correct it."""
        table = found if isinstance(found := self.read(), Table) else None
        detected, given, bind = (
            table.options if table else ReadOptions(),
            self.options.value,
            self.options.bind,
        )
        if table:
            summary = (
                f"{table.name}: {table.format}, {counted(table.rows, 'row')} and "
                f"{counted(len(table.columns), 'column')}."
            )
            show.bullets([summary, *(each.message for each in (*table.warnings, *table.notes))])
            show.table(_preview(table.preview(6)))

        sheets = table.sheets if table else ()
        cells = [cell for _ in range(6 // columns) for cell in st.columns(columns)]
        with cells[0]:
            optional(self.options, "sheet", _OPTIONS["sheet"].label, sheets, "The first with a table")
        row = "Detect" if detected.header_row is None else f"Detected: {detected.header_row}"
        cells[1].number_input(
            _OPTIONS["header_row"].label, 1, 1_000_000, None, placeholder=row, **bind("header_row")
        )
        for cell, (field, names) in zip(cells[2:], _DETECTED.items(), strict=False):
            with cell:
                optional(self.options, field, _OPTIONS[field].label, names, "Detect")
                if getattr(given, field) is None and (value := getattr(detected, field)) is not None:
                    show.message(st.caption, f"Found: {names.get(value, value)}")
        codes = with_current(["-99", "-999", "99", "999"], *given.missing)
        cells[5].multiselect(
            _OPTIONS["missing"].label,
            codes,
            help=_OPTIONS["missing"].help,
            placeholder="Type or choose",
            accept_new_options=True,
            select_all=False,
            **bind("missing"),
        )
        for field in ("match_case", "keep_totals"):
            st.checkbox(_OPTIONS[field].label, **bind(field))

    def compact(self, label: str, help: str, on_remove: Callable[[], None] = lambda: None) -> None:
        """The uploader with the file's name and its controls, for a side file such as a frame."""

        def remove() -> None:
            self.clear()
            on_remove()

        self.widget(label, help=help)
        if self.name is not None:
            show.message(st.caption, f"Using {self.name}.")
            with st.container(horizontal=True):
                with st.popover("How the file was read"):
                    self.controls(columns=2)
                st.button("Remove", key=f"{self._key}.remove", on_click=remove)


def settings_loader(key: str, load: Callable[[bytes], None]) -> None:
    """An uploader for a settings file, which `load` applies."""
    small_file_loader(key, "Load saved settings", lambda _, content: load(content))


def small_file_loader(
    key: str, label: str, load: Callable[[str, bytes], None], megabytes: int = 1, **style: Any
) -> None:
    """An uploader that hands the file's name and content to `load`, and shows any refusal."""
    count = st.session_state.setdefault(f"{key}.count", 0)

    def take() -> None:
        file = st.session_state[f"{key}.{count}"]
        st.session_state[f"{key}.count"] += 1
        try:
            load(file.name, file.getvalue())
            st.session_state[f"{key}.problem"] = None
        except InputError as error:
            st.session_state[f"{key}.problem"] = str(error)

    st.file_uploader(label, key=f"{key}.{count}", on_change=take, max_upload_size=megabytes, **style)
    if problem := st.session_state.get(f"{key}.problem"):
        show.message(st.error, problem)


def _preview(rows: pd.DataFrame) -> Sheet:
    shown = rows.iloc[:, :_PREVIEW_COLUMNS].fillna("")
    return Sheet(
        "Preview", ["Row", *shown.columns], [[str(cell)[:40] for cell in row] for row in shown.itertuples()]
    )
