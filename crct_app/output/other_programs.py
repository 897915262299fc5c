"""The R and Stata commands of a finished analysis, and the file of rows that they read."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from crct_app.text.escape import one_line
from crct_app.trials.run import Run
from crct_core.analysis import ROWS_FILE, Commands, Interaction, fitted_columns, fitted_rows

_PLAIN_PATH = re.compile(r"[\w./: -]+", re.ASCII)
_LINES_AT_ONCE = 50_000
_WIDTH = 110

WHERE_ROWS_ARE = (
    f"The commands read {ROWS_FILE}. The Report tab offers it, and crct analyze writes it with --rows "
    f"{ROWS_FILE}."
)
STATA_NOT_RUN = "The R commands are tested against R. The Stata commands have not been run in Stata."


def has_commands(run: Run) -> bool:
    return bool(fitted_columns(run.family))


def by_program(commands: Commands) -> dict[str, str]:
    return {name: code for name, code in (("R", commands.r), ("Stata", commands.stata)) if code}


def interaction_title(run: Run, interaction: Interaction) -> str:
    members = {
        each.subgroup: each
        for each in run.family.members
        if (each.outcome, each.arm) == (interaction.outcome, interaction.arm)
    }
    return f"{members[interaction.subgroup].name} against {members[interaction.against].subgroup_name}"


def titled_commands(run: Run) -> list[tuple[str, Commands]]:
    """Those of every result, and then of every interaction."""
    return [
        *((member.name, result.commands) for member, result in run.analysed),
        *((interaction_title(run, each), each.commands) for each in run.family.interactions),
    ]


def reading(commands: Commands, path: str | None) -> Commands:
    """With the rows read from `path`, unless it has a character that a program might act on."""
    if path is None or (commands.r is None and commands.stata is None):
        return commands
    if not _PLAIN_PATH.fullmatch(path := Path(path).as_posix()):
        rename = f"Rename the file of rows to {ROWS_FILE} first."
        return replace(commands, note=f"{commands.note} {rename}" if commands.note else rename)
    r, stata = (code and code.replace(f'"{ROWS_FILE}"', f'"{path}"') for code in (commands.r, commands.stata))
    return replace(commands, r=r, stata=stata)


def commands_text(run: Run, path: str | None = None) -> str:
    """Plain text for a fixed-width font. `path` is the file that the rows were written to, if they were."""
    titled = [(title, reading(commands, path)) for title, commands in titled_commands(run)]
    if not has_commands(run):
        return "\n\n".join(dict.fromkeys(_paragraph(commands.note or "") for _, commands in titled))
    source = WHERE_ROWS_ARE if path is None else f"The rows that the commands read were written to {path}."
    parts = [_paragraph(f"The same model in R and Stata. {source} {STATA_NOT_RUN}")]
    for title, commands in titled:
        if run.spec.several:
            parts.append(f"== {one_line(title)} ==")
        if commands.note:
            parts.append(_paragraph(commands.note))
        parts += [f"In {name}:\n{textwrap.indent(code, '  ')}" for name, code in by_program(commands).items()]
    return "\n\n".join(parts)


def rows_csv(run: Run) -> Iterator[bytes]:
    """The file, in pieces. Its cells are numbers with all their digits, so none can be a formula."""
    blind = {"blind_not_the_real_arms": 1} if run.spec.blind else {}
    columns = [*fitted_columns(run.family), *blind]
    yield f"{','.join(columns)}\n".encode()
    for table in fitted_rows(run.prepared, run.family):
        whole = [name for name, cells in table.items() if ((cells % 1 == 0) & (cells.abs() < 2**53)).all()]
        typed = table.astype(dict.fromkeys(whole, "int64"))
        for start in range(0, len(typed), _LINES_AT_ONCE):
            piece = typed.iloc[start : start + _LINES_AT_ONCE].assign(**blind).reindex(columns=columns)
            yield piece.to_csv(header=False, index=False, lineterminator="\n").encode()


def _paragraph(text: str) -> str:
    return textwrap.fill(one_line(text), _WIDTH, break_on_hyphens=False)
