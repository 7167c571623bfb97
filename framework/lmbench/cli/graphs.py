"""`lmbench graphs`: the catalogue, and work on graph files."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lmbench.base.console import notice, printable
from lmbench.base.errors import FileError
from lmbench.cli import _options as shared
from lmbench.graph.limits import MAX_VERTICES
from lmbench.report.text.tables import Column, print_rows

if TYPE_CHECKING:
    from lmbench.graph.model import Graph

_CATALOGUE_COLUMNS = [
    Column("name", "name"),
    Column("region", "region"),
    Column("metric", "metric"),
    Column("vertices", "vertices", ","),
    Column("arcs", "arcs", ","),
    Column("bytes", "download (bytes)", ","),
    Column("at_hand", "at hand"),
]
_OTHER_FORMATS = {"csv", "tsv", "graphml", "osm", "pbf", "json", "geojson", "len", "in", "co"}
_FACTS = {
    "name": "name",
    "file": "file",
    "loader": "loader",
    "columns": "columns taken",
    "vertices_read": "vertices read",
    "arcs_read": "arcs or edges read",
    "closed": "closed edges dropped",
    "loops": "loops dropped",
    "parallel": "parallel edges merged",
    "heavier_parallel": "  of another weight",
    "one_way": "one-way arcs made two-way",
    "asymmetric": "edges whose two directions differed",
    "components": "components",
    "vertices_dropped": "vertices dropped",
    "vertices": "vertices",
    "edges": "edges",
    "named": "vertices have names",
    "lowest_id": "lowest id",
    "highest_id": "highest id",
    "lightest": "lightest edge",
    "heaviest": "heaviest edge",
    "decimals": "decimals",
    "unit_seconds": "seconds per unit",
    "coordinates": "coordinates",
    "bounds": "west, south, east, north",
    "digest": "digest",
}
_SHOWN_IF_ANY = ("one_way", "asymmetric", "closed", "named")
_DIRECTED_FACTS = {
    "one_way": "one-way arcs",
    "components": "strongly connected components",
    "edges": "arcs",
    "lightest": "lightest arc",
    "heaviest": "heaviest arc",
}


@click.group("graphs")
def command() -> None:
    """List, download, inspect, cut and convert graphs."""


def _graph_to_file(function: Callable[..., None]) -> Callable[..., None]:
    """The arguments that `cut` and `convert` share."""
    file = click.Path(dir_okay=False, path_type=Path)
    for decorate in (
        shared.plugin_option,
        shared.loader_option,
        shared.directed_option,
        click.option("--force", is_flag=True, help="Overwrite existing files."),
        click.option(
            "--id-map", type=file, help="Also write a CSV of each new id and its old one."
        ),
        click.option("--no-coordinates", is_flag=True, help="Write no .co file."),
        click.argument("output", type=file),
        click.argument("graph"),
    ):
        function = decorate(function)
    return function


@command.command("list")
@shared.format_option
def list_catalogue(format: str) -> None:
    """Show the catalogue, and which graphs are at hand."""
    from lmbench.datasets.catalogue import list_graphs

    graphs = list_graphs()
    rows = [{**graph, "at_hand": "yes" if graph["path"] else "no"} for graph in graphs]
    print_rows(rows, _CATALOGUE_COLUMNS, format, {"graphs": graphs})
    if format == "table":
        notice("demo and demo:N, a made-up network of N vertices, are always at hand.")


@command.command()
@click.argument("names", nargs=-1, required=True)
def fetch(names: tuple[str, ...]) -> None:
    """Download catalogue graphs with their coordinates, and print where they are."""
    from lmbench.datasets.catalogue import fetch_graph

    for name in filter(None, ",".join(names).split(",")):
        click.echo(printable(str(fetch_graph(name.strip()))))


@command.command()
@click.argument("graph")
@shared.directed_option
@shared.loader_option
@shared.plugin_option
@shared.format_option
def info(graph: str, format: str, **reading: Any) -> None:
    """Say what was read from GRAPH, what was dropped and merged, and what is left."""
    from lmbench.runs.graphs import describe_graph

    facts = describe_graph(graph, **reading)
    exact = format == "csv"
    titles = _FACTS | (_DIRECTED_FACTS if facts["directed"] else {})
    rows = [
        {"fact": key if exact else title, "value": _shown(key, facts[key], exact)}
        for key, title in titles.items()
        if key in facts and (exact or facts[key] or key not in _SHOWN_IF_ANY)
    ]
    print_rows(rows, [Column("fact", "fact"), Column("value", "value")], format, facts)


@command.command()
@_graph_to_file
def convert(
    graph: str, loader: str | None, plugins: tuple[Path, ...], directed: bool, **writing: Any
) -> None:
    """Write GRAPH, cleaned, as DIMACS that the original midas program can read.

    Vertices are numbered from 1 and weights are integers. An OUTPUT ending in .gz is compressed.
    """
    from lmbench.runs.graphs import load_graph

    _check_outputs(**writing)
    _write(load_graph(graph, loader=loader, plugins=plugins, directed=directed), **writing)


def _parse_box(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter("give four degrees, such as -74.1,40.6,-73.8,40.9.") from None
    return min(west, east), min(south, north), max(west, east), max(south, north)


@command.command()
@click.option(
    "--box",
    metavar="WEST,SOUTH,EAST,NORTH",
    callback=_parse_box,
    help="In degrees, or in the units of a plane.",
)
@click.option(
    "--vertices",
    type=shared.Count(MAX_VERTICES),
    metavar="N",
    help="A random box of about N vertices.",
)
@shared.seed_option
@_graph_to_file
def cut(
    graph: str,
    box: tuple[float, float, float, float] | None,
    vertices: int | None,
    seed: int,
    loader: str | None,
    plugins: tuple[Path, ...],
    directed: bool,
    **writing: Any,
) -> None:
    """Write the largest component in a rectangle of GRAPH as DIMACS, renumbered from 1."""
    if (box is None) == (vertices is None):
        raise click.UsageError("Give either --box or --vertices.")
    from lmbench.graph import cutting
    from lmbench.runs.graphs import load_graph

    _check_outputs(**writing)
    whole = load_graph(graph, loader=loader, plugins=plugins, directed=directed)
    rectangle = (
        cutting.Rectangle(*box) if box else cutting.random_rectangle(whole, vertices or 0, seed)
    )
    part = cutting.cut(whole, rectangle)
    notice(f"Cut with --box {rectangle}")
    _write(part, **writing)


def _shown(key: str, value: Any, exact: bool) -> Any:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, dict):
        return ", ".join(f"{role}={column}" for role, column in value.items())
    if exact:
        return value
    if value is True:
        return "yes"
    is_count = isinstance(value, int) and not key.endswith("_id")
    return "none" if value is None else f"{value:,}" if is_count else str(value)


def _check_outputs(output: Path, id_map: Path | None, force: bool, no_coordinates: bool) -> None:
    if _OTHER_FORMATS & set(output.name.lower().split(".")[1:][-2:]):
        raise FileError(output, "only DIMACS is written. Give a name that ends in .gr or .gr.gz.")
    for path in filter(None, (output, id_map)):
        if not path.parent.is_dir():
            raise FileError(path, f"there is no folder {path.parent}. Create it first.")
        if path.exists() and not force:
            raise FileError(path, "already exists. Choose another name, or add --force.")


def _write(
    graph: Graph, output: Path, id_map: Path | None, force: bool, no_coordinates: bool
) -> None:
    from lmbench.formats import export

    beside = export.coordinates_path(output)
    has_coordinates = graph.coordinates is not None and not no_coordinates
    if beside.exists() and not has_coordinates:
        notice(
            f"warning: {beside} will be read as the coordinates of {output}. Remove it if stale."
        )
    export.write_dimacs(graph, output, coordinates=has_coordinates)
    if id_map:
        export.write_id_map(graph, id_map)
    elif graph.names is not None or (graph.ids[0], graph.ids[-1]) != (1, graph.n):
        notice(f"The vertices are renumbered 1 to {graph.n}; --id-map FILE records the old ids.")
    if graph.decimals:
        notice(f"The weights are multiplied by {10**graph.decimals:,} to make them integers.")
    if graph.weights.max() >= 2**31:
        notice("warning: some weights are too large for a program that reads them into 32 bits.")
    files = f"{output} and {beside}" if has_coordinates else output
    links = "arcs" if graph.directed else "edges"
    notice(f"Wrote {graph.n:,} vertices and {graph.m:,} {links} to {files}.")
    if graph.directed:
        notice("Load it with --directed too. The original midas program makes every arc two-way.")
