"""The technical appendix: what the analyst needs, and a manuscript leaves out."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from crct_app.output.other_programs import STATA_NOT_RUN, WHERE_ROWS_ARE, by_program, has_commands
from crct_app.output.report import appendix_tables as tables
from crct_app.output.report import figures
from crct_app.output.report.document import Block, Bullets, Heading, Paragraph
from crct_app.output.reproduce import files_command
from crct_app.plans.results import PlanResults
from crct_app.text.analysis import design_heading
from crct_app.text.references import cited_in
from crct_core.analysis import Analysis
from crct_core.methods import DESIGN
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.options import keywords_of
from crct_core.wording import counted, listed, without_flags

_MOST_COMMANDS = 8


def appendix(results: PlanResults, flags: dict[str, Any]) -> Iterator[Block | None]:
    """`flags` are those that ask the command for this document."""
    first, warnings = results.results[0], _warnings(results)
    other_method = next((run.spec.method for run in results.runs if run.spec.method != DESIGN), DESIGN)
    yield Heading("Technical appendix", new_page=True, series="A")
    yield Paragraph("This part is for the analyst, and need not go to a journal.")
    yield Heading("Warnings and advice", 2)
    yield Bullets(warnings, "warning") if warnings else Paragraph("The analysis raised none.")
    yield Heading(design_heading(other_method), 2)
    yield Bullets(_by_result(results, lambda result: result.assumed, brief=True))
    yield Heading("Other methods and the bounds", 2)
    yield from tables.other_methods(results)
    yield Bullets(_by_result(results, tables.remarks, brief=True))
    yield Heading("Variance and diagnostics", 2)
    yield from (tables.standard_errors(results), tables.decomposition(results), tables.diagnostics(results))
    yield figures.clusters(first.run, first.labels)
    yield Heading("Works cited in this appendix", 2)
    yield Bullets(cited_in(tables.introduction(results)), "references")
    yield Heading("Data and reproduction", 2)
    yield from _files(results)
    yield from _command(results, flags)
    yield from _other_programs(results)


def _warnings(results: PlanResults) -> list[str]:
    """The gravest come first, so that the rest do not bury them."""

    def of(severity: str, result: Analysis) -> list[Notice]:
        return [each for each in result.warnings if each.severity == severity]

    failed = [each for each in results.entries if each.reason]
    found = [without_flags(f"{each.name} could not be analysed. {each.reason}") for each in failed]
    for severity in (THREAT, ADVICE, BOOKKEEPING):
        found += _by_result(results, partial(of, severity))
    return found


def _by_result(
    results: PlanResults, notices: Callable[[Analysis], Iterable[Notice]], brief: bool = False
) -> list[str]:
    """Each sentence once: first those true of every result, then the others after their results' names.

    If `brief`, one stands for all of the same code and `form`, which differ only in figures and names.
    """
    owners: dict[Notice, list[str]] = {}
    for entry in results.results:
        for notice in dict.fromkeys(notices(entry.result)):
            owners.setdefault(notice, []).append(entry.name)
    shared = [notice for notice, names in owners.items() if len(names) == len(results.results)]
    alike: dict[object, list[Notice]] = {}
    for notice in (each for each in owners if each not in shared):
        kind = (notice.code, notice.fields["form"]) if brief and "form" in notice.fields else notice
        alike.setdefault(kind, []).append(notice)
    sentences = [each.message for each in shared]
    for first, *rest in alike.values():
        sentences.append(f"For {listed(owners[first], 6)}: {first.message}")
        if rest:
            others = listed((name for each in rest for name in owners[each]), 6)
            sentences[-1] += f" Likewise, with other figures, for {others}."
    return [without_flags(each) for each in sentences]


def _command(results: PlanResults, flags: dict[str, Any]) -> Iterator[Block]:
    options = results.flags if results.from_plan else keywords_of(results.runs[0].spec)
    folder = "the data and the plan" if results.from_plan else "the data"
    again = "again, with another shuffle" if results.plan.blind else "again"
    yield Paragraph(f"This command, run in the folder that holds {folder}, makes this report {again}:")
    yield Paragraph(files_command(results.sources, options, flags), "code")


def _other_programs(results: PlanResults) -> Iterator[Block]:
    """For a registered model, in the whole trial. A plan's analyses have no one file of rows to read."""
    run = results.runs[0]
    if results.from_plan or run.spec.method == DESIGN or not has_commands(run):
        return
    yield Heading("The same model in R and Stata", 2)
    shown = results.overall if len(results.overall) <= _MOST_COMMANDS else results.overall[:1]
    rest = " Both also give the commands for the other results." if len(shown) < len(results.results) else ""
    yield Paragraph(f"{WHERE_ROWS_ARE}{rest} {STATA_NOT_RUN}")
    for entry in shown:
        commands, whose = entry.result.commands, f"For {entry.name}, in" if run.spec.several else "In"
        for program, code in by_program(commands).items():
            yield from (Paragraph(f"{whose} {program}:"), Paragraph(code, "code"))
        if commands.note:
            yield Paragraph(without_flags(commands.note))


def _files(results: PlanResults) -> Iterator[Block]:
    for source in results.sources.files.values():
        table = source.table
        notes = "".join(f" {without_flags(note.message)}" for note in table.notes)
        yield Paragraph(f"{table.name}: {table.format}, {counted(table.rows, 'row')}.{notes}")
        yield Paragraph(f"SHA-256 {table.sha256}", "code")
