"""`lmbench export`."""

import sys
from pathlib import Path

import click

from lmbench.cli._options import directed_option, loader_option, plugin_option


@click.command()
@click.argument("graph")
@click.argument("file", default="-")
@click.option(
    "--to",
    required=True,
    metavar="NAME",
    help="sumo, sumo-table, graphhopper, csv, geojson or a plugin's, with any :KEY=VALUE.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True),
    default="-",
    help="The file to write, or - for stdout. A name that ends in .gz is compressed.",
)
@plugin_option
@loader_option
@directed_option
def command(
    graph: str,
    file: str,
    to: str,
    output: str,
    plugins: tuple[Path, ...],
    loader: str | None,
    directed: bool,
) -> None:
    """Write the landmark FILE, or stdin, for a route planner or a map."""
    if file == "-" and sys.stdin.isatty():
        raise click.UsageError("name a landmark file, or pipe one in.")
    from lmbench.runs.exporting import export

    text = export(
        graph,
        sys.stdin.buffer if file == "-" else file,
        to,
        None if output == "-" else output,
        loader=loader,
        plugins=plugins,
        directed=directed,
    )
    if output == "-":
        click.echo(text.encode(), nl=False)
