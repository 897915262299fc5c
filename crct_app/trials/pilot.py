"""The roles in a pilot or baseline file, which may or may not have arms."""

from dataclasses import replace

from crct_app.reading import Table
from crct_app.trials.profile import Profile
from crct_app.trials.propose import arm_rank, likely_arms, propose_from, propose_untreated
from crct_core.analysis import AnalysisSpec
from crct_core.hints import reads_like_round
from crct_core.notices import THREAT, Notice
from crct_core.wording import listed, quoted


def propose_pilot(table: Table) -> AnalysisSpec:
    """A column such as 'urban' could pass for the arm, so an arm must say what it is by name or labels."""
    profile = Profile(table)
    trial = propose_from(profile)
    if trial.treatment is not None and trial.cluster and arm_rank(profile, trial.treatment) < 2:
        return AnalysisSpec(
            trial.outcome, trial.treatment, trial.cluster, trial.cluster_size, block=trial.block
        )
    return replace(propose_untreated(table), block=trial.block)


def pilot_doubts(table: Table, chosen: AnalysisSpec) -> list[Notice]:
    """What the file seems to hold that a pilot's estimates would pool unsaid: arms, or rounds."""
    profile, doubts = Profile(table), []
    if not chosen.cluster or not set(chosen.cluster) <= profile.distinct.keys():
        return []
    arms = [] if chosen.treatment else likely_arms(profile)
    if arms := [
        name for name in arms if name not in chosen.outcome and profile.constant(name, chosen.cluster)
    ]:
        message = (
            f"Was any cluster treated? {listed(arms)} could be the arm. If so, choose it under “Arm”: "
            "pooling the arms shifts the outcome's level and inflates the clustering."
        )
        doubts.append(Notice("possible_arm", message, THREAT, columns=tuple(arms)))
    rounds = (name for name in profile.distinct if reads_like_round(name) and name not in chosen.outcome)
    if wave := next((name for name in rounds if not profile.constant(name, chosen.cluster)), None):
        message = (
            f"Column {quoted(wave)} reads like a round of measurement, and every row is counted here as "
            "another participant. If it is one, choose the round on the Analyse page and start from that "
            "trial, or upload one round alone."
        )
        doubts.append(Notice("repeated_units", message, THREAT, wave=wave))
    return doubts
