"""Analysis of a trial's data. These names are for the app; docs/reference.md says which are public."""

from crct_core.analysis.analyze import analyze
from crct_core.analysis.analyze_many import analyze_many, family_of
from crct_core.analysis.baseline import Baseline, Characteristic, balance, describe_arms
from crct_core.analysis.commands.fitted_rows import fitted_columns, fitted_rows
from crct_core.analysis.commands.names import ROWS_FILE
from crct_core.analysis.commands.writing import Commands
from crct_core.analysis.counts import PreparationStep
from crct_core.analysis.diagnostics import Decomposition, Diagnostics
from crct_core.analysis.explaining.fits import MODEL_NAMES
from crct_core.analysis.explaining.summary import (
    Scale,
    answer,
    check_sentence,
    comparison,
    effect_factor,
    effect_format,
    effect_unit,
    estimate_with_interval,
    headline,
    margin_in_words,
    measured_in,
    non_inferiority_sentence,
    other_effects,
)
from crct_core.analysis.family import Family, Interaction, Member, width_change
from crct_core.analysis.flow import ArmFlow, Flow, flow
from crct_core.analysis.non_inferiority import higher_is_harmful
from crct_core.analysis.preparing.arms import arm_key, usual_arms, usual_control
from crct_core.analysis.preparing.before_roles import joined_and_computed
from crct_core.analysis.preparing.columns_in_use import columns_by_role, columns_only_matched, definitions_of
from crct_core.analysis.preparing.conditions import OPERATORS, Condition
from crct_core.analysis.preparing.frame import frame_columns
from crct_core.analysis.preparing.gather import require_formulas
from crct_core.analysis.preparing.join import key_pair
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.repeats import Repeats
from crct_core.analysis.preparing.rows import Rows
from crct_core.analysis.preparing.steps import Step
from crct_core.analysis.randomization import (
    randomization_is_quick,
    randomization_test,
    randomization_with_progress,
)
from crct_core.analysis.reassignment import RandomizationTest
from crct_core.analysis.renaming import condition_on, options_naming, with_column_renamed
from crct_core.analysis.result import Analysis
from crct_core.analysis.robustness import cluster_table, sampling_sensitivity, score_quantiles
from crct_core.analysis.rows import Effect, Interval
from crct_core.analysis.specification import AnalysisSpec, Attachments
from crct_core.formulas.sample import LARGE_ARM
from crct_core.hints import reads_like_round

__all__ = [
    "LARGE_ARM",
    "MODEL_NAMES",
    "OPERATORS",
    "ROWS_FILE",
    "Analysis",
    "AnalysisSpec",
    "ArmFlow",
    "Attachments",
    "Baseline",
    "Characteristic",
    "Commands",
    "Condition",
    "Decomposition",
    "Diagnostics",
    "Effect",
    "Family",
    "Flow",
    "Interaction",
    "Interval",
    "Member",
    "PreparationStep",
    "Prepared",
    "RandomizationTest",
    "Repeats",
    "Rows",
    "Scale",
    "Step",
    "analyze",
    "analyze_many",
    "answer",
    "arm_key",
    "balance",
    "check_sentence",
    "cluster_table",
    "columns_by_role",
    "columns_only_matched",
    "comparison",
    "condition_on",
    "definitions_of",
    "describe_arms",
    "effect_factor",
    "effect_format",
    "effect_unit",
    "estimate_with_interval",
    "family_of",
    "fitted_columns",
    "fitted_rows",
    "flow",
    "frame_columns",
    "headline",
    "higher_is_harmful",
    "joined_and_computed",
    "key_pair",
    "margin_in_words",
    "measured_in",
    "non_inferiority_sentence",
    "options_naming",
    "other_effects",
    "prepare",
    "randomization_is_quick",
    "randomization_test",
    "randomization_with_progress",
    "reads_like_round",
    "require_formulas",
    "sampling_sensitivity",
    "score_quantiles",
    "usual_arms",
    "usual_control",
    "width_change",
    "with_column_renamed",
]
