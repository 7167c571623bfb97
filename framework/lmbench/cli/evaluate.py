"""`lmbench evaluate`."""

from pathlib import Path
from typing import Any

import click

from lmbench.base.startup import lasting_objects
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
def command(
    graph: str,
    file: str,
    seed: int,
    pairs: int,
    trips: str | None,
    hold_out: float | None,
    plot: Path | None,
    cores: int | None,
    **reading: Any,
) -> None:
    """Score the landmark FILE, or stdin, as `midas -evaluate` does."""
    source = shared.file_or_stdin(file)
    with lasting_objects():
        from lmbench.engine.scoring.exact import score
        from lmbench.formats.landmark_files import read_landmarks
        from lmbench.runs.graphs import load_graph, split_trips

    loaded = load_graph(graph, **reading)
    landmarks, seconds = read_landmarks(source, loaded)
    held_out = split_trips(trips, loaded, hold_out, seed, reading["plugins"]).held_out
    result = score(loaded, landmarks, pairs=pairs, seed=seed, threads=cores, trips=held_out)
    click.echo(
        f"landmarks {len(landmarks)}\n"
        f"gentime {seconds:.6f}\n"
        f"npairs {result.pairs}\n"
        f"avgdiff {result.gap:.6f}\n"
        f"avgratio {result.ratio:.12f}\n"
        f"avgscore {result.score:.10f}"
    )
    if plot:
        from lmbench.report.maps.pictures import plot_landmarks

        plot_landmarks(loaded, landmarks, plot, seed=seed, threads=cores, trips=held_out)
