"""Flags that mean the same in every command."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import click

from lmbench.trials.limits import CEILING_SECONDS, MAX_LANDMARKS, MAX_PAIRS, MAX_SEED

_MOST_IN_A_RANGE = 10_000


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


class Numbers(click.ParamType):
    """Whole numbers such as 1,2,3 or 1-10."""

    name = "list"

    def __init__(self, each: click.ParamType):
        self.each = each

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        numbers: list[int] = []
        for part in str(value).strip(", ").split(","):
            ends = part.split("-", 1) if "-" in part[1:] else [part, part]
            first, last = (self.each.convert(end, param, ctx) for end in ends)
            if not 0 <= last - first < _MOST_IN_A_RANGE:
                self.fail(
                    f"{part!r} is not a rising range of up to {_MOST_IN_A_RANGE:,}.", param, ctx
                )
            numbers += range(first, last + 1)
        return numbers


class Seeds(Numbers):
    """Whole numbers, or `auto`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return (
            "auto" if str(value).strip().lower() == "auto" else super().convert(value, param, ctx)
        )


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


def seeds_option(**settings: Any) -> Callable[[Any], Any]:
    return click.option("--seeds", type=Seeds(SEED), metavar="N,...|auto", **settings)


def graphs_option(**settings: Any) -> Callable[[Any], Any]:
    return click.option(
        "--graphs",
        multiple=True,
        metavar="GRAPH,...",
        callback=split_files,
        help="The graphs to run on.",
        **settings,
    )


def time_limit_option(default: float = 30) -> Callable[[Any], Any]:
    return click.option(
        "--time-limit",
        type=SECONDS,
        default=default,
        metavar="SECONDS",
        help="A trial is killed after this long on the real graph.",
    )


def reading_options(command: Any) -> Any:
    """How to read the graph. A command takes these as `**reading`, to hand to `load_graph`."""
    return plugin_option(loader_option(directed_option(command)))


SEED = click.IntRange(0, MAX_SEED)
PAIRS = Count(MAX_PAIRS)
LANDMARKS = Count(MAX_LANDMARKS)
SECONDS = click.FloatRange(min=0, min_open=True)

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
k_option = click.option("-k", type=LANDMARKS, default=20, metavar="N", help="How many landmarks.")
memory_limit_option = click.option(
    "--memory-limit",
    default="2G",
    metavar="SIZE",
    help="A trial is killed when all its processes together use more.",
)
warmup_limit_option = click.option(
    "--warmup-limit",
    type=SECONDS,
    default=60,
    metavar="SECONDS",
    help="The time for building, importing and compiling before a trial's clock starts.",
)
cores_option = click.option(
    "--cores", type=click.IntRange(min=1), default=1, metavar="N", help="Cores for each trial."
)
pairs_option = click.option(
    "--pairs", type=PAIRS, default=1_000_000, metavar="N", help="How many pairs to score on."
)
pairs_seed_option = click.option(
    "--pairs-seed",
    type=SEED,
    default=1,
    metavar="N",
    help="The seed that draws the pairs, and splits the trips.",
)
budget_option = click.option(
    "--budget",
    type=SECONDS,
    metavar="SECONDS",
    show_default="three times what the first seeds took",
    help="With --seeds auto, the most time that the trials may take, added up over all of them.",
)
ceiling_option = click.option(
    "--ceiling",
    type=SECONDS,
    is_flag=False,
    flag_value=CEILING_SECONDS,
    metavar="[SECONDS]",
    help="Also show a score that no landmarks can exceed. It takes this long, or 60 s, for each "
    "graph and k.",
)
no_sandbox_option = click.option(
    "--no-sandbox", is_flag=True, help="Run submissions with all of your own rights."
)
_RUN_OPTIONS = [
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        show_default="what fits in the cores and memory",
        help="How many trials to run at once on this machine.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the trials on this Dask scheduler."),
    click.option(
        "--out",
        type=click.Path(path_type=Path),
        default="lmbench-results",
        metavar="DIR",
        help="The results folder. Trials stored there are not run again.",
    ),
    click.option("--fresh", is_flag=True, help="Run and score everything again."),
    click.option(
        "--rerun",
        multiple=True,
        metavar="NAME,...",
        help="Run these entrants' trials again, and keep the rest.",
    ),
]


def run_options(command: Any) -> Any:
    """Where trials run and where they are stored."""
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command
