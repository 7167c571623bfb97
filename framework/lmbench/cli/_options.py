"""Flags that mean the same in every command."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import click

from lmbench.trials.limits import MAX_PAIRS, MAX_SEED


class Count(click.ParamType):
    """A positive whole number, which may be written as 1e6 or 1_000_000."""

    name = "integer"

    def __init__(self, most: int):
        self.most = most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = float(value)
        except ValueError:
            number = 0.0
        if not (1 <= number <= self.most and number.is_integer()):
            self.fail(f"{value!r} is not a whole number from 1 to {self.most:,}.", param, ctx)
        return int(number)


def _format_option(*further: str) -> Callable[[Any], Any]:
    formats = click.Choice(["table", "json", "csv", "markdown", *further])
    return click.option("--format", type=formats, default="table", help="How to print the result.")


def _check_picture(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    """Before the work is done, not after."""
    if path is None:
        return None
    from lmbench.report.maps.canvas import picture_path

    return picture_path(path)


def split_files(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> list[str]:
    """Divide at commas, except in the name of a file that exists."""
    lists = ([value] if Path(value).is_file() else value.split(",") for value in values)
    return [name.strip() for names in lists for name in names if name.strip()]


def file_or_stdin(file: str) -> str | BinaryIO:
    """A landmark file as it was typed, where - stands for stdin."""
    if file == "-" and sys.stdin.isatty():
        raise click.UsageError("name a landmark file, or pipe one in.")
    return sys.stdin.buffer if file == "-" else file


def reading_options(command: Any) -> Any:
    """How to read the graph. A command takes these as `**reading`, to hand to `load_graph`."""
    return plugin_option(loader_option(directed_option(command)))


SEED = click.IntRange(0, MAX_SEED)
PAIRS = Count(MAX_PAIRS)

format_option = _format_option()
check_format_option = _format_option("gradescope")
map_format_option = _format_option("geojson")
plugin_option = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="PATH",
    type=click.Path(path_type=Path, exists=True),
    help="Also load this plugin: a .py file or a project folder. May be repeated.",
)
loader_option = click.option(
    "--loader",
    metavar="NAME[:KEY=VALUE...]",
    help="Read graph files with this loader and these parameters, such as osm:weight=length.",
)
directed_option = click.option(
    "--directed", is_flag=True, help="Keep one-way roads one-way, instead of making them two-way."
)
_TRIPS_HELP = (
    "Go by these trips and not by uniform pairs: a table, a .p2p file, TNTP's flows, or demo for "
    "made-up ones."
)
trips_option = click.option("--trips", metavar="FILE[:KEY=VALUE...]", help=_TRIPS_HELP)
several_trips_option = click.option(
    "--trips",
    multiple=True,
    metavar="FILE[:KEY=VALUE...],...",
    callback=split_files,
    help=f"{_TRIPS_HELP} Give one for each graph, in their order.",
)
hold_out_option = click.option(
    "--hold-out",
    type=click.FloatRange(0, 1),
    metavar="SHARE",
    show_default="0.5",
    help="The share of the trips that generators do not get, and that is scored on. With 0, all "
    "of them serve for both.",
)
seed_option = click.option("--seed", type=SEED, default=1, metavar="N", help="The random seed.")
all_cores_option = click.option(
    "--cores",
    type=click.IntRange(min=1),
    metavar="N",
    show_default="all",
    help="How many cores to use.",
)
pairs_draw_option = click.option(
    "--seed",
    type=SEED,
    default=1,
    metavar="N",
    help="The seed that draws the pairs, and splits the trips.",
)
plot_option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.png",
    callback=_check_picture,
    help="Also draw a map.",
)
