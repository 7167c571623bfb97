"""`lmbench generate`."""

from typing import Any

import click

from lmbench.cli import _options as shared


@click.command()
@click.argument("graph")
@click.option(
    "--generator",
    default="upper-aware",
    metavar="NAME[:KEY=VALUE...]",
    help="The generator to run.",
)
@shared.k_option
@shared.seed_option
@shared.time_limit_option()
@shared.memory_limit_option
@shared.warmup_limit_option
@shared.cores_option
@shared.trips_option
@shared.hold_out_option
@shared.pairs_seed_option
@shared.reading_options
@click.option(
    "--in-process",
    is_flag=True,
    help="Call the generator in this process, without limits, so that breakpoint() and profilers "
    "work.",
)
def command(
    graph: str,
    generator: str,
    k: int,
    seed: int,
    time_limit: float,
    memory_limit: str,
    warmup_limit: float,
    cores: int,
    trips: str | None,
    hold_out: float | None,
    pairs_seed: int,
    in_process: bool,
    **reading: Any,
) -> None:
    """Choose landmarks in GRAPH and print the landmark file."""
    from bdb import BdbQuit

    from lmbench.base.console import notice
    from lmbench.formats.landmark_files import format_landmarks
    from lmbench.results.rules import Rules
    from lmbench.runs.generation import run_generator, run_in_process, with_training
    from lmbench.trials.limits import Limits, parse_size

    rules = Rules.checked(
        k, seed, Limits(time_limit, parse_size(memory_limit), cores, warmup_limit)
    )
    run = run_in_process if in_process else run_generator
    chosen_by = click.get_current_context().get_parameter_source("generator")
    if reading["plugins"] and chosen_by is click.core.ParameterSource.DEFAULT:
        notice(f"This runs {generator}, the default. For a plugin's own, add --generator NAME.")
    source, training = with_training(graph, trips, hold_out, pairs_seed, **reading)
    try:
        loaded, result = run(source, generator, rules, trips=training, **reading)
    except BdbQuit:
        raise click.Abort from None
    vertices = map(loaded.index_of, result.landmarks)
    click.echo(format_landmarks(loaded, vertices, result.seconds or 0.0), nl=False)
