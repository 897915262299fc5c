"""The methods paragraph of Fang and Ridder's own interval, and of the block-by-block one."""

from collections.abc import Iterator

from crct_app.text.methods.common import MethodsText
from crct_core.analysis import LARGE_ARM
from crct_core.methods import BLOCKWISE, SHARP_UPPER


class ByBlocksOrTotals(MethodsText):
    def estimator(self) -> Iterator[str]:
        if self.method.row == SHARP_UPPER:
            compared = (
                "the arms' averages of the clusters' means"
                if self.spec.estimand == "cluster"
                else "the arms' estimated totals, over the number of people in the population"
            )
            yield f"We used the Horvitz-Thompson estimator, which compares {compared}."
        elif self.method.row == BLOCKWISE:
            yield f"Within each block, we compared the arms' averages of {self.cluster_summaries()}."
            yield from self.participant_weights()
        else:
            yield f"The effect was estimated by {self.method.phrase}."

    def blocks(self) -> Iterator[str]:
        if self.first.facts.features.blocked:
            yield (
                f"The effect was estimated within each of the {self.blocks_named()}, which were then "
                "combined by their total weight."
            )

    def variance(self) -> Iterator[str]:
        if self.method.row == BLOCKWISE:
            yield "The variance was the conservative design-based estimate from each block's clusters."
        elif self.method.row == SHARP_UPPER:
            bound = "the sharp upper bound of Fang and Ridder (2025), after Aronow, Green and Lee (2014)"
            if self.first.facts.features.blocked:
                yield (
                    f"A block's variance was {bound}, if it had {LARGE_ARM} or more clusters in each arm, "
                    "and otherwise the conservative design-based estimate."
                )
            else:
                yield f"The variance was {bound}."
        yield from self.small_blocks()
