"""A name suggests something by its whole words, however they are joined."""

import pytest

from crct_core.hints import reads_like_round, suggests

# For each hint: names that suggest it, and names that only have its letters.
NAMES = {
    "arm": ("TrtorCtrl treatgrp studyarm arm2 Untreated D_assig", "retreat maltreatment farm armed"),
    "cluster": (
        "schoolid villid areaid SiteNumber healthcentre subvillage CLUSTERNO classes",
        "parasites awarded clinical schooling preschool BMIClassification",
    ),
    "block": ("strata_tst matchedpair pairid Stratum2", "repair impaired strategy registration betablocker"),
    "place": (
        "state subdistrict sitecode RuralUrban",
        "estate ozone ethnicity opposite allocation statement",
    ),
    "id": (
        "hogid hhID dataid geoid idno IDNumber zipcode id2",
        "paid unpaid valid covid fluid opioid thyroid aid mid idle ideal",
    ),
    "participant id": ("USUBJID pid childid id_child alumnoid", "kid hhid paid"),
    "size": ("hhsize HHSIZE familysize totalpop enrolment", "popular sizeable"),
    "events": ("events numcases deaths", "prevent TVPREVENT staircase"),
    "count": ("n headcount_total TotalCount", "country county account discount"),
    "outcome": ("POSTSCORE posttest y Y_voted primaryoutcome", "postcode posture compost y0"),
    "person time": ("follyr pyrs PersonYears years_at_risk", "pyrexia"),
    "period": ("week2 visitdate step", "update candidate stepfather headquarters"),
    "control": ("control isControl placebo_arm control2 ctrl_1_group", "birth_control controlled"),
    "baseline": (
        "Baseline baseline_arm_1 bmibaseline pop_base base_y PRESCORE pretest pre_tot sbpPre bl_age "
        "lagscore before",
        "database baseball pregnant pressure preschool pre-eclampsia change_from_baseline post_baseline "
        "washes_before_eating village enrolment",
    ),
}


@pytest.mark.parametrize("hint", NAMES)
def test_a_hint_goes_by_whole_words(hint):
    meant, unmeant = (names.split() for names in NAMES[hint])
    assert [name for name in meant + unmeant if suggests(name, hint)] == meant


def test_any_of_several_hints_will_do_and_a_name_need_not_be_text():
    assert suggests("Région / site", "arm", "place")
    assert not suggests(3, "arm", "place")


def test_a_round_is_told_from_a_column_of_one_round():
    rounds = ["wave", "surveyround", "visitNo", "Visit #", "followup", "redcap_event_name", "año"]
    others = ["round2", "birthyear", "birth_year", "background", "posttest"]
    assert list(filter(reads_like_round, rounds + others)) == rounds
