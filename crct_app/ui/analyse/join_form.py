"""The form for further files: each with its keys, and how it is read."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from crct_app.reading import MAX_BYTES, Table
from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.keys import Pair, as_join_on, has_column, keys_of_last, pairs_of
from crct_app.ui.analyse.joined_files import JoinedFile
from crct_app.ui.analyse.pickers import OPTIONS
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick, pick_several
from crct_app.ui.upload import small_file_loader


def joined_files(session: Session, columns: Columns) -> None:
    files, tables = session.joins.all, [each.table for each in columns.files]
    for number, file in enumerate(files, 1):
        with st.container(gap="xxsmall", key=f"joined-file-{number}"):
            with st.container(horizontal=True, wrap=False, gap="xsmall", vertical_alignment="center"):
                name = file.upload.name or f"Waiting for joined file {number} of {len(files)}"
                st.markdown(f":small[**{markdown(name)}**]", width="stretch")
                st.button(
                    ":material/close:",
                    f"{file.key}.remove",
                    "Remove this file",
                    _remove,
                    (session, file, tables),
                    type="tertiary",
                )
            if (table := file.upload.read()) in tables:
                _keys(session, columns, file, tables.index(table))
            if file.upload.name is not None:
                with st.popover("How the file was read", type="tertiary"):
                    file.upload.controls(columns=2)
    small_file_loader(
        "joined_file",
        "A file to join",
        session.joins.add,
        megabytes=MAX_BYTES // 2**20,
        help="Its columns are added to your data: the arm from a randomization list, say. Add files one by "
        "one. A file with the name of one that is here takes its place.",
    )


def _in_use(pairs: list[Pair], tables: Sequence[Table]) -> list[Pair]:
    used = {pair for end in range(2, len(tables) + 1) for pair in keys_of_last(pairs, tables[:end])}
    return [pair for pair in pairs if pair in used]


def _remove(session: Session, file: JoinedFile, tables: list[Table]) -> None:
    """The keys that were for this file alone go with it."""
    pairs, table = pairs_of(session.request.value.join_on, tables), file.upload.read()
    session.joins.remove(file)
    kept = _in_use(pairs, [each for each in tables if each is not table])
    if session.joins.awaited:  # The keys that fit no file may be for those.
        kept = [pair for pair in pairs if pair in kept or pair not in _in_use(pairs, tables)]
    session.request.update(join_on=as_join_on(kept))


def _keys(session: Session, columns: Columns, file: JoinedFile, position: int) -> None:
    tables, matching = [each.table for each in columns.files], file.matching.value
    table, pairs = tables[position], pairs_of(session.request.value.join_on, tables)
    own = keys_of_last(pairs, tables[: position + 1])
    if position == len(session.joins.all):  # Keys that fit no file are shown here, to be mended or cleared.
        own += [pair for pair in pairs if pair not in _in_use(pairs, tables)]
    names = dict(own) | {ours: ours for ours in matching.unpaired}

    def matched(new: dict[str, str]) -> dict[str, Any]:
        found = [pair for pair in new.items() if has_column(table, pair[1])]
        file.matching.update(unpaired=tuple(ours for ours in new if ours not in dict(found)))
        # One that was given another name here may still be what another file is matched on.
        others = _in_use(pairs, [each for each in tables if each is not table])
        kept = [
            pair for pair in pairs if pair not in own or pair in found or (pair[0] in new and pair in others)
        ]
        return {"join_on": as_join_on([*kept, *found])}

    pick_several(
        session.request,
        f"{file.key}.on",
        OPTIONS["join_on"].label,
        {name: columns.title(name) for each in columns.files[:position] for name in each.distinct},
        "Choose a column",
        tuple(names),
        lambda new: matched({name: names.get(name, name) for name in new}),
        help="The columns that say which of its rows belongs to each row of your data. A column that is "
        "chosen for one file is used for every file that has it.",
    )
    differs = any(ours != theirs or not has_column(table, theirs) for ours, theirs in names.items())
    if not names or not (
        differs or st.checkbox("It has another name here", **file.matching.bind("renaming"))
    ):
        return
    for ours, theirs in names.items():
        pick(
            session.request,
            f"{file.key}.on.{ours}",
            markdown(f"In this file, {ours} is"),
            {name: name for name in table.columns},
            "Choose a column",
            theirs if has_column(table, theirs) else None,
            lambda new, ours=ours: matched(names | {ours: new or ours}),  # type: ignore[misc]
        )
