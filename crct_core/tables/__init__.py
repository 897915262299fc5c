"""A caller's table, and its columns as numbers or labels."""

from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import plain_number, text_of

__all__ = ["Codebook", "plain_number", "text_of"]
