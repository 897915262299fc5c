"""The Stata command. Each statement is one line, so that it can be pasted into the Command window."""

from crct_core.analysis.commands import recipe as fits
from crct_core.analysis.commands.names import RESULT, ROWS_FILE
from crct_core.analysis.commands.recipe import Recipe
from crct_core.analysis.commands.variables import Variables, variables

_FAMILIES = {"identity": "gaussian", "logit": "binomial", "log": "poisson"}
_AS_RATIO = {"logit": "or", "log": "irr"}


def in_stata(recipe: Recipe) -> str | None:
    if recipe.fit not in _FITS:
        return None
    names = variables(recipe)
    lines = [f'import delimited using "{ROWS_FILE}", varnames(1) case(preserve) asdouble clear']
    if recipe.number is not None:
        lines.append(f"keep if {RESULT} == {recipe.number}")
    if names.people:
        lines.append(f"expand {names.people}")
        if any(names.person in expression for _, expression in names.derived):
            lines.append(f"bysort {names.cluster}: generate long {names.person} = _n")
    lines += [f"generate double {name} = {expression}" for name, expression in names.derived]
    return "\n".join([*lines, *_FITS[recipe.fit](recipe, names)])


def has_cr2(recipe: Recipe) -> bool:
    """Stata has it for least squares. With weights it defines leverage otherwise than estimatr does."""
    return recipe.link == "identity" and not {"weight", "time"} & {*recipe.roles}


def level_of(recipe: Recipe) -> str | None:
    """The confidence level in percent, if it is one that Stata takes."""
    percent = round(100 * recipe.level, 2)
    return f"{percent:g}" if 10 <= percent <= 99.99 and abs(percent - 100 * recipe.level) < 1e-9 else None


def _regression(recipe: Recipe, names: Variables) -> list[str]:
    variance = f"cluster {names.cluster}"
    if recipe.fit == fits.REGRESSION and has_cr2(recipe):
        variance = f"hc2 {names.cluster}, dfadjust"
    command = {"identity": "regress", "logit": "logit", "log": "poisson"}[recipe.link]
    options = _options(recipe, _exposure(names), f"vce({variance})", _AS_RATIO.get(recipe.link))
    return [f"{command} {_model(names)}{options}"]


def _gee(recipe: Recipe, names: Variables) -> list[str]:
    options = _options(
        recipe,
        f"family({_FAMILIES[recipe.link]}) link({recipe.link})",
        _exposure(names),
        f"corr({'independent' if recipe.at_zero else 'exchangeable'}) vce(robust)",
        None if recipe.link == "identity" else "eform",
    )
    return [f"xtset {names.cluster}", f"xtgee {_model(names)}{options}"]


def _mixed(recipe: Recipe, names: Variables) -> list[str]:
    model = f"{_model(names)}, {_exposure(names)}" if names.offset else _model(names)
    model, df = f"{model} || {names.cluster}:", f"df({recipe.df:.0f})"
    if recipe.link != "identity":
        command, ratio = "melogit" if recipe.link == "logit" else "mepoisson", _AS_RATIO[recipe.link]
        return [
            f"{command} {model}{_options(recipe, 'intmethod(mcaghermite) intpoints(25)', ratio)}",
            f"lincom {names.wanted}{_options(recipe, ratio, df)}",
        ]
    if recipe.at_zero:
        return [f"mixed {model}{_options(recipe, 'reml')}", f"lincom {names.wanted}{_options(recipe, df)}"]
    return [f"mixed {model}{_options(recipe, 'reml dfmethod(satterthwaite, oim)')}"]


def _cluster_means(recipe: Recipe, names: Variables) -> list[str]:
    if recipe.link == "identity":
        return [f"regress {_model(names)}"]
    return [f"glm {_model(names)}, family({_FAMILIES[recipe.link]}) link({recipe.link}) eform"]


_FITS = {
    fits.REGRESSION: _regression,
    fits.STATA: _regression,
    fits.GEE: _gee,
    fits.MIXED: _mixed,
    fits.CLUSTER_MEANS: _cluster_means,
}


def _model(names: Variables) -> str:
    block, weight = names.block and f"i.{names.block}", names.weight and f"[pweight={names.weight}]"
    return " ".join(part for part in (names.outcome, *names.regressors, block, weight) if part)


def _exposure(names: Variables) -> str | None:
    return names.offset and f"exposure({names.offset})"


def _options(recipe: Recipe, *options: str | None) -> str:
    level = level_of(recipe)
    return ", " + " ".join(each for each in (*options, level and f"level({level})") if each)
