"""Statistics for cluster randomized trials."""

from crct_core.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError"]
