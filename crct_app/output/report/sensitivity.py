"""The report's sections on other analyses and on missing outcomes, for the whole trial's results."""

from collections.abc import Iterator
from dataclasses import replace

from crct_app.output import sensitivity_tables as tables
from crct_app.output.report import figures
from crct_app.output.report.document import Block, Heading, Paragraph, Table
from crct_app.plans.results import PlanResults
from crct_app.text.sensitivity import LEAVE_ONE_OUT_METHOD, leave_one_out_sentence
from crct_core.analysis import (
    Analysis,
    agreement_sentence,
    leave_one_out,
    missing_sentences,
)
from crct_core.wording import without_flags


def sections(results: PlanResults) -> Iterator[Block | None]:
    """Only the first result has charts."""
    checked = [each for each in results.overall if each.result.sensitivity]
    if not checked:
        return
    names = [each.name if len(results.overall) > 1 else "" for each in checked]
    yield Heading("Agreement with other analyses", 2)
    for name, entry in zip(names, checked, strict=True):
        result = entry.result
        said = [agreement_sentence(result), leave_one_out_sentence(result, leave_one_out(result))]
        yield Paragraph(_about(name, " ".join(said)))
        yield _analyses(result, name)
        if entry is checked[0]:
            yield figures.analyses(result, name)
    yield Heading("Missing outcomes", 2)
    for name, entry in zip(names, checked, strict=True):
        result, labels = entry.result, entry.labels
        yield Paragraph(_about(name, without_flags(" ".join(missing_sentences(result, advice=False)))))
        arms = labels.arms(result)
        if (counts := tables.losses_sheet(result, arms)) is not None:
            yield Table.of(counts, _titled("Missing outcomes by arm", name))
        if (compared := tables.lost_and_kept_sheet(result, arms, labels.variable)) is not None:
            yield Table.of(compared, _titled("Those kept and those lost", name), [tables.LOST_AND_KEPT_NOTE])
        if entry is checked[0]:
            yield figures.tipping_point(result, name)


def _analyses(result: Analysis, name: str) -> Table:
    notes = [
        "An analysis that estimates something else is not counted as agreeing or disagreeing.",
        f"When each cluster is left out: {LEAVE_ONE_OUT_METHOD[0].lower()}{LEAVE_ONE_OUT_METHOD[1:]}",
    ]
    if any(each.reason for each in result.sensitivity or ()):
        notes.append("The technical appendix lists any that did not apply, or could not be obtained.")
    table = Table.of(tables.analyses_sheet(result), _titled("The effect by other analyses", name))
    return replace(table, notes=[" ".join(notes)])


def _about(name: str, text: str) -> str:
    return f"{name}. {text}" if name else text


def _titled(title: str, name: str) -> str:
    return f"{title}: {name}" if name else title
