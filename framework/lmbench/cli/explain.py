"""`lmbench explain`."""

from pathlib import Path
from typing import Any

import click

from lmbench.base.console import notice
from lmbench.cli._options import (
    all_cores_option,
    file_or_stdin,
    format_option,
    hold_out_option,
    pairs_draw_option,
    plot_option,
    reading_options,
    trips_option,
)
from lmbench.cli._trial_options import pairs_option


@click.command()
@click.argument("graph")
@click.argument("file", default="-")
@pairs_draw_option
@pairs_option
@trips_option
@hold_out_option
@plot_option
@all_cores_option
@reading_options
@format_option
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
    source = file_or_stdin(file)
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
