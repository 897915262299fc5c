"""The Analyse page's inputs, in the order that a trial is told: data, outcome, design, then the rest."""

from decimal import Decimal
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from crct_app.text.escape import markdown
from crct_app.trials.columns import Columns
from crct_app.ui import show
from crct_app.ui.analyse import data_form
from crct_app.ui.analyse.formulas import formula_list
from crct_app.ui.analyse.join_form import joined_files
from crct_app.ui.analyse.method_form import further_measures_picker, measure_picker, method_picker
from crct_app.ui.analyse.pickers import OPTIONS, Pickers
from crct_app.ui.analyse.session import ESTIMAND, JOINING, Session
from crct_app.ui.choices import pick, pick_several
from crct_core.analysis import usual_arms
from crct_core.hints import suggests
from crct_core.measures import BINARY, is_ratio
from crct_core.methods import DESIGN

MOST_ARMS = 50
_MOST_SUBGROUPS = 30
_EVERY_ARM = "\0every arm"
_SLOPES = {"between": "Between clusters", "within": "Within clusters", "score": "As one score"}
_INDICES = {"average": "Equal weights", "anderson": "Anderson's weights"}
_ESTIMANDS = {"participant": "Participants: each counts alike", "cluster": "Clusters: each counts alike"}


def inputs(session: Session, columns: Columns) -> DeltaGenerator:
    """Returns the place for the margin."""
    pickers, view = Pickers(session.request, columns), session.view.value
    _heading("Data")
    with session.fold(JOINING, session.joins.all):
        joined_files(session, columns)
    with session.fold(OPTIONS["compute"].label, pickers.is_set("compute")):
        formula_list(session, columns)
    with session.fold("Rows and rounds", pickers.is_set("where", "wave") or view.rows != "units"):
        data_form.rows_and_rounds(session, columns, pickers)
    _heading("Outcome")
    _outcome(session, columns, pickers)
    _heading("Design")
    _design(session, columns, pickers)
    _heading("More")
    with session.fold("Baseline and covariates", pickers.is_set("baseline", "before", "covariates")):
        _adjustment(session, columns, pickers)
    with session.fold("Subgroups", pickers.is_set("subgroup")):
        _subgroups(session, columns, pickers)
    with session.fold("Not everyone took part", pickers.is_set("received")):
        pickers.column("received", "Not recorded")
    sampled = pickers.is_set("weights", "population_clusters", "sampling_probability")
    with session.fold("Sampling and weights", sampled or session.frame.name or "frame" in view.awaited):
        if view.rows == "units" or pickers.is_set("weights"):
            pickers.column("weights", "All equal")
        pickers.whole_number("population_clusters", "Those in the trial")
        pickers.whole_number("population_units", "Those in the trial")
        data_form.frame(session, pickers)
        pickers.column("sampling_probability", "All equal")
    with session.fold(ESTIMAND, pickers.is_set("estimand", "level", "margin")):
        pickers.radio("estimand", _ESTIMANDS)
        st.number_input(OPTIONS["level"].label, step=0.01, format="%g", **session.request.bind("level"))
        return st.container()


def _heading(text: str) -> None:
    st.html(f'<p class="form-heading">{text}</p>')


def _outcome(session: Session, columns: Columns, pickers: Pickers) -> None:
    form, request = session.request, session.request.value
    primary, further = request.outcome[:1], request.outcome[1:]
    free = columns.those(lambda name: name not in (request.treatment, *request.cluster))
    pick(
        form,
        "outcome",
        "Primary outcome",
        pickers.titles(free),
        "Choose a column",
        next(iter(primary), None),
        lambda new: session.choose_outcomes((new, *further) if new else ()),
        help=OPTIONS["outcome"].help,
    )
    if not primary:
        return
    answers, kind = columns.answers(request), columns.kind(request)
    if request.event or (answers and kind != BINARY and not request.change):
        pickers.choice("event", answers, "None: it is a number")
    method_picker(session)
    measure_picker(session, columns)
    timed = session.view.value.rows != "rates" and pickers.is_set("person_time")
    needed = further or request.measure[1:] or timed or pickers.is_set("index", "reverse", "winsorize")
    with session.fold("More outcomes, outliers, rates", needed):
        if request.event:  # The event is that of every outcome.
            free = [name for name in free if set(request.event) & set(columns.values(name, len(answers) + 2))]
        pick_several(
            form,
            "further_outcomes",
            "Further outcomes",
            pickers.titles(name for name in free if name not in primary),
            "None",
            further,
            lambda new: session.choose_outcomes((*primary, *new)),
            help="They are set out in one table, with Holm's adjustment for their number, or combined in an "
            "index.",
        )
        _index_and_outliers(session, pickers)
        if session.view.value.rows == "units" or timed:
            pickers.column("person_time", "It is not a rate")
        further_measures_picker(session, columns)


def _index_and_outliers(session: Session, pickers: Pickers) -> None:
    request = session.request.value
    own_values = session.view.value.rows == "units" and request.person_time is None

    def with_index(index: str | None) -> dict[str, Any]:
        if index is None:
            return {"reverse": ()}
        return {"measure": tuple(name for name in request.measure if not is_ratio(name))}

    if (own_values and len(request.outcome) > 1) or pickers.is_set("index"):
        pickers.choice("index", _INDICES, "No: analyse each", with_index)
    if pickers.is_set("index", "reverse"):
        pickers.column("reverse", "None of them", request.outcome)
    if (own_values and not request.event) or pickers.is_set("winsorize"):
        share = request.winsorize
        st.number_input(
            "Winsorize: % at each end",
            value=None,
            step=1.0,
            format="%g",
            placeholder="None",
            help="With 1, the lowest 1% of an outcome's values are raised to its 1st percentile, and the "
            "highest 1% lowered to its 99th.",
            **session.request.link(
                "winsorize",
                None if share is None else float(Decimal(repr(share)) * 100),
                lambda new: {"winsorize": float(Decimal(repr(new)) / 100) if new else None},
            ),
        )


def _design(session: Session, columns: Columns, pickers: Pickers) -> None:
    request, view, arm = session.request.value, session.view.value, OPTIONS["treatment"]
    pick(
        session.request,
        "treatment",
        arm.label,
        pickers.titles(columns.few_valued(4 * MOST_ARMS)),
        "Choose a column",
        request.treatment,
        lambda new: session.choose_arm(columns, new),
        help=arm.help,
    )
    _arms(session, columns.values(request.treatment, MOST_ARMS), pickers)
    pickers.column("cluster", "Choose a column" if view.rows == "units" else "Each row is one")
    if view.record is None:
        pickers.column("block")
    else:
        show.message(st.caption, f"{OPTIONS['block'].label}: as in the allocation record.")
    pickers.column("cluster_size", "Everyone was measured")
    with session.fold("Allocation record", view.record or "record" in view.awaited):
        data_form.allocation_record(session)


def _arms(session: Session, arms: dict[str, str], pickers: Pickers) -> None:
    request, treated = session.request.value, OPTIONS["treated"]
    several = len(arms) > 2 or request.all_arms
    usual = (
        None
        if request.control or suggests(request.treatment or "", "control")
        else usual_arms(list(arms.values()))
    )
    if not arms and not pickers.is_set("treated", "control", "all_arms"):
        return
    if several or request.control is not None:
        pickers.choice("control", arms, "Choose an arm")
    pick(
        session.request,
        "treated",
        treated.label,
        ({_EVERY_ARM: "Every arm, against control"} if several else {})
        | {code: label for code, label in arms.items() if code != request.control},
        "Choose an arm" if several else f"{usual[0]} (detected)" if usual else "Detect",
        _EVERY_ARM if request.all_arms else request.treated,
        lambda new: {"all_arms": new == _EVERY_ARM, "treated": None if new == _EVERY_ARM else new},
    )


def _adjustment(session: Session, columns: Columns, pickers: Pickers) -> None:
    request, earlier = session.request.value, dict(session.view.value.earlier)
    free = columns.those(lambda name: name not in (*request.outcome, request.treatment, *request.cluster))

    def choose_baseline(outcome: str, column: str | None) -> None:
        pairs = {name: each for name, each in (earlier | {outcome: column}).items() if each}
        session.view.update(earlier=tuple(pairs.items()))
        session.choose_outcomes(request.outcome)

    for outcome in request.outcome if request.before is None or request.baseline else ():
        pick(
            session.request,
            f"baseline.{outcome}",
            OPTIONS["baseline"].label if len(request.outcome) == 1 else markdown(f"{outcome} at baseline"),
            pickers.titles(free),
            "Not measured",
            earlier.get(outcome),
            lambda new, outcome=outcome: choose_baseline(outcome, new),  # type: ignore[misc]
            help=OPTIONS["baseline"].help,
        )
    if request.change or (
        pickers.is_set("baseline", "before") and not (request.person_time or request.out_of)
    ):
        pickers.tick("change")
    adjusts = pickers.is_set("baseline", "before") and not request.change
    pickers.column(
        "covariates",
        among=free,
        also=lambda new: {
            "categorical": tuple(name for name in request.categorical if name in new),
            "slopes": request.slopes if new or adjusts else OPTIONS["slopes"].default,
        },
    )
    if (coded := [name for name in request.covariates if columns.is_numeric(name)]) or request.categorical:
        pickers.column("categorical", among=coded)
    if pickers.is_set("slopes") or ((request.covariates or adjusts) and not request.summarised):
        _slopes(session)


def _slopes(session: Session) -> None:
    request, option = session.request.value, OPTIONS["slopes"]

    def chosen(slopes: str) -> dict[str, Any]:
        session.view.update(proposes_slopes=False)
        return {"slopes": slopes}

    st.radio(
        option.label if request.method == DESIGN else f"{option.label}, in the design-based check",
        _SLOPES,
        format_func=_SLOPES.__getitem__,
        help=option.help,
        **session.request.link("slopes", request.slopes, chosen),
    )
    if session.score_proposed:
        st.caption("A score is proposed, since two or more covariates vary within clusters.")


def _subgroups(session: Session, columns: Columns, pickers: Pickers) -> None:
    request, few = session.request.value, set(columns.few_valued(_MOST_SUBGROUPS))
    taken = (*request.outcome, request.treatment, *request.cluster)
    pickers.column(
        "subgroup",
        among=columns.those(lambda name: name not in taken and (name in few or columns.is_numeric(name))),
        also=lambda new: {"median_split": columns.is_scale(new)},
    )
    if request.median_split or (
        columns.is_numeric(request.subgroup) and not columns.values(request.subgroup, 2)
    ):
        pickers.tick("median_split")
