"""`lmbench report`."""

import contextlib
from pathlib import Path

import click

from lmbench.base.console import notice
from lmbench.cli._ending import present
from lmbench.cli._options import format_option


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path), default="lmbench-results")
@click.option(
    "--run", type=click.IntRange(min=1), metavar="N", show_default="the latest", help="Which run."
)
@click.option("--list", "list_runs", is_flag=True, help="List the folder's runs instead.")
@click.option("--log", metavar="GENERATOR", help="Print what this generator printed instead.")
@click.option("--history", metavar="GENERATOR", help="List this generator's versions instead.")
@click.option(
    "--landmarks",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Also write each trial's landmark file into this folder.",
)
@format_option
def command(
    folder: Path,
    run: int | None,
    list_runs: bool,
    log: str | None,
    history: str | None,
    landmarks: Path | None,
    format: str,
) -> None:
    """Print the ranking of a run stored in DIR, and write its page."""
    from lmbench.report.files.landmarks import export_landmarks
    from lmbench.report.files.ledger import Ledger
    from lmbench.report.text.history import print_history
    from lmbench.report.text.leaderboard import print_logs, print_runs
    from lmbench.results.reading import read_results, stored_runs, under_aliases

    runs = stored_runs(folder)
    if list_runs:
        return print_runs(runs, format)
    if history is not None:
        return print_history(folder, history, run, format)
    results = read_results(folder, run)
    if run is None and len(runs) > 1:
        notice(f"This is run {results.number}, the latest of {len(runs)}. --list shows them all.")
    if landmarks is not None:
        with contextlib.closing(Ledger(landmarks, results.number)) as ledger:
            written = sum(
                path is not None for path in export_landmarks(under_aliases(results), ledger)
            )
        notice(f"Wrote {written} landmark files in {landmarks}")
    if log is not None:
        return print_logs(results, log)
    return present(results, format)
