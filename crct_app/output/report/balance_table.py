"""The balance table of an economics paper: means, SDs, differences and a joint randomization test."""

from collections.abc import Iterator

from crct_app.output.report.cells import p_cell
from crct_app.output.report.document import Figures, Row, Table
from crct_app.plans.results import PlanResults, Result
from crct_app.text import numbers
from crct_app.text.overview import people_known
from crct_core.analysis import Balance, TermBalance

_MOST_CATEGORIES = 10


def balance_table(results: PlanResults, columns: list[str]) -> Table | None:
    """For the first outcome, and each arm that it compares with control. None if no column is named."""
    if not (compared := results.leading) or not columns:
        return None
    first, rows, tests = compared[0], [], []
    for entry in compared:
        found = entry.run.baseline_balance(entry.member, columns)
        if len(compared) > 1:
            rows.append(Row([" against ".join(entry.labels.arms(entry.result))], "heading"))
        rows += _rows(entry, found)
        tests.append(found)
    treated, control = first.labels.arms(first.result)
    drawn = [each.assignments for each in tests if not each.exact]
    how = f"{drawn[0]:,} assignments" if drawn else "every assignment"
    if first.result.facts.constrained:
        how += " that the randomization's constraint allowed"
    notes = [
        f"For those with a value of “{first.heading}”, weighted as in its design-based estimate. Each "
        "difference allows for any strata, and its standard error (SE) for clustering.",
        f"The joint test reassigns the clusters within any strata ({how}), and compares the Mahalanobis "
        "distance between the arms' totals, after Hansen and Bowers (2008).",
        "It has no p-value where the characteristics are too many for the clusters, or do not vary."
        if any(each.p_value is None for each in tests)
        else "",
        "Rare categories count in it, but are not listed."
        if any(len(_listed(each)) < len(each.terms) for each in tests)
        else "",
        "With no participant id, a covariate describes the people measured in the round analysed."
        if first.run.spec.wave is not None and not first.run.spec.unit
        else "",
        "The rounds are pooled, so a participant counts once in each." if first.run.spec.pools_rounds else "",
    ]
    means = [f"{control}, mean", "SD", f"{treated if len(compared) == 1 else 'Treated'}, mean", "SD"]
    names = ["Characteristic", *means, "Difference", "SE", "p", "Missing"]
    return Table("Balance at baseline", names, rows, [" ".join(filter(None, notes))], centred=True)


def _listed(found: Balance) -> list[TermBalance]:
    """A category of one participant could name that person."""
    shown = []
    for column in dict.fromkeys(each.column for each in found.terms):
        own = [
            each
            for each in found.terms
            if each.column == column and (each.members is None or each.members > 1)
        ]
        common = sorted(own, key=lambda each: -(each.members or 0))[:_MOST_CATEGORIES]
        shown += [each for each in own if any(each is other for other in common)]
    return shown


def _rows(entry: Result, found: Balance) -> Iterator[Row]:
    labels, spec = entry.labels, entry.run.spec
    of_clusters = None
    if spec.before is not None and not spec.unit:
        of_clusters = entry.run.prepared.outcomes[entry.member.outcome].baseline
    for term in _listed(found):
        show = numbers.format_for(term.std_error)
        (treated, control), (treated_sd, control_sd) = term.means, term.sds
        yield Row(
            [
                labels.starting(labels.with_unit(term.column))
                + (
                    ", the cluster's mean"
                    if term.column == of_clusters
                    else term.term.replace(" = ", ": ", 1)
                ),
                *(Figures.of(control, show), Figures.of(control_sd, show, brackets=True)),
                *(Figures.of(treated, show), Figures.of(treated_sd, show, brackets=True)),
                *(Figures.of(term.difference, show), Figures.of(term.std_error, show, brackets=True)),
                p_cell(term.p_value),
                Figures.of(term.missing, numbers.whole),
            ]
        )
    sides = [entry.result.sample[role] for role in ("control", "treated")]
    counts = {"Observations": "units_measured", "Clusters": "clusters"}
    for name, key in list(counts.items())[0 if people_known(entry.result) else 1 :]:
        control_count, treated_count = (Figures.of(side[key], numbers.whole) for side in sides)
        yield Row([name, control_count, "", treated_count, *[""] * 5])
    yield Row(["Joint randomization test", *[""] * 6, p_cell(found.p_value) or "–", ""])
