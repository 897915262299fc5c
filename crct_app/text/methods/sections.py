"""The methods of one analysis or of many, under subheadings. What several share is said once."""

import re
from collections.abc import Sequence

from crct_app.plans.plan import ROLES
from crct_app.plans.results import FinishedAnalysis, PlanResults
from crct_app.text.methods.by_blocks_or_totals import ByBlocksOrTotals
from crct_app.text.methods.by_hajek import ByHajek
from crct_app.text.methods.by_model import ByModel
from crct_app.text.methods.common import ESTIMAND, FITTING, FURTHER, MISSING, ROWS, SENSITIVITY, MethodsText
from crct_app.text.plan import BLIND, adjustment_sentence
from crct_app.trials.run import Run
from crct_core import __version__
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.wording import listed

_ALL = 10**6


def methods_text(run: Run, brief: bool = False) -> MethodsText:
    if run.spec.method == DESIGN:
        return ByHajek(run, brief)
    return (ByBlocksOrTotals if HEADLINE_METHODS[run.spec.method].model is None else ByModel)(run, brief)


def methods_paragraph(run: Run) -> str:
    """One paragraph for every result of the run. `references.cited_in` gives the works that it cites."""
    sections = analysis_sections(PlanResults.of(run)).values()
    return " ".join([*([BLIND] if run.spec.blind else []), *(each for own in sections for each in own)])


def analysis_sections(results: PlanResults) -> dict[str, list[str]]:
    """The paragraphs under each subheading that has any."""
    ran = {each.planned.name: each.run for each in results.by_role if each.run is not None}
    told = {name: methods_text(run, brief=len(ran) > 1).topics() for name, run in ran.items()}

    def paragraph(topic: int, names: Sequence[str] = tuple(ran)) -> str:
        parts = zip(*(told[name][topic] for name in names), strict=True)
        return " ".join(each for part in parts for each in _merged(dict(zip(names, part, strict=True))))

    def apart(topic: int) -> str:
        """For a topic that most analyses have nothing on."""
        names = [name for name in ran if any(told[name][topic])]
        start = f"The following applies to {_named(names)}. " if len(names) < len(ran) else ""
        return start + paragraph(topic, names) if names else ""

    by_method: dict[str, list[str]] = {}
    for name, run in ran.items():
        by_method.setdefault(run.spec.method, []).append(name)
    fitting = [paragraph(FITTING, names) for names in by_method.values()]
    if len(by_method) > 1:
        fitting = [
            f"{_named(names)} {'were' if len(names) > 1 else 'was'} analysed as follows. {text}"
            for names, text in zip(by_method.values(), fitting, strict=True)
        ]
    closing = [adjustment_sentence(results), f"Calculations used crct {__version__}."]
    sections = {
        "Estimand": [_outcomes(results), paragraph(ESTIMAND)],
        "Statistical analysis": [paragraph(ROWS), *fitting, apart(FURTHER), " ".join(filter(None, closing))],
        "Missing data": [paragraph(MISSING)],
        "Sensitivity analyses": [apart(SENSITIVITY)],
    }
    return {title: kept for title, own in sections.items() if (kept := list(filter(None, own)))}


def _named(names: Sequence[str]) -> str:
    return listed(names, _ALL, show="“{}”".format)


def _merged(said: dict[str, list[str] | None]) -> list[str]:
    """Each sentence once. Unless it is true of every analysis, it starts with those that it is true of."""
    everyone = [name for name, sentences in said.items() if sentences is not None]
    owners: dict[str, list[str]] = {}
    for name in everyone:
        for sentence in dict.fromkeys(said[name] or ()):
            owners.setdefault(sentence, []).append(name)
    some = sorted((each for each in owners if owners[each] != everyone), key=lambda each: len(owners[each]))
    each_has_one = sorted(name for each in some for name in owners[each]) == sorted(everyone)

    def scoped(sentence: str) -> str:
        names = owners[sentence]
        if not (others := [name for name in everyone if name not in names]):
            return sentence
        scope = f"Except for {_named(others)}" if len(others) < len(names) - 1 else f"For {_named(names)}"
        if each_has_one and sentence == some[-1] and len(names) > 1:
            scope = "For the others"
        start = sentence[0] if re.match("Hedges|P-values", sentence) else sentence[0].lower()
        return f"{scope}, {start}{sentence[1:]}"

    order = [*(each for each in owners if each not in some), *some] if each_has_one else owners
    return [scoped(each) for each in order]


def _outcomes(results: PlanResults) -> str:
    """What each of a plan's analyses is of."""
    if not results.from_plan:
        return ""
    sentences = []
    for role in ROLES:
        own = [_of(each) for each in results.by_role if each.planned.role == role and each.run is not None]
        if own:
            subject = "analyses were" if len(own) > 1 else "analysis was"
            sentences.append(f"The {role} {subject} {listed(own, _ALL, show=str)}.")
    return " ".join(sentences)


def _of(analysis: FinishedAnalysis) -> str:
    assert analysis.run is not None
    outcomes = listed(
        dict.fromkeys(analysis.labels.outcome(each) for _, each in analysis.run.analysed), 12, show=str
    )
    name = analysis.planned.name
    return f"“{name}”" + ("" if outcomes.casefold() == name.casefold() else f" (of {outcomes})")
