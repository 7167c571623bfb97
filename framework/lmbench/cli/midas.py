"""`lmbench midas`."""

import click

from lmbench.cli import _options as shared
from lmbench.cli import evaluate, generate

_METHODS = ("upper-aware", "random", "farthest")
_NO_MEMORY_LIMIT = "1024T"


@click.command()
@click.option("-generate", "to_generate", metavar="GRAPH", help="Print a landmark file.")
@click.option("-evaluate", "to_evaluate", metavar="GRAPH", help="Score the file on stdin.")
@click.option(
    "-nl", "k", type=shared.LANDMARKS, default=20, metavar="N", help="How many landmarks."
)
@click.option(
    "-seed", type=shared.SEED, default=1, metavar="N", help="The random seed; 0 is read as 1."
)
@click.option(
    "-method",
    type=click.IntRange(0, len(_METHODS) - 1),
    default=0,
    metavar="N",
    help="0 is upper-aware, 1 random and 2 farthest.",
)
@click.option(
    "-timebound",
    type=shared.SECONDS,
    default=1000,
    metavar="SECONDS",
    help="The time limit.",
)
@click.option(
    "-np", "pairs", type=shared.PAIRS, default=1_000_000, metavar="N", help="How many pairs."
)
@click.pass_context
def command(
    ctx: click.Context,
    to_generate: str | None,
    to_evaluate: str | None,
    k: int,
    seed: int,
    method: int,
    timebound: float,
    pairs: int,
) -> None:
    """Stand in for the original `midas` program, with its flags."""
    if (to_generate is None) == (to_evaluate is None):
        raise click.UsageError("give either -generate GRAPH or -evaluate GRAPH.")
    if to_evaluate is not None:
        ctx.invoke(evaluate.command, graph=to_evaluate, seed=seed or 1, pairs=pairs, plugins=())
    else:
        ctx.invoke(
            generate.command,
            graph=to_generate,
            generator=_METHODS[method],
            k=k,
            seed=seed or 1,
            time_limit=timebound,
            memory_limit=_NO_MEMORY_LIMIT,
            plugins=(),
        )
