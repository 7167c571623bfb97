"""`lmbench explain`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from lmbench.base.console import notice
from lmbench.cli import _options as shared
from lmbench.cli._trial_options import pairs_option


@click.command()
@click.argument("graph")
@click.argument("file", default="-")
@shared.pairs_draw_option
@pairs_option
@shared.trips_option
@shared.hold_out_option
@shared.plot_option
@shared.all_cores_option
@shared.plugin_option
@shared.loader_option
@shared.directed_option
@shared.format_option
def command(
    graph: str,
    file: str,
    trips: str | None,
    plot: Path | None,
    cores: int | None,
    plugins: Iterable[Path],
    loader: str | None,
    directed: bool,
    format: str,
    **options: Any,
) -> None:
    """Say where the landmark FILE, or stdin, loses points, and which swaps would win some back."""
    if file == "-" and sys.stdin.isatty():
        raise click.UsageError("name a landmark file, or pipe one in.")
    from lmbench.report.text.explanation import print_explanation
    from lmbench.runs.explanation import explain
    from lmbench.runs.graphs import load_graph, load_trips

    loaded = load_graph(graph, loader=loader, plugins=plugins, directed=directed)
    found = explain(
        loaded,
        sys.stdin.buffer if file == "-" else file,
        threads=cores,
        trips=None if trips is None else load_trips(trips, loaded, plugins=plugins),
        **options,
    )
    print_explanation(found, format)
    if plot:
        from lmbench.report.maps.weak_regions import plot_explanation

        plot_explanation(found, plot)
        notice(f"Wrote {plot}")
