"""The works that the methods paragraph and the report cite."""

_WORKS = {
    "Anderson (2008)": (
        "Anderson, M. L. (2008). Multiple inference and gender differences in the effects of early "
        "intervention. Journal of the American Statistical Association 103(484), 1481–1495."
    ),
    "Angrist, Imbens and Rubin": (
        "Angrist, J. D., Imbens, G. W. and Rubin, D. B. (1996). Identification of causal effects using "
        "instrumental variables. Journal of the American Statistical Association 91(434), 444–455."
    ),
    "Aronow, Green and Lee": (
        "Aronow, P. M., Green, D. P. and Lee, D. K. K. (2014). Sharp bounds on the variance in randomized "
        "experiments. Annals of Statistics 42(3), 850–871."
    ),
    "Barnard and Rubin": (
        "Barnard, J. and Rubin, D. B. (1999). Small-sample degrees of freedom with multiple imputation. "
        "Biometrika 86(4), 948–955."
    ),
    "Bell and McCaffrey": (
        "Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear regression "
        "with multi-stage samples. Survey Methodology 28(2), 169–181."
    ),
    "Benjamini and Hochberg": (
        "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and "
        "powerful approach to multiple testing. Journal of the Royal Statistical Society, Series B 57(1), "
        "289–300."
    ),
    "Campbell et al.": (
        "Campbell, M. K., Piaggio, G., Elbourne, D. R. and Altman, D. G. (2012). Consort 2010 statement: "
        "extension to cluster randomised trials. BMJ 345, e5661."
    ),
    "Fang and Ridder": (
        "Fang, Y. and Ridder, G. (2025). The Exact Variance of the Average Treatment Effect Estimator in "
        "Cluster Randomized Controlled Trials. arXiv:2511.05801."
    ),
    "Fieller": (
        "Fieller, E. C. (1954). Some problems in interval estimation. Journal of the Royal Statistical "
        "Society, Series B 16(2), 175–185."
    ),
    "Hansen and Bowers": (
        "Hansen, B. B. and Bowers, J. (2008). Covariate balance in simple, stratified and clustered "
        "comparative studies. Statistical Science 23(2), 219–236."
    ),
    "Hedges (1981)": (
        "Hedges, L. V. (1981). Distribution theory for Glass's estimator of effect size and related "
        "estimators. Journal of Educational Statistics 6(2), 107–128."
    ),
    "Holm (1979)": (
        "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
        "Statistics 6, 65–70."
    ),
    "Hopewell et al.": (
        "Hopewell, S., Chan, A.-W., Collins, G. S. et al. (2025). CONSORT 2025 statement: updated guideline "
        "for reporting randomised trials. BMJ 389, e081123."
    ),
    "Imbens and Manski": (
        "Imbens, G. W. and Manski, C. F. (2004). Confidence intervals for partially identified parameters. "
        "Econometrica 72(6), 1845–1857."
    ),
    "Kauermann and Carroll": (
        "Kauermann, G. and Carroll, R. J. (2001). A note on the efficiency of sandwich covariance matrix "
        "estimation. Journal of the American Statistical Association 96(456), 1387–1396."
    ),
    "Kling, Liebman and Katz": (
        "Kling, J. R., Liebman, J. B. and Katz, L. F. (2007). Experimental analysis of neighborhood effects. "
        "Econometrica 75(1), 83–119."
    ),
    "Lee (2009)": (
        "Lee, D. S. (2009). Training, wages, and sample selection: estimating sharp bounds on treatment "
        "effects. Review of Economic Studies 76(3), 1071–1102."
    ),
    "Liang and Zeger": (
        "Liang, K.-Y. and Zeger, S. L. (1986). Longitudinal data analysis using generalized linear models. "
        "Biometrika 73(1), 13–22."
    ),
    "Raab and Butcher": (
        "Raab, G. M. and Butcher, I. (2001). Balance in cluster randomized trials. Statistics in Medicine "
        "20(3), 351–365."
    ),
    "Rubin (1987)": ("Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. New York: Wiley."),
    "Satterthwaite": (
        "Satterthwaite, F. E. (1946). An approximate distribution of estimates of variance components. "
        "Biometrics Bulletin 2(6), 110–114."
    ),
}


def cited_in(text: str) -> list[str]:
    """The references whose authors the text names."""
    return [reference for authors, reference in _WORKS.items() if authors in text]
