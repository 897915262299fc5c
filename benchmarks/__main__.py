"""`make benchmark`: remake the tables of docs/benchmark.md."""

import os
import platform
from importlib.metadata import version

from benchmarks.analysis_speed import against_peers, scaling, simulation
from benchmarks.assignment_speed import constrained_randomization, matching_stall
from benchmarks.browser_speed import in_browser
from benchmarks.documents import markdown_table, publish
from benchmarks.missing_speed import checking, imputing
from benchmarks.model_speed import model_scaling, models_against_peers
from benchmarks.preparation_speed import computing, joining
from benchmarks.report_speed import plan_time, report_memory, report_time

_PAGE = "benchmark.md"

packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "statsmodels", "pyfixest"))
machine = (
    f"{os.cpu_count()} cores, {platform.machine()} {platform.system()}, Python {platform.python_version()}"
)
publish(_PAGE, "machine", f"Measured on {machine}, {packages}.")
peers, checks = against_peers()
publish(_PAGE, "peers", markdown_table(["Program", "Whole-number ids", "Text ids"], peers))
for measure in (
    scaling,
    models_against_peers,
    model_scaling,
    joining,
    computing,
    imputing,
    checking,
    simulation,
    constrained_randomization,
    matching_stall,
    report_time,
    plan_time,
    report_memory,
    in_browser,
):
    checks += measure()
rows = [[*check[:3], "yes" if check.met else "**no**"] for check in checks]
publish(_PAGE, "targets", markdown_table(["What", "Measured", "Target", "Met"], rows))
