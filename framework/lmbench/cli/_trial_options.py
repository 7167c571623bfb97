"""Flags of the commands that run trials."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lmbench.cli._options import PAIRS, SEED, Count, split_files
from lmbench.trials.limits import CEILING_SECONDS, MAX_LANDMARKS

LANDMARKS = Count(MAX_LANDMARKS)
SECONDS = click.FloatRange(min=0, min_open=True)

_MOST_IN_A_RANGE = 10_000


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
