"""What the report says, and in which order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date

from crct_app.output.other_programs import STATA_NOT_RUN, WHERE_ROWS_ARE, by_program, has_commands
from crct_app.output.report import appendix, figures, outcomes, sensitivity
from crct_app.output.report.baseline import baseline_table
from crct_app.output.report.document import Block, Bullets, Document, Heading, Paragraph
from crct_app.output.report.flow import flow_diagram
from crct_app.output.reproduce import analysis_command
from crct_app.text.analysis import clustering_fitted, design_heading
from crct_app.text.labels import Labels
from crct_app.text.methods import methods_paragraph
from crct_app.text.references import cited_in
from crct_app.trials.run import Run
from crct_core import __version__
from crct_core.analysis import (
    Analysis,
    Member,
    RandomizationTest,
    agreement_sentence,
    check_sentence,
    comparison,
    headline,
    imputation_sentence,
    non_inferiority_sentence,
    other_effects,
)
from crct_core.methods import DESIGN
from crct_core.notices import ADVICE, BOOKKEEPING, THREAT, Notice
from crct_core.wording import counted, listed, p_equals, without_flags

_MOST_IN_SUMMARY = 8


def contents(
    run: Run, baseline: tuple[str, ...], tests: Sequence[RandomizationTest], format: str
) -> Document:
    labels, methods = Labels(run), methods_paragraph(run)
    if tests:
        methods += " Randomization tests reassigned the clusters as the design did."
        if run.spec.method != DESIGN:
            methods += " Their statistic was the design-based one."
        if any(result.imputation for _, result in run.analysed):
            methods += " They were of the complete cases."
    warnings = _warnings(run, labels)
    flags = {
        "baseline_table": baseline,
        "randomization_test": [True] * bool(tests),
        "report": f"report.{format}",
    }
    blocks: list[Block | None] = [
        Heading("Summary"),
        *_summary(run, labels),
        Heading("Warnings", 2),
        Bullets(warnings, "warning") if warnings else Paragraph("The analysis raised none."),
        Heading("Statistical methods"),
        Paragraph(methods),
        Heading("Results"),
        flow_diagram(run, labels),
        baseline_table(run, labels, baseline),
        outcomes.outcomes_table(run, labels),
        outcomes.interactions_table(run, labels),
        outcomes.tests_table(run, labels, tests),
        figures.effects(run, labels),
        figures.clusters(run, labels),
        *sensitivity.sections(run, labels),
    ]
    later: list[Block | None] = [
        Heading("Appendix", new_page=True),
        Heading(design_heading(run.spec.method), 2),
        Bullets(_by_result(run, labels, lambda result: result.assumed, brief=True)),
        Heading("Other methods and the bounds", 2),
        *appendix.other_methods(run, labels),
        Bullets(_by_result(run, labels, appendix.remarks, brief=True)),
        Heading("Variance and diagnostics", 2),
        appendix.standard_errors(run),
        appendix.decomposition(run, labels),
        appendix.diagnostics(run, labels),
        Heading("Data and reproduction", 2),
        *_files(run),
        Paragraph("This command, run in the folder that holds the data, makes this report again:"),
        Paragraph(analysis_command(run, flags), "code"),
        *_other_programs(run, labels),
    ]
    cited = cited_in(f"{methods} Campbell et al. {appendix.introduction(run)}")
    blocks += [Heading("References"), Bullets(cited, "references"), *later]
    subtitle = f"{run.sources.data.table.name} · {date.today().isoformat()} · crct {__version__}"
    return Document("Cluster randomized trial report", subtitle, [each for each in blocks if each])


def _whole(run: Run) -> list[tuple[Member, Analysis]]:
    return [(member, result) for member, result in run.analysed if member.subgroup is None]


def _leading(run: Run) -> list[tuple[Member, Analysis]]:
    """The whole trial's results, or the first of too many."""
    whole = _whole(run)
    return whole if len(whole) <= _MOST_IN_SUMMARY else whole[:1]


def _summary(run: Run, labels: Labels) -> Iterator[Paragraph]:
    whole, shown = _whole(run), _leading(run)
    for member, result in shown:
        scope = "" if member.arm is None else f", for {labels.arm(member.arm, 'treated')} against control,"
        answer = headline(result, scope)
        if member.p_holm is not None and len(whole) > 1:
            answer += f" With Holm's adjustment, {p_equals(member.p_holm)}."
        if result.non_inferiority is not None:
            answer += f" {non_inferiority_sentence(result)}"
        yield Paragraph(answer, "answer" if len(shown) == 1 else "body")
        if len(shown) == 1:
            yield Paragraph(" ".join([comparison(result), *other_effects(result)]))
            if result.check is not None:
                said = [*clustering_fitted(result), imputation_sentence(result), check_sentence(result)]
                yield Paragraph(" ".join(filter(None, said)))
            if result.sensitivity is not None:
                yield Paragraph(agreement_sentence(result))
    if run.spec.several:
        tested = ", and Table 3 the tests of interaction" * bool(run.family.interactions)
        yield Paragraph(f"Table 2 has every result{tested}. Intervals are not adjusted for their number.")


def _warnings(run: Run, labels: Labels) -> list[str]:
    """The gravest come first, so that the rest do not bury them."""
    failed = [each for each in (*run.family.overall, *run.family.members) if each.reason]
    found = [without_flags(f"{labels.member(each)} could not be analysed. {each.reason}") for each in failed]
    for severity in (THREAT, ADVICE, BOOKKEEPING):
        found += _by_result(
            run,
            labels,
            lambda result: [each for each in result.warnings if each.severity == severity],  # noqa: B023
        )
    return found


def _by_result(
    run: Run, labels: Labels, notices: Callable[[Analysis], Iterable[Notice]], brief: bool = False
) -> list[str]:
    """Each sentence once: first those true of every result, then the others after their results' names.

    If `brief`, one stands for all of the same code and `form`, which differ only in figures and names.
    """
    owners: dict[Notice, list[str]] = {}
    for member, result in run.analysed:
        for notice in dict.fromkeys(notices(result)):
            owners.setdefault(notice, []).append(labels.member(member))
    shared = [notice for notice, names in owners.items() if len(names) == len(run.analysed)]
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


def _other_programs(run: Run, labels: Labels) -> Iterator[Block]:
    """For a registered model, in the whole trial."""
    if run.spec.method == DESIGN or not has_commands(run):
        return
    yield Heading("The same model in R and Stata", 2)
    shown = _leading(run)
    rest = " Both also give the commands for the other results." * (len(shown) < len(run.analysed))
    yield Paragraph(f"{WHERE_ROWS_ARE}{rest} {STATA_NOT_RUN}")
    for member, result in shown:
        commands, whose = result.commands, f"For {labels.member(member)}, in" if run.spec.several else "In"
        for program, code in by_program(commands).items():
            yield from (Paragraph(f"{whose} {program}:"), Paragraph(code, "code"))
        if commands.note:
            yield Paragraph(without_flags(commands.note))


def _files(run: Run) -> Iterator[Block]:
    for source in run.sources.files.values():
        table = source.table
        notes = "".join(f" {without_flags(note.message)}" for note in table.notes)
        yield Paragraph(f"{table.name}: {table.format}, {counted(table.rows, 'row')}.{notes}")
        yield Paragraph(f"SHA-256 {table.sha256}", "code")
