"""The methods paragraph of a regression, a GEE or a mixed model."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from crct_app.text.methods.common import MethodsText, in_words
from crct_core.analysis import MODEL_NAMES, Analysis, Effect
from crct_core.measures import MEASURES, RATE, measure_name


class _Account(NamedTuple):
    """The model as it follows 'by', its standard errors as they follow 'were', and any t's df."""

    model: str
    errors: str
    df: str = ""


_BELL_MCCAFFREY = "approximated after Bell and McCaffrey (2002)"
_BETWEEN_DF = "equal to the clusters less the cluster-level terms"
_REGRESSIONS = {
    "identity": "linear regression",
    "logit": "logistic regression",
    "log": "Poisson regression with a log link",
}
_CR2 = "cluster-robust, with the CR2 correction of Bell and McCaffrey (2002)"
_STATA = "cluster-robust (Liang and Zeger 1986), with the small-sample factor of Stata's vce(cluster)"
_GEE_LINKS = {
    "identity": "an identity link",
    "logit": "a logit link, a binomial variance",
    "log": "a log link, a Poisson variance",
}
_ACCOUNTS = {
    **{("regression", link): _Account(model, _CR2, _BELL_MCCAFFREY) for link, model in _REGRESSIONS.items()},
    **{
        ("stata", link): _Account(model, _STATA, "equal to the clusters less one")
        for link, model in _REGRESSIONS.items()
    },
    **{
        ("gee", link): _Account(
            f"generalized estimating equations (Liang and Zeger 1986) with {words} and an exchangeable "
            "working correlation",
            "cluster-robust, with the correction of Kauermann and Carroll (2001)",
            _BELL_MCCAFFREY,
        )
        for link, words in _GEE_LINKS.items()
    },
    ("mixed", "identity"): _Account(
        "a linear mixed model with a random intercept for each cluster, fitted by restricted maximum "
        "likelihood",
        "model-based",
        "approximated after Satterthwaite (1946)",
    ),
    **{
        ("mixed", link): _Account(
            f"a {family} mixed model with a normal random intercept for each cluster, fitted by maximum "
            "likelihood with 25-point adaptive Gauss-Hermite quadrature",
            "model-based",
            _BETWEEN_DF,
        )
        for link, family in (("logit", "logistic"), ("log", "Poisson"))
    },
}


def _link(effect: Effect) -> str:
    return MEASURES[effect.measure].model_link


def _at_zero(result: Analysis, link: str) -> bool:
    return any(
        each.code == "zero_between_variance" and each.fields["link"] == link for each in result.warnings
    )


class ByModel(MethodsText):
    adjusting = "The model adjusted for"

    def account(self, link: str) -> _Account:
        return _ACCOUNTS.get((self.spec.method, link), _Account(self.method.phrase, ""))

    def estimand(self) -> Iterator[str]:
        if not self.brief:
            yield f"We estimated the effect of assignment on {self.outcomes_named()}."
        for estimates in dict.fromkeys(each.estimates for each in self.results):
            yield from self.where(
                lambda each: each.estimates == estimates,  # noqa: B023
                "The model{}" + estimates.removeprefix("This method"),
            )

    def estimator(self) -> Iterator[str]:
        spec = self.spec
        for link in dict.fromkeys(_link(effect) for _, effect in self.effects):
            own = [(result, effect) for result, effect in self.effects if _link(effect) == link]
            names = dict.fromkeys(measure_name(effect.measure, result.kind) for result, effect in own)
            time = ""
            if any(result.kind == RATE for result, _ in own):
                time = ", with the log of person-time as an offset"
                if link == "identity":
                    time = " of each record's rate, weighted by its person-time"
            subject = in_words(f"the {name}" for name in names)
            yield (
                f"T{subject[1:]} {'were' if len(names) > 1 else 'was'} estimated by "
                f"{self.account(link).model}{time}."
            )
        if spec.summarised and spec.person_time is None:
            yield "Each cluster's summary stood for its participants."
        if (weights := self.run.prepared.regression_weights or spec.weights) is not None:
            yield f"Records were weighted by {self.named([weights])}."

    def blocks(self) -> Iterator[str]:
        if self.first.facts.features.blocked:
            yield f"The model had a fixed effect for each of the {self.blocks_named()}."

    def variance(self) -> Iterator[str]:
        for errors in dict.fromkeys(self.account(_link(effect)).errors for _, effect in self.effects):
            if errors:
                yield f"Standard errors were {errors}."
        for link, model in MODEL_NAMES.items():
            yield from self.where(
                partial(_at_zero, link=link),
                f"The {model} fitted the variance between clusters as zero{{}}.",
            )
        yield from self.where(
            lambda each: self.warned(each, "correlation_set_to_zero"),
            "Where the estimated correlation was too negative to be valid, it was set to zero{}.",
        )
        yield from self.where(
            lambda each: self.warned(each, "separated_rows"),
            "Records in a block or category whose outcomes were all alike did not count in a ratio{}.",
        )

    def source_of_df(self, result: Analysis, effect: Effect) -> str:
        link = _link(effect)
        return _BETWEEN_DF if _at_zero(result, link) else self.account(link).df

    def interaction(self) -> Iterator[str]:
        yield (
            "Interaction was tested in one model of all the subgroups, with a term for each and for its "
            "product with the arm, and with no adjustment for multiplicity."
        )
        if any(self.warned(each, "interaction_by_treated_share") for each in self.results):
            yield (
                "As the blocks treated different shares of their clusters, that model also had each "
                "subgroup's product with its block's share."
            )
