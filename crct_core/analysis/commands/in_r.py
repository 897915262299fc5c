"""The R command. It ends by printing those of the headline's numbers that it gives."""

import re

from crct_core.analysis.commands import recipe as fits
from crct_core.analysis.commands.names import RESULT, ROWS_FILE
from crct_core.analysis.commands.recipe import Recipe
from crct_core.analysis.commands.variables import Variables, variables

_FAMILIES = {"identity": "gaussian", "logit": "binomial", "log": "poisson"}
_WIDTH = 90


def in_r(recipe: Recipe) -> str:
    names = variables(recipe, keeps_means=recipe.fit == fits.REGRESSION and not _time_is_weight(recipe))
    lines = [f'd <- read.csv("{ROWS_FILE}")']
    if recipe.number is not None:
        lines.append(f"d <- d[d${RESULT} == {recipe.number}, ]")
    if names.people:
        lines.append(f"d <- d[rep(seq_len(nrow(d)), d${names.people}), ]")
        if any(names.person in expression for _, expression in names.derived):
            lines.append(f"d${names.person} <- ave(d${names.cluster}, d${names.cluster}, FUN = seq_along)")
    lines += [f"d${name} <- with(d, {expression})" for name, expression in names.derived]
    lines += _FITS[recipe.fit](recipe, names)
    return "\n".join(map(_wrapped, lines))


def _wrapped(line: str) -> str:
    """Broken only after a comma or a plus, where R knows that more is to come."""
    first, *pieces = re.split(r"(?<=[,+]) ", line)
    lines = [first]
    for piece in pieces:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"  {piece}")
    return "\n".join(lines)


def _time_is_weight(recipe: Recipe) -> bool:
    """The interaction of rate differences takes person-time as a sampling weight."""
    return bool(recipe.subgroups) and "time" in recipe.roles


def uses_club_sandwich(recipe: Recipe) -> bool:
    """Where a unit's variance differs within its cluster, clubSandwich takes another root for CR2."""
    return recipe.flat_clusters and not (recipe.separated or {"weight", "time", "people"} & {*recipe.roles})


def _regression(recipe: Recipe, names: Variables) -> list[str]:
    if recipe.link == "identity" and not names.size:
        return _least_squares(recipe, names, "CR2")
    if uses_club_sandwich(recipe):
        return [
            _glm(recipe, names),
            f'test <- clubSandwich::coef_test(fit, "CR2", cluster = d${names.cluster}, '
            f'coefs = "{names.wanted}")',
            *_printed(recipe, "test$beta", "test$SE", "test$df_Satt"),
        ]
    informative = ["kept <- family(fit)$variance(mu) > 1e-6", "working <- working[kept, ]", "d <- d[kept, ]"]
    return [
        _glm(recipe, names),
        *_working_rows(names),
        *(informative if recipe.separated else ()),
        *_working_cr2(recipe, names),
    ]


def _stata(recipe: Recipe, names: Variables) -> list[str]:
    if recipe.link == "identity":
        return _least_squares(recipe, names, "stata")
    variance = f'sandwich::vcovCL(fit, d${names.cluster}, type = "HC0")'
    if (count := recipe.sandwich_clusters) is not None:
        variance = f"{variance[:-1]}, cadjust = FALSE) * {count} / {count - 1}"
    return [
        _glm(recipe, names),
        f"v <- {variance}",
        *_printed(recipe, _coefficient(names), f'sqrt(diag(v))[["{names.wanted}"]]', "Inf"),
    ]


def _gee(recipe: Recipe, names: Variables) -> list[str]:
    cluster = names.cluster
    if recipe.at_zero:
        return _regression(recipe, names)
    return [
        f"d <- d[order(d${cluster}), ]",
        f"fit <- geepack::geeglm({_formula(names)}, {_FAMILIES[recipe.link]}, d, id = {cluster}, "
        'corstr = "exchangeable", control = geepack::geese.control(1e-8, 100))',
        *_working_rows(names),
        "a <- fit$geese$alpha[[1]]",
        f"k <- 1 - sqrt((1 - a) / (1 + (ave(root, d${cluster}, FUN = length) - 1) * a))",
        f"working[] <- lapply(working, function(v) v - k * ave(v, d${cluster}))",
        *_working_cr2(recipe, names),
    ]


def _mixed(recipe: Recipe, names: Variables) -> list[str]:
    intercept, df = f"(1 | {names.cluster})", f"{recipe.df:.0f}"
    if recipe.link == "identity":
        fit = f"lmerTest::lmer({_formula(names, intercept)}, d, REML = TRUE)"
        df = df if recipe.at_zero else 'row[["df"]]'
    else:
        # glmer's search and its Hessian need covariates of like scale. The effect is the same.
        effects = max(2 * len(recipe.subgroups) - 1, 1)
        terms = [
            name if at < effects else f"scale({name})"
            for at, name in zip(recipe.used, names.regressors, strict=True)
        ]
        fit = (
            f"lme4::glmer({_formula(names, intercept, terms)}, d, {_FAMILIES[recipe.link]}, nAGQ = 25, "
            'control = lme4::glmerControl("bobyqa", tolPwrss = 1e-12))'
        )
    if recipe.separated:  # glmer's Hessian is then singular.
        return [f"fit <- {fit}", *_printed(recipe, f'lme4::fixef(fit)[["{names.wanted}"]]', None)]
    return [
        f"fit <- {fit}",
        f'row <- coef(summary(fit))["{names.wanted}", ]',
        *_printed(recipe, 'row[["Estimate"]]', 'row[["Std. Error"]]', df),
    ]


def _cluster_means(recipe: Recipe, names: Variables) -> list[str]:
    error = None if recipe.narrowed else f'sqrt(diag(sandwich::vcovHC(fit, "HC2")))[["{names.wanted}"]]'
    return [_glm(recipe, names), *_printed(recipe, _coefficient(names), error)]


def _by_block(recipe: Recipe, names: Variables) -> list[str]:
    return [
        f"fit <- estimatr::difference_in_means({names.outcome} ~ {names.wanted}, d, blocks = {names.block}, "
        f"clusters = {names.cluster})",
        *_printed(recipe, "coef(fit)[[1]]", "fit$std.error[[1]]", "fit$df[[1]]" if recipe.paired else None),
    ]


_FITS = {
    fits.REGRESSION: _regression,
    fits.STATA: _stata,
    fits.GEE: _gee,
    fits.MIXED: _mixed,
    fits.CLUSTER_MEANS: _cluster_means,
    fits.BY_BLOCK: _by_block,
}


def _formula(names: Variables, random: str | None = None, terms: list[str] | None = None) -> str:
    parts = [
        *(terms or names.regressors),
        names.block and f"factor({names.block})",
        names.offset and f"offset(log({names.offset}))",
        random,
    ]
    return f"{names.outcome} ~ {' + '.join(part for part in parts if part)}"


def _weights(*columns: str | None) -> str:
    product = " * ".join(each for each in columns if each)
    return f", weights = {product}" if product else ""


def _coefficient(names: Variables) -> str:
    return f'coef(fit)[["{names.wanted}"]]'


def _least_squares(recipe: Recipe, names: Variables, variance: str) -> list[str]:
    return [
        f"fit <- estimatr::lm_robust({_formula(names)}, d{_weights(names.weight)}, "
        f'clusters = {names.cluster}, se_type = "{variance}")',
        *_printed(
            recipe, _coefficient(names), *(f'fit${part}[["{names.wanted}"]]' for part in ("std.error", "df"))
        ),
    ]


def _glm(recipe: Recipe, names: Variables) -> str:
    weights, family = _weights(names.weight, names.size), _FAMILIES[recipe.link]
    if recipe.link == "identity":
        return f"fit <- glm({_formula(names)}, {family}, d{weights})"
    if weights or recipe.fractions:  # The same fit, without a warning that the counts are not whole.
        family = f"quasi{family}"
    return f"fit <- glm({_formula(names)}, {family}, d{weights}, epsilon = 1e-12, maxit = 100)"


def _working_rows(names: Variables) -> list[str]:
    """The model's columns times dμ/dη over √V(μ), and its Pearson residuals."""
    size = f"d${names.size} * " if names.size else ""
    return [
        "mu <- as.vector(fitted(fit))",
        f"root <- sqrt({size}family(fit)$variance(mu))",
        f"working <- data.frame(model.matrix(fit) * root, .residual = {size}(d${names.outcome} - mu) / root)",
    ]


def _working_cr2(recipe: Recipe, names: Variables) -> list[str]:
    weights = _weights(names.weight and f"d${names.weight}")
    return [
        f"cr2 <- estimatr::lm_robust(.residual ~ 0 + ., working{weights}, clusters = d${names.cluster}, "
        'se_type = "CR2")',
        *_printed(
            recipe, _coefficient(names), *(f'cr2${part}[["{names.wanted}"]]' for part in ("std.error", "df"))
        ),
    ]


def _printed(recipe: Recipe, estimate: str, error: str | None, df: str | None = None) -> list[str]:
    back = "{}" if recipe.link == "identity" else "exp({})"
    lines, shown = [f"b <- {estimate}"], [f"estimate = {back.format('b')}"]
    if error is not None:
        lines.append(f"se <- {error}")
        shown.append("std_error = se")
    if df is not None:
        lines += [f"df <- {df}", f"half <- qt({(1 + recipe.level) / 2:.12g}, df) * se"]
        shown += ["df = df", f"low = {back.format('b - half')}", f"high = {back.format('b + half')}"]
        shown.append("p_value = 2 * pt(-abs(b / se), df)")
    return [*lines, f"c({', '.join(shown)})"]
