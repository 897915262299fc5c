"""Which method to recommend."""

from crct_core.methods.conditions import Features
from crct_core.methods.names import HAJEK_CONSERVATIVE, HAJEK_TIGHTENED, Method
from crct_core.methods.table import obstacle


def recommended(trial: Features) -> Method:
    """The tightened bound wherever the design has one, and otherwise the conservative variance."""
    return HAJEK_CONSERVATIVE if trial.domain or obstacle(HAJEK_TIGHTENED, trial) else HAJEK_TIGHTENED
