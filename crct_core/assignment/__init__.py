"""Random assignment of clusters to arms, and its record."""

from crct_core.assignment.allocation import Allocation
from crct_core.assignment.assign import assign
from crct_core.assignment.balance import BalanceRow
from crct_core.assignment.constraint import Constraint
from crct_core.assignment.record import Source
from crct_core.assignment.scheme import MOST_ARMS, Scheme
from crct_core.assignment.verify import check_list, read_record

__all__ = [
    "MOST_ARMS",
    "Allocation",
    "BalanceRow",
    "Constraint",
    "Scheme",
    "Source",
    "assign",
    "check_list",
    "read_record",
]
