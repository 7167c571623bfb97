"""`lmbench export`."""

from typing import Any

import click

from lmbench.cli._options import file_or_stdin, reading_options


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
@reading_options
def command(graph: str, file: str, to: str, output: str, **reading: Any) -> None:
    """Write the landmark FILE, or stdin, for a route planner or a map."""
    source = file_or_stdin(file)
    from lmbench.runs.exporting import export

    text = export(graph, source, to, None if output == "-" else output, **reading)
    if output == "-":
        click.echo(text.encode(), nl=False)
