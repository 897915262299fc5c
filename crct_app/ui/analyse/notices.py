"""A result's notices, by severity: threats stand out, advice is small print, and bookkeeping is folded."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.keys import has_column
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse import folds
from crct_app.ui.analyse.notice_remedies import remedies_for
from crct_app.ui.analyse.session import Session
from crct_core.analysis import Analysis
from crct_core.methods import DESIGN
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.wording import counted, listed, quoted, without_flags

_MOST_STEPS = 3
_COUNTED_STEPS = {
    "join": "joined file",
    "compute": "new column",
    "where": "condition",
    "winsorize": "winsorized outcome",
}


def threats_to(result: Analysis) -> list[Notice]:
    """The page's banner says that it is blind."""
    return [each for each in result.warnings if each.severity == THREAT and each.code != "blind"]


class Notices:
    def __init__(self, session: Session, run: Run, columns: Columns) -> None:
        self._session, self._run, self._columns = session, run, columns
        self._drawn = 0

    def threats(self, result: Analysis, notices: Iterable[Notice]) -> None:
        for alike in _by_code(notices):
            with self._row("threat"):
                st.warning("  \n".join(map(self._text, alike)), icon=":material/warning:")
                self._buttons(result, alike, "secondary")

    def advice(self, result: Analysis) -> None:
        """What a reader of the answer has to check, or to report with it."""
        if steps := self._steps(result):
            show.message(st.caption, " ".join(steps))
        if result.spec.blind:
            show.message(st.caption, next(each.message for each in result.warnings if each.code == "blind"))
        advice = (each for each in (*result.warnings, *result.assumed) if each.severity == ADVICE)
        for alike in _by_code(each for each in advice if each.code != "effect_unavailable"):
            with self._row("advice"):
                st.caption(" ".join(map(self._text, alike)))
                self._buttons(result, alike, "tertiary")

    def bookkeeping(self, result: Analysis) -> None:
        notes = [each.message for each in result.warnings if each.severity == BOOKKEEPING]
        if self._session.score_proposed:
            by = "" if result.method == DESIGN else " in the design-based check"
            notes.append(
                f"The covariates that vary within clusters enter as one score{by}: see “{folds.FITTING}”."
            )
        if len(notes) == 1:
            show.message(st.caption, notes[0])
        elif notes:
            label = f"{markdown(without_flags(notes[0]))} ({counted(len(notes) - 1, 'more note')})"
            with st.expander(label, type="compact", key="bookkeeping"):
                show.message(st.caption, " ".join(notes[1:]))

    def _steps(self, result: Analysis) -> list[str]:
        steps = [each for each in result.preparation if each.severity != BOOKKEEPING]
        counts = Counter(each.step for each in steps if each.step in _COUNTED_STEPS)
        if counts.total() <= _MOST_STEPS:
            return [each.message for each in steps]
        parts = listed((counted(count, _COUNTED_STEPS[step]) for step, count in counts.items()), show=str)
        return [
            f"The rows were prepared with {parts}: the Data tab has each step.",
            *(each.message for each in steps if each.step not in counts),
        ]

    def _row(self, kind: str) -> DeltaGenerator:
        self._drawn += 1
        key = f"{kind}-{self._drawn}"
        return st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=key)

    def _buttons(self, result: Analysis, notices: Sequence[Notice], kind: Any) -> None:
        found = (remedies_for(each, self._session, self._columns, result) for each in notices)
        remedies = {each.label: each for own in found for each in own}
        for label, each in remedies.items():
            key = f"remedy.{self._drawn}.{label}"
            st.button(markdown(label), key, on_click=each.apply, type=kind, size="small")

    def _text(self, notice: Notice) -> str:
        """One that no button can answer says where a code is declared missing."""
        where = ""
        if notice.code == "missing_code" and "column" not in notice.fields:
            where = f" You can do that under “How the file was read”{self._joined_file_declaring(notice)}."
        return markdown(without_flags(notice.message + where))

    def _joined_file_declaring(self, notice: Notice) -> str:
        for source in self._run.sources.joins:
            declares = notice.fields["value"] in source.reading.missing
            if declares and all(has_column(source.table, name) for name in notice.fields["columns"]):
                return f" for {quoted(source.table.name)}, in the sidebar's “{folds.FILES}”"
        return ""


def _by_code(notices: Iterable[Notice]) -> list[list[Notice]]:
    groups: dict[str, list[Notice]] = {}
    for notice in notices:
        groups.setdefault(notice.code, []).append(notice)
    return list(groups.values())
