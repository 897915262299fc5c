"""A result's commands, with what each program's answer does and does not share with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from crct_core.analysis.commands import recipe as fits
from crct_core.analysis.commands.in_r import in_r, uses_club_sandwich
from crct_core.analysis.commands.in_stata import has_cr2, in_stata, level_of
from crct_core.analysis.commands.recipe import NoRecipe, Recipe
from crct_core.analysis.commands.variables import Columns, variables
from crct_core.wording import counted


@dataclass(frozen=True)
class Commands:
    """The same model in R and in Stata, on the rows that `crct analyze --rows` writes.

    A program that has no such command has None. `note` says why, or how a program's answer differs.
    """

    r: str | None
    stata: str | None
    note: str | None


def commands_of(recipe: Recipe | NoRecipe, narrowed: bool = False) -> Commands:
    if isinstance(recipe, NoRecipe):
        return Commands(None, None, recipe.reason)
    recipe = replace(recipe, narrowed=narrowed)
    note = " ".join((*_of_the_fit(recipe), *_of_the_rows(recipe)))
    return Commands(in_r(recipe), in_stata(recipe), note or None)


def _of_the_fit(recipe: Recipe) -> Iterator[str]:
    stata_estimate = "Stata gives the same estimate only"
    if recipe.fit == fits.CLUSTER_MEANS:
        if recipe.narrowed:
            yield (
                "Both programs give the same estimate only, from the clusters' means. Neither has the sharp "
                "bound that narrowed this interval."
            )
        else:
            yield (
                "From the clusters' means, R gives the same estimate and standard error, and Stata the same "
                "estimate only. Neither has the design-based degrees of freedom, and so neither gives the "
                "same interval."
            )
    elif recipe.fit == fits.BY_BLOCK:
        if not recipe.paired:
            yield "R gives the same estimate and standard error, but has other degrees of freedom."
        yield "Stata has no command for this estimate."
    elif recipe.fit == fits.REGRESSION:
        if recipe.link != "identity" and not uses_club_sandwich(recipe):
            yield (
                "In R, CR2 is taken on the model's working regression. clubSandwich's CR2 of the glm can "
                "differ a little."
            )
        if has_cr2(recipe):
            yield "Stata has CR2 from release 18."
        else:
            yield f"{stata_estimate}: it has no such CR2, and its clustered standard error is often smaller."
    elif recipe.fit == fits.GEE and recipe.at_zero:
        yield f"With the correlation taken as 0, the fit is a regression. {stata_estimate}."
    elif recipe.fit == fits.GEE:
        yield (
            "geeglm and Stata's xtgee give the same estimate only: their standard errors lack Kauermann and "
            "Carroll's correction. The R command goes on to make it, and so gives the same interval."
        )
    elif recipe.fit == fits.MIXED:
        if recipe.link != "identity" or recipe.at_zero:
            yield (
                "Neither program has these degrees of freedom, which are the clusters less the terms that "
                "are constant within them, so the commands supply them. In Stata, read the result of lincom."
            )
        yield "Each program finds the fit by its own search, so the last digits can differ."
    if recipe.fit in fits.MODELS and level_of(recipe) is None:
        yield "Stata does not take this confidence level, so its limits are at its own."


def _of_the_rows(recipe: Recipe) -> Iterator[str]:
    if recipe.separated:
        yield (
            "Some blocks or categories have outcomes that are all alike, so a program may warn, leave out "
            "their rows, or fail to converge."
        )
        if recipe.fit == fits.MIXED:
            yield "R then gives the same estimate only."
    if recipe.timeless and (recipe.fit, recipe.link) == (fits.STATA, "identity"):
        yield (
            f"Both programs leave out {counted(recipe.timeless, 'row')} with no person-time, which crct "
            "counts in Stata's small-sample factor, so their standard errors are slightly larger."
        )
    if "people" in recipe.roles and variables(recipe).people:
        yield "Where a command needs a row for each person, it makes rows that have their cluster's summary."
    if "divisor" in recipe.roles:
        divisor = Columns(recipe).roles["divisor"]
        yield f"The outcome is divided by the column {divisor}, which is taken as fixed."
