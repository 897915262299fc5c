"""A recipe's columns under their names in the file, and those that a command derives from them."""

from dataclasses import dataclass

from crct_core.analysis.commands.names import Namer
from crct_core.analysis.commands.recipe import GEE, MIXED, Recipe


class Columns:
    """The file's columns. `name` gives further names that none of them has."""

    def __init__(self, recipe: Recipe) -> None:
        self.name = Namer()
        arm = self.name(recipe.regressors[0], "arm")
        self.roles = {role: self.name(wanted, role) for role, wanted in recipe.roles.items()}
        self.regressors = [arm, *map(self.name, recipe.regressors[1:])]


@dataclass(frozen=True)
class Variables:
    """What a command fits, once it has made `people` rows of each row and then the `derived` columns."""

    outcome: str
    regressors: list[str]
    wanted: str
    cluster: str
    block: str | None
    weight: str | None
    offset: str | None
    """The exposure, whose log is the offset."""
    size: str | None
    """The people or the person-time that a row's outcome is a mean over."""
    people: str | None
    person: str
    """The column that numbers a cluster's new rows."""
    derived: list[tuple[str, str]]
    """Names and expressions, which read the same in both languages."""


def variables(recipe: Recipe, keeps_means: bool = False) -> Variables:
    """A command that `keeps_means` takes a row as a mean over its people or time, and needs no more rows."""
    columns, derived = Columns(recipe), []
    outcome, weight, time, people, sd, divisor = map(
        columns.roles.get, ("outcome", "weight", "time", "people", "sd", "divisor")
    )
    assert outcome is not None
    person, offset, size = columns.name("person"), None, None

    def derive(name: str, expression: str) -> str:
        derived.append((columns.name(name), expression))
        return derived[-1][0]

    if time and recipe.link == "log":
        offset = time
    elif time:
        outcome = derive("rate", f"{outcome} / {time}")
        if keeps_means:
            size = time
        else:
            parts = f"{weight} * {time}" if weight else time
            parts = f"{parts} / {people}" if people else parts
            weight = time if parts == time else derive("exposure", parts)
    elif people and recipe.link == "log" and recipe.fit != GEE:
        if not recipe.counted:
            total = f"{outcome} * {people}"
            outcome = derive("total", f"round({total})" if recipe.fit == MIXED else total)
        offset, people = people, None
    elif people and keeps_means:
        outcome = derive("share", f"{outcome} / {people}") if recipe.counted else outcome
        size, people = people, None
    elif people and recipe.counted:
        outcome = derive("event", f"1 * ({person} <= {outcome})")
    elif people and sd:
        # The fit needs only the mean and the SD. One high value keeps the others from going below 0.
        outcome = derive("value", f"{outcome} + {sd} * ({people} * ({person} == 1) - 1) / sqrt({people})")
    if divisor:
        outcome = derive("standardized", f"{outcome} / {divisor}")
    return Variables(
        outcome,
        [columns.regressors[at] for at in recipe.used],
        columns.regressors[recipe.wanted],
        columns.roles["cluster"],
        columns.roles.get("block"),
        weight,
        offset,
        size,
        people,
        person,
        derived,
    )
