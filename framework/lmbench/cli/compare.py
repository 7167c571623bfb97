"""`lmbench compare`."""

from typing import Any

import click

from lmbench.cli import _options as shared
from lmbench.cli._ending import present, resumable


def _named_commands(
    ctx: click.Context, param: click.Parameter, values: tuple[str, ...]
) -> dict[str, str]:
    commands: dict[str, str] = {}
    for value in values:
        name, _, command = (part.strip() for part in value.partition("="))
        if not name or not command or name in commands or "," in name:
            raise click.BadParameter(f"write NAME=COMMAND with a name of its own, not {value!r}.")
        commands[name] = command
    return commands


@click.command()
@shared.graphs_option(required=True)
@click.option(
    "--generators",
    multiple=True,
    metavar="NAME[:KEY=VALUE...],...",
    show_default="all",
    help="The generators to compare. One may enter several times with other parameters.",
)
@click.option(
    "--sweep",
    multiple=True,
    metavar="KEY=A,B,C",
    help="Enter each generator that has this parameter once for each value. May be repeated, to "
    "try every combination.",
)
@click.option(
    "--scorers",
    multiple=True,
    default=["midas"],
    metavar="NAME[:KEY=VALUE...],...",
    help="The scorers to show. The first one ranks.",
)
@click.option(
    "-k",
    type=shared.Numbers(shared.LANDMARKS),
    default="20",
    metavar="N,...",
    help="How many landmarks. Each k is ranked apart.",
)
@shared.seeds_option(
    default="1,2,3",
    help="One trial for each of these seeds. 1-10 is a range. With auto, the entrants whose rank "
    "is still open get more and more.",
)
@shared.budget_option
@click.option(
    "--margin",
    type=click.FloatRange(min=0, min_open=True),
    metavar="POINTS",
    show_default="1% of the scorer's range",
    help="With --seeds auto, a smaller gap than this gets no more seeds.",
)
@click.option(
    "--mean",
    type=click.Choice(["arithmetic", "geometric"]),
    default="arithmetic",
    help="How to combine the graphs' scores. Geometric suits graphs whose scores differ in scale.",
)
@shared.ceiling_option
@shared.time_limit_option()
@shared.memory_limit_option
@shared.warmup_limit_option
@shared.cores_option
@shared.pairs_option
@shared.pairs_seed_option
@shared.several_trips_option
@shared.hold_out_option
@shared.plugin_option
@click.option(
    "--command",
    "commands",
    multiple=True,
    metavar="NAME=COMMAND",
    callback=_named_commands,
    help="Also enter a program that reads the DIMACS file {graph} and prints a landmark file. "
    "It may take {k}, {seed}, {time_limit}, {threads} and {trips}. May be repeated.",
)
@shared.loader_option
@shared.directed_option
@shared.run_options
@shared.format_option
def command(
    generators: tuple[str, ...], scorers: tuple[str, ...], format: str, **options: Any
) -> None:
    """Run generators on graphs and rank them."""
    from lmbench.runs.comparison import compare

    chosen = ",".join(generators) if generators else None
    with resumable(format):
        results = compare(generators=chosen, scorers=",".join(scorers), **options)
    present(results, format)
