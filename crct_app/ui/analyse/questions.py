"""What the page asks before it shows a result. Each question can be answered where it stands."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import streamlit as st

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.trials.method_offers import runs_without_margin
from crct_app.trials.offers import baseline_round, keeping_blanks, likely_round, participant_id
from crct_app.trials.propose import likely_arms, likely_clusters, likely_outcomes
from crct_app.trials.run import Run
from crct_app.trials.sources import Sources
from crct_app.ui import show
from crct_app.ui.analyse import folds
from crct_app.ui.analyse.data_form import MOST_ROUNDS
from crct_app.ui.analyse.design_form import record_loader
from crct_app.ui.analyse.formulas import add_button, mend_button
from crct_app.ui.analyse.margin import remove_margin_button
from crct_app.ui.analyse.method_form import method_remedies
from crct_app.ui.analyse.pickers import OPTIONS
from crct_app.ui.analyse.session import NO_ARM, Session
from crct_app.ui.blind import set_blind
from crct_app.ui.choices import pick
from crct_app.ui.state import remember
from crct_core import InputError
from crct_core.analysis import AnalysisSpec
from crct_core.errors import AmbiguousClustersError, UnnamedArmsError, UnnamedEventError
from crct_core.hints import suggests
from crct_core.wording import listed, quoted

_MOST_BUTTONS = 10


def settled_run(session: Session, columns: Columns) -> Run | None:
    """The analysis, or else None with the next question on the page. Any other obstacle is raised."""
    session.sources()
    if columns.faults and not (session.spec.outcome and session.spec.treatment):  # Else the run says so.
        raise InputError(next(iter(columns.faults.values())))
    if _ask_for_roles(session, columns):
        return None
    try:
        finished = session.run()
    except UnnamedArmsError as error:
        _ask_for_arms(session, columns, error)
    except UnnamedEventError as error:
        if session.spec.index is not None and any(map(columns.is_numeric, session.spec.outcome)):
            raise InputError(
                f"The outcome {quoted(error.column)} is in words, and the index needs numbers. Under "
                f"“{folds.FILES}”, make a column that is 1 for the answer that counts, and use that instead."
            ) from None
        _ask_for_event(session, columns, str(error))
    else:
        doubt, notice = next(iter(session.doubts(finished).items()), (None, None))
        if doubt is None or notice is None:
            return finished
        if notice.code == "two_values":
            name = columns.title(finished.spec.outcome[0])
            why = f"The outcome {quoted(name)} has two values, and the effect's sign depends on which counts."
            _ask_for_event(session, columns, why, doubt)
        else:
            _ask_about_repeats(session, columns, finished, notice.message, doubt)
    return None


def analysis_remedies(session: Session, columns: Columns) -> bool:
    """Buttons for an obstacle in the margin, the imputation or the method. Returns whether there is any."""
    spec, sources = session.spec, _sources(session)
    if sources is None or columns.faults:
        return False
    if spec.margin is not None and remember(
        "without_margin", (sources, spec), lambda: runs_without_margin(sources, spec)
    ):
        remove_margin_button(session)
        return True
    if spec.impute and remember(
        "without_imputing", (sources, spec), lambda: runs_without_margin(sources, replace(spec, impute=False))
    ):
        st.button("Do not impute", on_click=session.request.update, kwargs={"impute": False}, type="primary")
        method_remedies(session, columns, sources)
        return True
    return method_remedies(session, columns, sources)


def remedies(session: Session, columns: Columns, error: InputError) -> None:
    """A button for what an error suggests."""
    spec, update = session.spec, session.request.update
    if columns.faults:
        mend_button(session, next(iter(columns.faults)))
    elif isinstance(error, AmbiguousClustersError):
        together = " together" if len(error.columns) > 1 else ""
        label = markdown(f"Identify clusters by {listed(error.columns)}{together}")
        st.button(label, on_click=update, kwargs={"cluster": error.columns})
    elif (sources := _sources(session)) is None:
        return
    elif _record_would_serve(sources, spec):
        st.button("Take the arms from the allocation record", on_click=update, kwargs=NO_ARM)
    elif mended := remember(
        "keeping_blanks", (sources, spec), lambda: keeping_blanks(sources, spec, columns.__contains__)
    ):
        column, where = mended
        label = markdown(f"Keep the rows where {quoted(column)} is blank")
        st.button(label, on_click=update, kwargs={"where": where})
    elif spec.wave is None and (wave := likely_round(columns.data)) is not None:
        st.button(markdown(f"Choose a round of {quoted(wave)}"), on_click=update, kwargs={"wave": wave})


def _record_would_serve(sources: Sources, spec: AnalysisSpec) -> bool:
    if sources.record is None or spec.treatment is None:
        return False
    recorded = replace(spec, **NO_ARM)
    return remember("record_serves", (sources, spec), lambda: runs_without_margin(sources, recorded))


def _sources(session: Session) -> Sources | None:
    try:
        return session.sources()
    except InputError:
        return None


@contextmanager
def _question(text: str, why: str) -> Iterator[None]:
    with st.container(border=True, key="question"):
        st.subheader(text, anchor=False)
        show.message(st.markdown, why)
        yield


def _buttons(options: Mapping[str, str], choose: Callable[[str], None]) -> None:
    kind: Any = "primary" if len(options) <= 3 else "secondary"
    with st.container(horizontal=True, gap="xsmall"):
        for value, text in options.items():
            label = markdown(text if len(text) <= 60 else f"{text[:59]}…")
            st.button(label, key=f"answer.{value}.{text}", on_click=choose, args=(value,), type=kind)


def _spelt_out(column: str | None, values: Mapping[str, str]) -> dict[str, str]:
    """A bare number says little on a button."""
    return {
        code: f"{column or 'Arm'} = {label}" if label.isdigit() else label for code, label in values.items()
    }


def _choose_column(columns: Columns, likely: list[str], choose: Callable[[str], None]) -> None:
    _buttons({name: columns.title(name) for name in likely[:_MOST_BUTTONS]}, choose)


def _ask_for_roles(session: Session, columns: Columns) -> bool:
    spec, update = session.sources().with_cluster(session.spec), session.request.update
    if spec.treatment is None and session.view.value.record is None and not spec.blind:
        arms = [name for profile in reversed(columns.profiles) for name in likely_arms(profile)]
        why = (
            "Choose what was assigned at random, here or in the list above. If that is in another file, see "
            f"“{folds.FILES}” in the sidebar."
        )
        with _question("Which column is the treatment arm?", why):
            _choose_column(columns, arms, lambda name: session.choose_arm(columns, name))
            record_loader(session, "answer_record", "Or, for a blinded file, its record from Randomize")
            st.button("There is none yet: plan blind", on_click=set_blind, args=(True,), type="tertiary")
    elif not spec.cluster and session.view.value.rows == "units":
        why = (
            "Choose what was randomized, here or in the list above: the school, village or clinic. If each "
            f"row is a whole cluster, say so under “{folds.ROWS}” in the sidebar."
        )
        with _question("Which column is the cluster?", why):
            clusters = likely_clusters(columns.data)
            for other in columns.profiles[1:]:
                clusters += [
                    name for name in other.distinct if suggests(name, "cluster") and other.whole(name)
                ]
            _choose_column(columns, clusters, lambda name: update(cluster=(name,)))
    elif not spec.outcome:
        why = "Choose it here or in the list above. You can add further outcomes afterwards."
        with _question("Which column is the primary outcome?", why):
            outcomes = [*(columns.new.distinct if columns.new else ()), *likely_outcomes(columns.data, spec)]
            outcomes = [name for name in outcomes if name not in (spec.treatment, *spec.cluster)]
            _choose_column(columns, outcomes, lambda name: session.choose_outcomes((name,)))
            add_button(session, "Or make it from other columns", "answer_new_column")
    elif spec.wave in columns and spec.wave is not None and not spec.after:
        with _question("Which round is to be analysed?", f"The rounds are in {quoted(spec.wave)}."):
            _choose_round(session, columns, spec.wave, spec.unit)
    else:
        return False
    return True


def _ask_for_arms(session: Session, columns: Columns, error: InputError) -> None:
    spec, update = session.spec, session.request.update
    if not (arms := session.arms(columns)):
        raise error
    name = "the allocation record" if spec.treatment is None else quoted(columns.title(spec.treatment))
    if len(arms) == 2:
        with _question(
            "Which arm was treated?", f"The names in {name} do not settle it. The other is the control."
        ):
            _buttons(_spelt_out(spec.treatment, arms), lambda code: update(treated=code, all_arms=False))
    elif spec.control is None:
        with _question("Which arm is the control?", f"There are {len(arms)} arms in {name}."):
            others = {code: label for code, label in arms.items() if code != spec.treated}
            _buttons(
                _spelt_out(spec.treatment, others),
                lambda code: update(control=code, all_arms=spec.treated is None),
            )
    else:
        with _question("Which arm is to be compared with control?", f"There are {len(arms)} arms in {name}."):
            _buttons(
                {code: label for code, label in arms.items() if code != spec.control},
                lambda code: update(treated=code),
            )
            st.button(OPTIONS["all_arms"].label, on_click=update, kwargs={"all_arms": True})


def _ask_for_event(session: Session, columns: Columns, why: str, doubt: str | None = None) -> None:
    outcome = session.spec.outcome[0]
    with _question("Which value is the event?", why):
        _buttons(
            _spelt_out(outcome, columns.values(outcome)), lambda code: session.request.update(event=(code,))
        )
        if doubt is not None:
            _keep(session, doubt, "Neither: analyse it as a number")


def _ask_about_repeats(session: Session, columns: Columns, finished: Run, message: str, doubt: str) -> None:
    repeats = next(result.repeats for _, result in finished.analysed if result.repeats.notice)
    if repeats.wave in columns and finished.spec.wave is None:
        rounds = listed(columns.values(repeats.wave).values(), 6)
        why = (
            f"{quoted(repeats.wave)} reads like a round of measurement, and has {rounds}. Pooling the rounds "
            "may count people twice, and mix in a baseline when there was no effect yet."
        )
        with _question("Which round is to be analysed?", why):
            _choose_round(session, columns, repeats.wave, repeats.unit)
            _keep(session, doubt, "These are not rounds: keep every row")
        return
    with _question("Are some people in the data more than once?", message):
        if finished.spec.wave is None:
            pick(
                session.request,
                "answer",
                OPTIONS["wave"].label,
                {name: columns.title(name) for name in columns.few_valued(MOST_ROUNDS)},
                "Choose a column",
                None,
                lambda new: {"wave": new, "unit": repeats.unit},
                width=420,
            )
        _keep(session, doubt, "They are different people: keep every row")


def _choose_round(session: Session, columns: Columns, wave: str, unit: tuple[Any, ...]) -> None:
    spec, rounds, profile = session.spec, columns.values(wave), columns.holder(wave)
    proposed = spec.before or (None if spec.baseline else baseline_round(profile, wave, spec.outcome[0]))
    answers, options = st.container(), [None, *rounds]
    left, right = st.columns(2)
    before = left.selectbox(
        "Adjust for the baseline round",
        options,
        options.index(proposed) if proposed in rounds else 0,
        lambda code: "There is none" if code is None else rounds[code],
        key=f"answer.before.{wave}",
        help="Only a round that was measured before the treatment began is a baseline.",
    )
    ids = right.multiselect(
        "Match people across rounds by",
        columns.names,
        [name for name in unit or participant_id(profile, wave) if name in columns],
        columns.title,
        key=f"answer.unit.{wave}",
        help=OPTIONS["unit"].help,
        placeholder="No id: use each cluster's mean",
        select_all=False,
    )
    adjusted = "" if before is None else f", adjusted for {rounds[before]}"
    with answers:
        _buttons(
            {code: label + adjusted for code, label in rounds.items() if code != before},
            lambda code: session.request.update(wave=wave, after=(code,), before=before, unit=tuple(ids)),
        )


def _keep(session: Session, doubt: str, label: str) -> None:
    accepted = (*session.view.value.accepted, doubt)
    st.button(
        label,
        key="answer_keep",
        on_click=session.view.update,
        kwargs={"accepted": accepted},
        type="tertiary",
        icon=":material/close:",
    )
