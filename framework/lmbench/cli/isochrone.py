"""`lmbench isochrone`."""

from pathlib import Path
from typing import Any

import click

from lmbench.base.console import notice
from lmbench.cli._options import (
    map_format_option,
    plot_option,
    reading_options,
)
from lmbench.cli._places import TAKES_PLACES, vertex_at, weight_of
from lmbench.report.text.tables import Column, as_json, print_rows

_EDGE = [
    Column("from", "from", "d"),
    Column("to", "to", "d"),
    Column("fraction", "fraction", ".4f"),
]
_PLACE = [Column("latitude", "latitude", ".6f"), Column("longitude", "longitude", ".6f")]
_ON_PLANE = [Column("x", "x", ".9g"), Column("y", "y", ".9g")]


@click.command(context_settings=TAKES_PLACES)
@click.argument("graph")
@click.argument("source", metavar="V")
@click.option(
    "--at",
    required=True,
    metavar="T",
    help="The distance in the graph's units, or a time such as 15min where they are known.",
)
@click.option("--towards", metavar="T2", help="Only the roads that lead on to something this far.")
@click.option(
    "--inbound", is_flag=True, help="Measure trips that end at V, instead of starting there."
)
@plot_option
@reading_options
@map_format_option
def command(
    graph: str,
    source: str,
    at: str,
    towards: str | None,
    inbound: bool,
    plot: Path | None,
    format: str,
    **reading: Any,
) -> None:
    """List the points exactly T from V, a vertex or LATITUDE,LONGITUDE."""
    from lmbench.engine.structure.isochrones import isochrone
    from lmbench.report.maps import geojson
    from lmbench.runs.graphs import load_graph

    loaded = load_graph(graph, **reading)
    if format == "geojson":
        loaded.require_degrees("GeoJSON")
    far = None if towards is None else weight_of(loaded, towards)
    place = vertex_at(loaded, source)
    ring = isochrone(loaded, place, weight_of(loaded, at), towards=far, inbound=inbound)
    columns = [loaded.labels(ring.tails), loaded.labels(ring.heads), ring.fractions.tolist()]
    if ring.coordinates is not None:
        columns += ring.coordinates.T[:: 1 if loaded.on_plane else -1].tolist()
    shown = [*_EDGE, *(_ON_PLANE if loaded.on_plane else _PLACE)][: len(columns)]
    keys = [column.key for column in shown]
    rows = [dict(zip(keys, values, strict=True)) for values in zip(*columns, strict=True)]
    if not rows:
        notice(f"Nothing in {loaded.name} is {towards or at} from {source}.")
    if format == "geojson" and ring.coordinates is not None:
        points = zip(ring.coordinates, rows, strict=True)
        click.echo(
            as_json(geojson.collection(geojson.feature("Point", *point) for point in points))
        )
    else:
        unit = 10**loaded.decimals
        terms = {
            "at": ring.at / unit,
            "towards": ring.towards and ring.towards / unit,
            "inbound": inbound,
        }
        print_rows(
            rows, shown, format, {"source": loaded.labels([place])[0], **terms, "points": rows}
        )
    if plot:
        from lmbench.report.maps.pictures import plot_isochrone

        plot_isochrone(loaded, ring, plot, inbound=inbound)
