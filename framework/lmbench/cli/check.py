"""`lmbench check`."""

from pathlib import Path

import click

from lmbench.cli import _options as shared

_SET_BY_RULES = ("graphs", "k", "time_limit", "memory_limit", "warmup_limit", "cores")


@click.command()
@click.argument("path", type=click.Path(path_type=Path))
@click.option(
    "--rules",
    type=click.Path(path_type=Path),
    metavar="FILE.toml",
    help="Use a course's graphs, k, limits and starter kit, and fail only what would fail there.",
)
@shared.graphs_option(default=["demo:2000", "demo:10000"])
@shared.k_option
@shared.time_limit_option(5)
@shared.memory_limit_option
@shared.warmup_limit_option
@shared.cores_option
@shared.no_sandbox_option
@shared.check_format_option
@click.pass_context
def command(
    ctx: click.Context,
    path: Path,
    rules: Path | None,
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

    PATH is a file, a project folder or a zip. The exit status is 1 if there is a FAIL.
    """
    from lmbench.report.text.findings import gradescope_results, print_findings
    from lmbench.report.text.tables import as_json
    from lmbench.tournament.checking import check, practise
    from lmbench.trials.limits import Limits, parse_size

    if rules:
        for flag in (flag for flag in ctx.command.params if flag.name in _SET_BY_RULES):
            if ctx.get_parameter_source(flag.name or "") is click.core.ParameterSource.COMMANDLINE:
                raise click.UsageError(f"{flag.opts[0]} is set by --rules. Change it in {rules}.")
        checked = practise(path, rules, sandbox=not no_sandbox)
    else:
        limits = Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
        checked = check(path, graphs, k, limits, sandbox=not no_sandbox)
    if format == "gradescope":
        print(as_json(gradescope_results(checked)))
    else:
        print_findings(checked.findings, format)
    if any(finding.level == "fail" for finding in checked.findings):
        raise SystemExit(1)
