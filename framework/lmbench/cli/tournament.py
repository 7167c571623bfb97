"""`lmbench tournament`."""

from pathlib import Path
from typing import Any

import click

from lmbench.cli._ending import present, resumable
from lmbench.cli._options import directed_option, format_option
from lmbench.cli._trial_options import budget_option, no_sandbox_option, run_options, seeds_option


@click.command()
@click.argument("file", metavar="FILE.toml", type=click.Path(path_type=Path))
@seeds_option(show_default="the file's", help="Use these seeds instead of the rules file's.")
@budget_option
@directed_option
@run_options
@no_sandbox_option
@format_option
def command(file: Path, no_sandbox: bool, format: str, **options: Any) -> None:
    """Grade a folder of submissions, each in a sandbox."""
    from lmbench.tournament.grading import run_tournament

    with resumable(format):
        results = run_tournament(file, sandbox=not no_sandbox, **options)
    present(results, format)
