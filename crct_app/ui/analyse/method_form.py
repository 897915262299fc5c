"""The choice of method and of measure, and the buttons that get round a method's refusal."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from crct_app.text.labels import capitalised
from crct_app.trials.columns import Columns
from crct_app.trials.method_offers import measures_for, ways_round
from crct_app.trials.sources import Sources
from crct_app.ui.analyse.pickers import OPTIONS
from crct_app.ui.analyse.session import Session
from crct_app.ui.choices import pick, pick_several
from crct_app.ui.state import remember
from crct_core.analysis import AnalysisSpec
from crct_core.measures import CONTINUOUS, DIFFERENCE, MEASURES, measure_name
from crct_core.methods import DESIGN, HEADLINE_METHODS

_METHOD_HELP = """Choose what the trial registered. If it names none, keep the default.

- **Design-based** follows how the trial was sampled and assigned, and needs no model. It stays beside any \
other method as a check.
- **Mixed model** (multilevel) has a random intercept for each cluster. It is linear for a difference, \
logistic for an odds ratio, and Poisson for a rate ratio.
- **GEE** has an exchangeable correlation and small-sample robust standard errors.
- **Regression** has cluster-robust standard errors: CR2, or those of Stata's `vce(cluster)`.
- **Block by block** averages the differences within strata or pairs.
- **Fang and Ridder's** is Horvitz-Thompson with their upper bound."""


def method_picker(session: Session) -> None:
    def commonest_first(name: str) -> tuple[bool, ...]:
        method = HEADLINE_METHODS[name]
        return not method.within_cluster, not method.fits_correlation, method.model is None

    others = sorted((name for name in HEADLINE_METHODS if name != DESIGN), key=commonest_first)
    current = session.request.value.method
    pick(
        session.request,
        "method",
        OPTIONS["method"].label,
        {name: HEADLINE_METHODS[name].title for name in others},
        f"{HEADLINE_METHODS[DESIGN].title} (default)",
        None if current == DESIGN else current,
        lambda new: {"method": new or DESIGN},
        help=_METHOD_HELP,
    )


def _kind(request: AnalysisSpec, columns: Columns) -> str:
    return CONTINUOUS if request.index is not None else columns.kind(request)


def _name(measure: str, kind: str) -> str:
    """Also of a measure that this kind of outcome does not have."""
    return measure_name(measure, kind if kind in MEASURES[measure].names else CONTINUOUS)


def _measures(request: AnalysisSpec, columns: Columns, *current: str) -> dict[str, str]:
    """Those on offer, and then any `current` one that is not: it stays until the user changes it."""
    kind = _kind(request, columns)
    offered = {name: capitalised(_name(name, kind)) for name in measures_for(request, kind)}
    return offered | {
        name: f"{capitalised(_name(name, kind))} (unavailable)" for name in current if name not in offered
    }


def _in_order(*measures: str) -> Mapping[str, Any]:
    measure = tuple(dict.fromkeys(measures))
    return {"measure": () if measure == (DIFFERENCE,) else measure}


def measure_picker(session: Session, columns: Columns) -> None:
    request = session.request.value
    measures = _measures(request, columns, request.headline)
    pick(
        session.request,
        "measure",
        OPTIONS["measure"].label,
        {name: text for name, text in measures.items() if name != DIFFERENCE},
        measures.get(DIFFERENCE),
        None if request.headline == DIFFERENCE else request.headline,
        lambda new: _in_order(new or DIFFERENCE, *request.measure[1:]),
        help="The headline. The list follows the outcome and the method.",
    )


def further_measure_names(request: AnalysisSpec, columns: Columns) -> tuple[str, ...]:
    return tuple(_name(measure, _kind(request, columns)) for measure in request.measure[1:])


def further_measures_picker(session: Session, columns: Columns) -> None:
    request = session.request.value
    always_given = request.method == DESIGN or HEADLINE_METHODS[request.method].row is not None
    taken, others = (request.headline, DIFFERENCE if always_given else None), request.measure[1:]
    pick_several(
        session.request,
        "further_measures",
        "Further measures",
        {name: text for name, text in _measures(request, columns, *others).items() if name not in taken},
        "None",
        others,
        lambda new: _in_order(request.headline, *new),
    )


def method_remedies(session: Session, columns: Columns, sources: Sources) -> bool:
    """A button for each way round an obstacle that is the method's. Returns whether there is any."""
    spec = session.spec
    if spec.method == DESIGN:
        return False
    kind = _kind(spec, columns)
    with st.spinner("Looking for an analysis that serves"):
        ways = remember("ways_round", (sources, spec), lambda: ways_round(sources, spec, kind))
    if not ways:
        return False
    with st.container(horizontal=True):
        for way in ways:
            label = f"Use {HEADLINE_METHODS[way.method].phrase}"
            if way.method == spec.method:
                only = "only " if way.headline == spec.headline else ""
                label = f"Report {only}the {_name(way.headline, kind)}"
            elif way.headline != spec.headline:
                label = f"Report the design-based {_name(way.headline, kind)}"
            st.button(
                label,
                on_click=session.request.update,
                kwargs={"method": way.method, "measure": way.measure},
                type="primary" if way is ways[0] else "secondary",
            )
    return True
