"""`lmbench tournament`."""

from pathlib import Path
from typing import Any

import click

from lmbench.cli import _options as shared
from lmbench.cli._ending import present, resumable


@click.command()
@click.argument("file", metavar="FILE.toml", type=click.Path(path_type=Path))
@shared.seeds_option(show_default="the file's", help="Use these seeds instead of the rules file's.")
@shared.budget_option
@shared.ceiling_option
@shared.directed_option
@shared.run_options
@click.option(
    "--dry-run",
    is_flag=True,
    help="Only build and load each entry, list its problems, and say how long the run may take.",
)
@shared.no_sandbox_option
@shared.format_option
def command(
    file: Path,
    seeds: Any,
    budget: float | None,
    ceiling: float | None,
    directed: bool,
    fresh: bool,
    rerun: tuple[str, ...],
    dry_run: bool,
    no_sandbox: bool,
    format: str,
    **where: Any,
) -> None:
    """Grade a class's submissions, each in a sandbox."""
    from lmbench.report.text.dry_run import print_dry_run
    from lmbench.tournament.dry_run import try_entries
    from lmbench.tournament.grading import run_tournament
    from lmbench.tournament.rules_file import overridden, read_rules

    rules_file, flags = overridden(read_rules(file), seeds, budget, directed, ceiling)
    if dry_run:
        return print_dry_run(try_entries(rules_file, sandbox=not no_sandbox, **where), format)
    with resumable(format):
        results = run_tournament(
            rules_file, flags, sandbox=not no_sandbox, fresh=fresh, rerun=rerun, **where
        )
    return present(results, format)
