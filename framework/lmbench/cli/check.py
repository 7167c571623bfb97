"""`lmbench check`."""

from pathlib import Path

import click

from lmbench.cli import _trial_options as trial
from lmbench.cli._options import format_option


@click.command()
@click.argument("path", type=click.Path(path_type=Path))
@trial.graphs_option(default=["demo:2000", "demo:10000"])
@trial.k_option
@trial.time_limit_option(5)
@trial.memory_limit_option
@trial.warmup_limit_option
@trial.cores_option
@trial.no_sandbox_option
@format_option
def command(
    path: Path,
    graphs: list[str],
    k: int,
    time_limit: float,
    memory_limit: str,
    warmup_limit: float,
    cores: int,
    no_sandbox: bool,
    format: str,
) -> None:
    """Try a submission under tournament rules.

    PATH is a .py file, a project folder or a zip. The exit status is 1 if there is a FAIL.
    """
    from lmbench.report.text.findings import print_findings
    from lmbench.tournament.checking import check
    from lmbench.trials.limits import Limits, parse_size

    limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    findings = check(path, graphs, k, limits, sandbox=not no_sandbox)
    print_findings(findings, format)
    if any(finding.level == "fail" for finding in findings):
        raise SystemExit(1)
