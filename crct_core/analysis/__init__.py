"""Analysis of a trial's data. These names are for the app; docs/reference.md says which are public."""

from crct_core.analysis.analysed_rows import losses_hidden_by_conditions, weighted_means, without_covariates
from crct_core.analysis.analyze import analyze
from crct_core.analysis.analyze_many import analyze_many, family_of
from crct_core.analysis.balance import Balance, TermBalance, balance
from crct_core.analysis.baseline import Baseline, Characteristic, describe_arms
from crct_core.analysis.commands.fitted_rows import fitted_columns, fitted_rows
from crct_core.analysis.commands.names import ROWS_FILE
from crct_core.analysis.commands.writing import Commands
from crct_core.analysis.comparison import control_by_name
from crct_core.analysis.counts import PreparationStep
from crct_core.analysis.diagnostics import Decomposition, Diagnostics
from crct_core.analysis.explaining.agreement import (
    agreement_sentence,
    alternative_phrase,
    alternative_title,
)
from crct_core.analysis.explaining.assumptions import missing_at_random
from crct_core.analysis.explaining.fits import MODEL_NAMES
from crct_core.analysis.explaining.missing import (
    counted_as,
    imputed_sentence,
    lee_sentence,
    losses_details,
    losses_in_brief,
    losses_sentence,
    missing_sentences,
    missing_warnings,
    tipping_sentence,
)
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
    imputation_sentence,
    margin_in_words,
    measured_in,
    non_inferiority_sentence,
    other_effects,
)
from crct_core.analysis.family import Family, Interaction, Member, width_change
from crct_core.analysis.flow import ArmFlow, Flow, flow
from crct_core.analysis.method_rules import imputation_refusal, method_refusal
from crct_core.analysis.missing.absentees import lost_since_baseline
from crct_core.analysis.missing.records import Missing
from crct_core.analysis.non_inferiority import higher_is_harmful
from crct_core.analysis.preparing.arms import arm_key, usual_arms, usual_control
from crct_core.analysis.preparing.before_roles import joined_and_computed
from crct_core.analysis.preparing.choosing_rows import ConditionApplied
from crct_core.analysis.preparing.columns_in_use import columns_by_role, columns_only_matched, definitions_of
from crct_core.analysis.preparing.conditions import OPERATORS, Condition
from crct_core.analysis.preparing.frame import frame_columns
from crct_core.analysis.preparing.gather import require_formulas
from crct_core.analysis.preparing.join import key_pair
from crct_core.analysis.preparing.prepare import prepare
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.analysis.preparing.repeats import Repeats
from crct_core.analysis.preparing.rounds import RoundChosen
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
from crct_core.analysis.robustness import (
    LeftOut,
    cluster_table,
    leave_one_out,
    sampling_sensitivity,
    score_quantiles,
)
from crct_core.analysis.rows import Alternative, Effect, Imputation, Interval
from crct_core.analysis.rules import check_options
from crct_core.analysis.sensitivity import family_checked, member_checked
from crct_core.analysis.specification import IMPUTATION_OPTIONS, AnalysisSpec, Attachments
from crct_core.formulas.multiplicity import MULTIPLICITY, NO_ADJUSTMENT, adjusted_p_values
from crct_core.formulas.sample import LARGE_ARM
from crct_core.hints import reads_like_round

__all__ = [
    "IMPUTATION_OPTIONS",
    "LARGE_ARM",
    "MODEL_NAMES",
    "MULTIPLICITY",
    "NO_ADJUSTMENT",
    "OPERATORS",
    "ROWS_FILE",
    "Alternative",
    "Analysis",
    "AnalysisSpec",
    "ArmFlow",
    "Attachments",
    "Balance",
    "Baseline",
    "Characteristic",
    "Commands",
    "Condition",
    "ConditionApplied",
    "Decomposition",
    "Diagnostics",
    "Effect",
    "Family",
    "Flow",
    "Imputation",
    "Interaction",
    "Interval",
    "LeftOut",
    "Member",
    "Missing",
    "PreparationStep",
    "Prepared",
    "RandomizationTest",
    "Repeats",
    "RoundChosen",
    "Rows",
    "Scale",
    "Step",
    "TermBalance",
    "adjusted_p_values",
    "agreement_sentence",
    "alternative_phrase",
    "alternative_title",
    "analyze",
    "analyze_many",
    "answer",
    "arm_key",
    "balance",
    "check_options",
    "check_sentence",
    "cluster_table",
    "columns_by_role",
    "columns_only_matched",
    "comparison",
    "condition_on",
    "control_by_name",
    "counted_as",
    "definitions_of",
    "describe_arms",
    "effect_factor",
    "effect_format",
    "effect_unit",
    "estimate_with_interval",
    "family_checked",
    "family_of",
    "fitted_columns",
    "fitted_rows",
    "flow",
    "frame_columns",
    "headline",
    "higher_is_harmful",
    "imputation_refusal",
    "imputation_sentence",
    "imputed_sentence",
    "joined_and_computed",
    "key_pair",
    "leave_one_out",
    "lee_sentence",
    "losses_details",
    "losses_hidden_by_conditions",
    "losses_in_brief",
    "losses_sentence",
    "lost_since_baseline",
    "margin_in_words",
    "measured_in",
    "member_checked",
    "method_refusal",
    "missing_at_random",
    "missing_sentences",
    "missing_warnings",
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
    "tipping_sentence",
    "usual_arms",
    "usual_control",
    "weighted_means",
    "width_change",
    "with_column_renamed",
    "without_covariates",
]
