"""The report, after CONSORT's cluster extension. It needs no network and holds no unit-level values."""

from collections.abc import Callable, Sequence
from typing import Literal

from crct_app.output.report.contents import contents
from crct_app.output.report.html_file import as_html
from crct_app.output.report.word_file import as_word
from crct_app.trials.run import Run
from crct_core.analysis import RandomizationTest, randomization_is_quick

_WRITERS = {"html": as_html, "docx": as_word}


def report(
    run: Run,
    format: Literal["html", "docx"] = "html",
    baseline: Sequence[str] = (),
    test: bool | Sequence[RandomizationTest] | None = None,
    progress: Callable[[float], object] | None = None,
) -> bytes:
    """`baseline` names the columns of the baseline table, in place of the covariates.

    `test` says whether to include the randomization test, and None does so where it is quick. It may also be
    what `run.randomization_tests` returned. `progress` is told the share of the work that is done.
    """
    write, tell = _WRITERS[format], progress or (lambda share: None)
    quick = randomization_is_quick(*(result for _, result in run.analysed))
    start = 0.9 if test is True and not quick else 0.0
    if test is True or (test is None and quick):
        test = run.randomization_tests(lambda share: tell(start * share))
    document = contents(run, tuple(baseline), test or (), format)
    return write(document, lambda share: tell(start + (1 - start) * share))
