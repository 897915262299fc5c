"""`crct plan`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from crct_app.cli.common import Flags, add_flags, picked, print_blocks, print_json, split_codes
from crct_app.output.allocation_record import load_record
from crct_app.output.files import read_file, write_file
from crct_app.output.report.formats import check_document_name
from crct_app.output.sheet import Sheet
from crct_app.plans import editing
from crct_app.plans.lock import ONLY_A_LODGED_CHECKSUM, departures, locked, not_covered, reading_changes
from crct_app.plans.plan import PRIMARY, ROLES, SECONDARY, Plan
from crct_app.plans.plan_file import dump_plan, load_plan, with_lock_written
from crct_app.settings import store
from crct_app.settings.analysis import load_analysis
from crct_app.settings.design import load_design
from crct_app.text.escape import one_line
from crct_app.text.plan import analyses_counted, lock_sentences
from crct_core import InputError, power
from crct_core.analysis import MULTIPLICITY

SUMMARY = "Build, show or lock a trial's plan. `crct analyze --settings FILE` runs it."

_CHANGES: Flags = {
    "title": (str, "The trial's title."),
    "registration": (str, "Its registry and number."),
    "multiplicity": (tuple(MULTIPLICITY), "How p-values are adjusted within each role. Default: holm."),
    "add": (
        str,
        "Add a file's design or analysis, as the app saves them, or an allocation record's checksum.",
    ),
    "name": (str, "The name of the analysis that is added. Default: its outcome."),
    "role": (ROLES, "Its role. Default: primary for the first, and otherwise from its options."),
    "rounds": (list, "Add it once for each of these rounds of long data, in order. The last has the role."),
    "remove": (str, "Remove the analysis of this name."),
    "blind": (bool, "Shuffle the arms whenever the plan is run."),
    "unblind": (bool, "Stop doing so."),
}
_FINISHING: Flags = {
    "lock": (bool, "Write the lock into the file, and print its checksum to register."),
    "document": (str, "Write the statistical analysis plan to this .docx file."),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the plan, which is made if it is new")
    add_flags(parser, "changing the plan", _CHANGES)
    add_flags(parser, "registering it", _FINISHING)
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    path, changes = Path(given["file"]), picked(given, _CHANGES)
    if "document" in given:
        check_document_name(document := Path(given["document"]))
        if document.resolve() == path.resolve():
            raise InputError(f"The document would overwrite the plan '{path}'. Give --document another name.")
    content = dump_plan(Plan()) if changes and not path.exists() else read_file(path)
    plan = read = load_plan(content)
    if changes:
        content = dump_plan(plan := _changed(plan, changes))
    if "lock" in given:
        plan = locked(plan)
    if "document" in given:
        from crct_app.output.report.files import write_plan_document

        write_plan_document(plan, document)
    if changes or plan.lock is not read.lock:
        write_file(path, with_lock_written(content, plan), "the plan")
    _print(plan, given)


def _changed(plan: Plan, flags: dict[str, Any]) -> Plan:
    if "blind" in flags and "unblind" in flags:
        raise InputError("Give either --blind or --unblind, not both.")
    plan = replace(plan, **picked(flags, ("title", "registration", "multiplicity", "blind")))
    if "unblind" in flags:
        plan = replace(plan, blind=False)
    if "remove" in flags:
        plan = editing.with_replaced(plan, flags["remove"], None)
    content = read_file(flags["add"]) if "add" in flags else None
    kind = None if content is None or b'"crct-allocation"' in content else store.parse(content).get("kind")
    if kind != "analysis" and (stray := picked(flags, ("name", "role", "rounds"))):
        raise InputError(f"--{next(iter(stray))} is for an analysis that is added. Name its file with --add.")
    if content is None:
        return plan
    if kind is None:
        return replace(plan, allocation=editing.planned_draw(load_record(content)))
    if kind == "design":
        settings = load_design(content)
        return replace(plan, design=editing.planned_design(settings, power(**settings.keywords())))
    return _with_analysis(plan, content, flags)


def _with_analysis(plan: Plan, content: bytes, flags: dict[str, Any]) -> Plan:
    saved = load_analysis(content)
    spec = saved.settings
    if not spec.outcome:
        raise InputError(
            "These settings name no outcome. Choose one on the Analyse page, and save them again."
        )
    if saved.has_allocation and plan.allocation is None:
        raise InputError("These settings use an allocation record. Add the record to the plan first (--add).")
    if spec.multiplicity not in (Plan.multiplicity, plan.multiplicity):
        raise InputError(
            f"These settings adjust p-values by '{spec.multiplicity}', and the plan by "
            f"'{plan.multiplicity}'. Give the plan the same (--multiplicity)."
        )
    role = flags.get("role") or editing.likely_role(plan, spec)
    added = [editing.as_planned(saved, flags.get("name", "").strip() or ", ".join(spec.outcome), role)]
    if "rounds" in flags:
        *earlier, last = editing.by_round(added[0], {code: code for code in split_codes(flags["rounds"])})
        added = [*(replace(each, role=SECONDARY if role == PRIMARY else role) for each in earlier), last]
    if plan.analyses and (changes := reading_changes(editing.with_readings(plan, saved), plan)):
        raise InputError(
            f"These settings read the data otherwise than the plan's other analyses ({changes[0][1]}). Save "
            "them again with the same reading, or change the plan's in its file."
        )
    if saved.frame_reading is not None:
        plan = editing.with_frames_settled(plan)
    for each in added:
        plan = editing.with_analysis(plan, each)
    return replace(
        editing.with_readings(plan, saved), blind=plan.blind or (spec.blind and "unblind" not in flags)
    )


def _print(plan: Plan, given: dict[str, Any]) -> None:
    found = departures(plan)
    standings = [None] * len(plan.analyses) if found is None else found.standings
    rows = list(zip(plan.analyses, standings, strict=True))
    if given["json"]:
        print_json(
            {
                "checksum": plan.lock and plan.lock.checksum,
                "date": plan.lock and plan.lock.date,
                "blind": plan.blind,
                "analyses": [
                    {"name": each.name, "role": each.role, "status": standing and standing.status}
                    for each, standing in rows
                ],
            }
        )
        return
    parts = {"design": plan.design, "allocation record": plan.allocation}
    held = "".join(f" It has the {name}." for name, part in parts.items() if part is not None)
    blind = " It is blind: its arms are shuffled whenever it is run." if plan.blind else ""
    table = [[each.name, each.role, str(standing or "")] for each, standing in rows]
    print_blocks(
        one_line(f"{plan.title or 'The plan'}: {analyses_counted(len(rows))}.{held}{blind}"),
        Sheet("The plan", ["Analysis", "Role", "Lock" if found else ""], table) if rows else "",
        *(lock_sentences(plan, found)[1:] if plan.lock else ["It is not locked."]),
    )
    if plan.lock is not None:
        print(f"\nLocked on {one_line(plan.lock.date)}. The checksum to register is\n{plan.lock.checksum}\n")
        print_blocks(not_covered(plan), ONLY_A_LODGED_CHECKSUM)
