"""`lmbench ceiling`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lmbench.base.console import notice
from lmbench.cli import _options as shared

if TYPE_CHECKING:
    from lmbench.runs.ceiling import Ceiling


@click.command()
@click.argument("graph")
@shared.k_option
@click.option(
    "--time-limit",
    type=shared.SECONDS,
    default=60,
    metavar="SECONDS",
    help="Stop after about this long. More time gives a lower ceiling.",
)
@click.option(
    "--landmarks",
    "file",
    metavar="FILE",
    help="The best set that you know, as a landmark file. Without it, upper-aware finds one.",
)
@click.option(
    "--pairs", type=shared.Count(2**40), metavar="N", help="Rest on at most this many pairs."
)
@shared.seed_option
@shared.trips_option
@shared.hold_out_option
@shared.pairs_seed_option
@shared.directed_option
@shared.all_cores_option
@shared.plugin_option
@shared.loader_option
@shared.format_option
def command(
    graph: str,
    k: int,
    time_limit: float,
    file: str | None,
    pairs: int | None,
    seed: int,
    trips: str | None,
    hold_out: float | None,
    pairs_seed: int,
    directed: bool,
    cores: int | None,
    plugins: Iterable[Path],
    loader: str | None,
    format: str,
) -> None:
    """Print a score that no k landmarks in GRAPH can exceed, and the best set known.

    Ctrl-C prints the ceiling so far, which is as valid as the last.
    """
    from lmbench.formats.landmark_files import read_landmarks
    from lmbench.report.text.ceiling import print_ceiling
    from lmbench.runs.ceiling import ceiling
    from lmbench.runs.graphs import load_graph, load_trips

    loaded = load_graph(graph, loader=loader, plugins=plugins, directed=directed)
    latest: dict[str, Ceiling] = {}
    try:
        ceiling(
            loaded,
            k,
            time_limit=time_limit,
            seed=seed,
            threads=cores,
            landmarks=None if file is None else read_landmarks(file, loaded).landmarks,
            pairs=pairs,
            on_progress=lambda result: latest.update(result=result),
            trips=None if trips is None else load_trips(trips, loaded, plugins=plugins),
            hold_out=hold_out,
            pairs_seed=pairs_seed,
        )
    except KeyboardInterrupt:
        if not latest:
            raise
        notice("\nStopped early. This is the ceiling so far.")
    print_ceiling(loaded, k, latest["result"], format, trips)
