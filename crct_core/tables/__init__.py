"""A caller's table, and its columns as numbers or labels."""

from crct_core.tables.columns import text_of

__all__ = ["text_of"]
