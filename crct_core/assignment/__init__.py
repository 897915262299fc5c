"""Random assignment of clusters to arms, and its record."""

from crct_core.assignment.allocation import Allocation, announced
from crct_core.assignment.assign import allocate, assign
from crct_core.assignment.balance import BalanceRow, BalanceTable
from crct_core.assignment.characteristic import MOST_CATEGORIES
from crct_core.assignment.constraint import Constraint
from crct_core.assignment.matching import Blocks, Matcher, match_strata
from crct_core.assignment.record import Source, checksum
from crct_core.assignment.scheme import MOST_ARMS, Scheme
from crct_core.assignment.verify import check_list, read_record

__all__ = [
    "MOST_ARMS",
    "MOST_CATEGORIES",
    "Allocation",
    "BalanceRow",
    "BalanceTable",
    "Blocks",
    "Constraint",
    "Matcher",
    "Scheme",
    "Source",
    "allocate",
    "announced",
    "assign",
    "check_list",
    "checksum",
    "match_strata",
    "read_record",
]
