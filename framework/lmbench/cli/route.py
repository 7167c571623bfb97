"""`lmbench route`."""

from typing import Any

import click

from lmbench.cli._options import (
    all_cores_option,
    map_format_option,
    reading_options,
)
from lmbench.cli._places import TAKES_PLACES, vertex_at
from lmbench.report.text.tables import Column, as_json, print_rows

_COLUMNS = [
    Column("distance", "distance", ","),
    Column("settled", "settled", ","),
    Column("relaxed", "relaxed", ","),
    Column("path", "path"),
]


@click.command(context_settings=TAKES_PLACES)
@click.argument("graph")
@click.argument("source", metavar="S")
@click.argument("target", metavar="T")
@click.option(
    "--router",
    default="bidirectional",
    metavar="NAME[:KEY=VALUE...]",
    help="The search to use. What it prepares is cached.",
)
@all_cores_option
@reading_options
@map_format_option
def command(
    graph: str,
    source: str,
    target: str,
    router: str,
    cores: int | None,
    format: str,
    **reading: Any,
) -> None:
    """Print a shortest route. S and T are vertex ids or names, or LATITUDE,LONGITUDE."""
    from lmbench.formats.landmark_files import written_label
    from lmbench.report.maps import geojson
    from lmbench.report.units import unit_name
    from lmbench.runs.graphs import load_graph
    from lmbench.runs.routes import find_route

    loaded = load_graph(graph, **reading)
    ends = vertex_at(loaded, source), vertex_at(loaded, target)
    points = loaded.require_degrees("GeoJSON") if format == "geojson" else None
    route = find_route(loaded, *ends, router, threads=cores, plugins=reading["plugins"])
    facts = {
        "distance": loaded.in_file_units(route.distance),
        "path": loaded.labels(route.path),
        "router": router,
        "settled": route.settled,
        "relaxed": route.relaxed,
    }
    if points is not None:
        click.echo(as_json(geojson.collection([geojson.line(points[route.path], facts)])))
        return
    path = " ".join(map(written_label, loaded.labels(route.path)))
    if format == "table":  # A path is far too long for a cell.
        distance = Column("distance", f"distance ({unit_name(loaded)})", ",")
        print_rows([facts], [distance, *_COLUMNS[1:-1]], format, facts)
        click.echo(f"\npath: {path}")
    else:
        print_rows([facts | {"path": path}], _COLUMNS, format, facts)
