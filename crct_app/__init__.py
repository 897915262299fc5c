"""What the pages and the command share. The names in `__all__` are public; submodules are not."""

from typing import TYPE_CHECKING, Any

from crct_app.reading.frames import read_data

if TYPE_CHECKING:
    from crct_app.plans.functions import lock_plan, run_plan

__all__ = ["lock_plan", "read_data", "run_plan"]


def __getattr__(name: str) -> Any:
    """Plans are imported on demand, since the reader's child processes start from this package too."""
    if name not in __all__:
        raise AttributeError(f"module 'crct_app' has no attribute '{name}'")
    from crct_app.plans import functions

    return getattr(functions, name)
