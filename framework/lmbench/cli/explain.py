"""`lmbench explain`."""

from pathlib import Path
from typing import Any

import click

from lmbench.base.console import notice
from lmbench.cli import _options as shared


@click.command()
@click.argument("graph")
@click.argument("file", default="-")
@shared.pairs_draw_option
@shared.pairs_option
@shared.trips_option
@shared.hold_out_option
@shared.plot_option
@shared.all_cores_option
@shared.reading_options
@shared.format_option
def command(
    graph: str,
    file: str,
    trips: str | None,
    plot: Path | None,
    cores: int | None,
    format: str,
    seed: int,
    pairs: int,
    hold_out: float | None,
    **reading: Any,
) -> None:
    """Say where the landmark FILE, or stdin, loses points, and which swaps would win some back."""
    source = shared.file_or_stdin(file)
    from lmbench.report.text.explanation import print_explanation
    from lmbench.runs.explanation import explain
    from lmbench.runs.graphs import load_graph, load_trips

    loaded = load_graph(graph, **reading)
    found = explain(
        loaded,
        source,
        threads=cores,
        trips=None if trips is None else load_trips(trips, loaded, plugins=reading["plugins"]),
        pairs=pairs,
        seed=seed,
        hold_out=hold_out,
    )
    print_explanation(found, format)
    if plot:
        from lmbench.report.maps.weak_regions import plot_explanation

        plot_explanation(found, plot)
        notice(f"Wrote {plot}")
