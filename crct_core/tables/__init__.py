"""A caller's table, and its columns as numbers or labels."""

from crct_core.tables.codebook import Codebook
from crct_core.tables.columns import EXACT_BELOW, plain_number, stray_number_message, text_of
from crct_core.tables.dates import WITH_LEAP_SECONDS, Calendar, as_dates, date_labels
from crct_core.tables.frames import sorted_categories

__all__ = [
    "EXACT_BELOW",
    "WITH_LEAP_SECONDS",
    "Calendar",
    "Codebook",
    "as_dates",
    "date_labels",
    "plain_number",
    "sorted_categories",
    "stray_number_message",
    "text_of",
]
