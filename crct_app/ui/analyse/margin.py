"""The non-inferiority margin, in the units that the headline is shown in."""

from decimal import Decimal

import streamlit as st

from crct_app.ui import show
from crct_app.ui.analyse import folds
from crct_app.ui.analyse.pickers import OPTIONS
from crct_app.ui.analyse.session import Session
from crct_core.analysis import Scale
from crct_core.measures import is_ratio
from crct_core.wording import as_typed

_WORSE = {False: "Lower", True: "Higher"}


def margin_input(session: Session) -> None:
    """It is drawn after the analysis, which settles the units of a rate."""
    spec, known = session.spec, session.headline_scale()
    scale = known or Scale()
    ratio, factor = is_ratio(spec.headline), Decimal(repr(scale.factor))
    none, unit = (1, "as a ratio") if ratio else (0, scale.unit or "in the outcome's units")
    st.number_input(
        f"{OPTIONS['margin'].label} ({unit})",
        value=None,
        step=0.05 if ratio else 1.0,
        format="%g",
        placeholder="None" if known else "Once there is a result",
        disabled=known is None and spec.margin is None,
        **session.request.link(
            "margin",
            None if spec.margin is None else float(Decimal(repr(spec.margin)) * factor),
            lambda new: session.set_margin(None if new is None else float(Decimal(repr(new)) / factor)),
        ),
    )
    if (margin := spec.margin) is None or margin == none or (ratio and margin <= 0):
        st.caption(
            f"The worst effect that is acceptable: below {none} if a lower outcome is worse, and above "
            f"{none} if a higher one is."
        )
        return
    mirrored = float(f"{1 / margin:.4g}") if ratio else -margin
    st.radio(
        "Which outcome is worse?",
        _WORSE,
        format_func=_WORSE.__getitem__,
        horizontal=True,
        help="Changing this moves the margin to the other side of no effect.",
        **session.request.link("worse", margin > none, lambda _: session.set_margin(mirrored)),
    )


def margin_as_entered(session: Session) -> str | None:
    """'-5 percentage points'."""
    margin, scale = session.request.value.margin, session.view.value.margin_scale or Scale()
    return None if margin is None else f"{as_typed(margin * scale.factor)} {scale.unit}".strip()


def margin_set_aside(session: Session) -> None:
    """Say so, if the margin was entered for another outcome or measure."""
    if (entered := margin_as_entered(session)) is None or session.spec.margin is not None:
        return
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        show.message(
            st.markdown,
            f"The non-inferiority margin of {entered} was for another outcome or measure, and is not "
            f"applied. Go back to that, or enter a new one under “{folds.QUESTION}”.",
        )
        remove_margin_button(session)


def remove_margin_button(session: Session) -> None:
    st.button("Remove the margin", "margin.remove", on_click=session.set_margin, args=(None,))
