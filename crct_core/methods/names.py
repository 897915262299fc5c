"""The names of the methods: an estimator of the effect, and an estimator of its variance."""

from typing import NamedTuple

HORVITZ_THOMPSON = "horvitz_thompson"
HAJEK = "hajek"
DIFFERENCE_IN_MEANS = "difference_in_means"


class Method(NamedTuple):
    estimator: str
    variance: str


HAJEK_TIGHTENED = Method(HAJEK, "tightened")
HAJEK_CONSERVATIVE = Method(HAJEK, "conservative")
HAJEK_LIANG_ZEGER = Method(HAJEK, "liang_zeger")
SIZE_ADJUSTED = Method("size_adjusted", "conservative")
BLOCKWISE = Method("blockwise", "conservative")
SHARP_UPPER = Method(HORVITZ_THOMPSON, "sharp_upper")
SHARP_LOWER = Method(HORVITZ_THOMPSON, "sharp_lower")
HT_CONSERVATIVE = Method(HORVITZ_THOMPSON, "conservative")
HT_LIANG_ZEGER = Method(HORVITZ_THOMPSON, "liang_zeger")
HT_TIGHTENED = Method(HORVITZ_THOMPSON, "tightened")
STATA = Method(DIFFERENCE_IN_MEANS, "liang_zeger")
CR2 = Method(DIFFERENCE_IN_MEANS, "cr2")

TEXTBOOK_Z = Method("textbook", "design_effect_z")
TEXTBOOK_T = Method("textbook", "design_effect_t")
HAJEK_EXACT = Method(HAJEK, "exact")
UNCLUSTERED = Method(DIFFERENCE_IN_MEANS, "unclustered")

NORMAL_METHODS = frozenset({SHARP_UPPER, SHARP_LOWER, HT_CONSERVATIVE, HT_LIANG_ZEGER})
"""Fang and Ridder's own rows, which use normal quantiles as they do."""

ESTIMATOR_NAMES = {
    HAJEK: "Hájek",
    HORVITZ_THOMPSON: "Horvitz-Thompson",
    DIFFERENCE_IN_MEANS: "Regression",
    SIZE_ADJUSTED.estimator: "Size-adjusted",
    BLOCKWISE.estimator: "Block by block",
    TEXTBOOK_Z.estimator: "Textbook",
}
