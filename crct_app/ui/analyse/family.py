"""The results for several outcomes, arms or subgroups, and the choice of one to see in full."""

import streamlit as st

from crct_app.charts.effects import forest
from crct_app.output.family_tables import any_imputed, family_recommended
from crct_app.text.labels import Labels
from crct_app.text.overview import adjustment
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.analyse.answer import answer, answer_sentences
from crct_app.ui.analyse.notices import Notices, threats_to
from crct_core.analysis import Member, non_inferiority_sentence
from crct_core.methods import DESIGN, HEADLINE_METHODS
from crct_core.notices import Notice
from crct_core.wording import counted, listed, quoted

_MOST_FOREST_ROWS = 60


def family_answer(run: Run, notices: Notices) -> list[Notice]:
    """The primary result, or else what the arms are compared with. Returns the threats that it showed."""
    spec, (first, leading) = run.family.spec, run.analysed[0]
    threats = threats_to(leading)
    if _has_primary(run):
        answer(run, first)
    else:
        if spec.all_arms and first.outcome == spec.outcome[0]:
            _arms_answer(run)
        threats = [each for each in threats if all(each in result.warnings for _, result in run.analysed)]
    notices.threats(leading, threats)
    return threats


def _has_primary(run: Run) -> bool:
    family = run.family
    return run.analysed[0][0] is (*family.overall, *family.members)[0] and not family.spec.all_arms


def _arms_answer(run: Run) -> None:
    family, labels, (first, leading) = run.family, Labels(run), run.analysed[0]
    arms, control = len({each.arm for each in family.members}), leading.sample["control"]["name"]
    by = "" if leading.method == DESIGN else f", by {HEADLINE_METHODS[leading.method].phrase}"
    if any(result.imputation for member, result in run.analysed if member.outcome == first.outcome):
        by = ", with missing outcomes imputed"
    verdicts = (
        f"{labels.member(member)}. {non_inferiority_sentence(result)}"
        for member, result in run.analysed
        if result.non_inferiority and member.subgroup is None
    )
    show.answer(
        f"{counted(arms, 'arm')} against {quoted(control)}: the effect of each on {leading.title}{by}.",
        f"The comparisons are {adjustment(leading, labels)}.",
        *verdicts,
    )


def family_results(run: Run, notices: Notices, shown: list[Notice]) -> Member:
    """Returns the result that is chosen. `shown` are the threats that stand above."""
    family, name = run.family, Labels(run).member
    everyone = (*family.overall, *family.members)
    for member in everyone:
        if member.reason:
            show.message(st.warning, f"{name(member)} is unavailable. {member.reason}")
    if threatened := [name(each) for each, result in run.analysed if set(threats_to(result)) - set(shown)]:
        show.message(
            st.warning, f"There are warnings for {listed(threatened, 8)}. Choose each below to read them."
        )
    show.table(family_recommended(family, name), "recommended-intervals")
    imputed = "The effects are with missing outcomes imputed. " if any_imputed(family) else ""
    st.caption(f"{imputed}Each arm's figure is as observed. {family.adjustment_sentence()}")
    if family.interactions:
        st.markdown(
            "**Do the subgroups differ?** This test answers that, and their separate p-values do not."
        )
        show.bullets(map(family.interaction_sentence, family.interactions))
    if len(everyone) <= _MOST_FOREST_ROWS:
        show.chart(forest(family, name), "forest-plot")

    names = [name(member) for member, _ in run.analysed]
    index = st.selectbox("One result in full", range(len(names)), format_func=names.__getitem__, width=420)
    member, result = run.analysed[index]
    if index or not _has_primary(run):
        show.message(st.markdown, " ".join(filter(None, answer_sentences(run, member))))
    notices.threats(result, (each for each in threats_to(result) if each not in shown))
    return member
