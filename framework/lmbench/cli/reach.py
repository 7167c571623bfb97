"""`lmbench reach`."""

from pathlib import Path
from typing import Any

import click

from lmbench.cli import _options as shared
from lmbench.cli._places import vertices_in


@click.command()
@click.argument("graph")
@click.option("--vertices", metavar="ID,...", help="Bracket the reach of these vertices.")
@click.option("--sample", type=shared.Count(2**31), metavar="N", help="Or of N random vertices.")
@click.option("--exact", is_flag=True, help="Or compute every vertex's reach exactly.")
@shared.seed_option
@shared.plot_option
@shared.all_cores_option
@shared.reading_options
@shared.format_option
def command(
    graph: str,
    vertices: str | None,
    sample: int | None,
    exact: bool,
    seed: int,
    plot: Path | None,
    cores: int | None,
    format: str,
    **reading: Any,
) -> None:
    """Measure reach: how deep into long trips a vertex lies."""
    if [vertices is not None, sample is not None, exact].count(True) != 1:
        raise click.UsageError("give one of --vertices, --sample and --exact.")
    import numpy as np

    from lmbench.engine.structure.reaches import Reach, exact_reach, reach
    from lmbench.report.text.reach import print_reach
    from lmbench.runs.graphs import load_graph

    loaded = load_graph(graph, **reading)
    if vertices is not None:
        result = reach(loaded, vertices_in(loaded, vertices), threads=cores)
    elif sample is not None:
        chosen = np.random.default_rng(seed).choice(loaded.n, min(sample, loaded.n), replace=False)
        result = reach(loaded, np.sort(chosen), threads=cores)
    else:
        values = exact_reach(loaded, threads=cores)
        result = Reach(np.arange(loaded.n), values, values)
    print_reach(loaded, result, format, list_all=vertices is not None)
    if plot:
        from lmbench.report.maps.pictures import plot_reach

        plot_reach(loaded, result.vertices, result.low, plot)
