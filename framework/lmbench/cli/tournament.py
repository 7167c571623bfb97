"""`lmbench tournament`."""

from pathlib import Path
from typing import Any

import click

from lmbench.cli._ending import present, resumable
from lmbench.cli._options import directed_option, format_option
from lmbench.cli._trial_options import (
    budget_option,
    ceiling_option,
    no_sandbox_option,
    run_options,
    seeds_option,
)


@click.command()
@click.argument("file", metavar="FILE.toml", type=click.Path(path_type=Path))
@seeds_option(show_default="the file's", help="Use these seeds instead of the rules file's.")
@budget_option
@ceiling_option
@directed_option
@run_options
@click.option(
    "--dry-run",
    is_flag=True,
    help="Only build and load each entry, list its problems, and say how long the run may take.",
)
@no_sandbox_option
@format_option
def command(file: Path, dry_run: bool, no_sandbox: bool, format: str, **options: Any) -> None:
    """Grade a class's submissions, each in a sandbox."""
    if dry_run:
        return _try_entries(file, not no_sandbox, format, options)
    from lmbench.tournament.grading import run_tournament

    with resumable(format):
        results = run_tournament(file, sandbox=not no_sandbox, **options)
    return present(results, format)


def _try_entries(file: Path, sandbox: bool, format: str, options: dict[str, Any]) -> None:
    from lmbench.report.text.dry_run import print_dry_run
    from lmbench.tournament.dry_run import dry_run
    from lmbench.tournament.rules_file import overridden, read_rules

    rules_file, _ = overridden(
        read_rules(file), *(options[key] for key in ("seeds", "budget", "directed", "ceiling"))
    )
    hosts = {key: options[key] for key in ("jobs", "scheduler")}
    print_dry_run(dry_run(rules_file, options["out"], sandbox=sandbox, **hosts), format)
