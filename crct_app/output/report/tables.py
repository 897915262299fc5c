"""The tables of each style. The page, the manuscript and every exported file are drawn from these."""

from collections.abc import Sequence
from dataclasses import replace

from crct_app.output.report.balance_table import balance_table
from crct_app.output.report.baseline import balance_columns, baseline_table
from crct_app.output.report.document import Table
from crct_app.output.report.economics_table import economics_tables
from crct_app.output.report.medical_table import medical_table
from crct_app.plans.plan import ECONOMICS
from crct_app.plans.results import PlanResults
from crct_app.text.labels import Labels
from crct_app.text.plan import BLIND


def results_tables(results: PlanResults) -> list[Table]:
    tables = economics_tables(results) if results.plan.table_style == ECONOMICS else [medical_table(results)]
    return marked(results, tables)


def balance_tables(results: PlanResults) -> list[Table]:
    """One in the economics style, if there are columns for it. Otherwise none."""
    if results.plan.table_style != ECONOMICS or not results.leading:
        return []
    table = balance_table(results, balance_columns(results.leading[0].run, results.plan.baseline_table))
    return marked(results, [table] if table else [])


def arms_table(results: PlanResults) -> Table:
    """The arms at baseline: their balance, or else their description."""
    run = results.runs[0]
    tables = balance_tables(results)
    return (tables or marked(results, [baseline_table(run, Labels(run), results.plan.baseline_table)]))[0]


def marked(results: PlanResults, tables: Sequence[Table]) -> list[Table]:
    """A blind table says so wherever it is pasted."""
    if not results.plan.blind:
        return list(tables)
    return [replace(each, caption=f"{each.caption} (BLIND)", notes=[*each.notes, BLIND]) for each in tables]
