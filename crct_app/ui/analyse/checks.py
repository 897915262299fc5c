"""A result's other analyses and missing outcomes: found once, after the headline, with their progress."""

from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.session import Session
from crct_app.ui.state import recall, remember
from crct_core.analysis import (
    Analysis,
    Member,
    agreement_sentence,
    losses_in_brief,
    member_checked,
    missing_warnings,
)
from crct_core.notices import THREAT


def checked(session: Session, run: Run, member: Member) -> Analysis:
    """The member's result, with its `sensitivity` and `missing`."""
    name, inputs = f"{session.prefix}checks", (run.prepared, member.outcome, member.arm, member.subgroup)
    if (found := recall(name, inputs)) is not None:
        return found
    with show.progress("Trying the other analyses") as progress:
        return remember(name, inputs, lambda: member_checked(run.prepared, member, progress))


def check_lines(session: Session, run: Run, member: Member) -> tuple[str, str, list[str]]:
    """Whether other analyses agree; what the missing outcomes could do; and any new threats to that."""
    result = checked(session, run, member)
    threats = [each.message for each in missing_warnings(result) if each.severity == THREAT]
    return agreement_sentence(result, brief=True), losses_in_brief(result), threats


def report_run(run: Run) -> Run:
    """A report from the page has the checks of the whole trial's results."""
    return run.checked(subgroups=False)
