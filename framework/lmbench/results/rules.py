"""A run's rules, checked once for the command line, Python and TOML alike."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.results.verdicts import LOOKS
from lmbench.trials.limits import MAX_LANDMARKS, MAX_PAIRS, MAX_SEED, Limits, is_number
from lmbench.trials.request import Entrant, GraphInfo, Isolation, TrialRequest
from lmbench.trials.sandbox.mounts import Visibility

MEANS = ("arithmetic", "geometric")


@dataclass(frozen=True)
class AutoSeeds:
    """`budget` is in seconds, added up over all trials, and a gap below `margin` does not matter.

    Where one is None, the run chooses.
    """

    budget: float | None = None
    margin: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, above_zero(name, value))


@dataclass(frozen=True)
class Rules:
    """Each entrant runs once for each graph, k and seed, and is scored on the same pairs.

    `visibility` shapes the sandbox.
    With `auto`, the `seeds` are only the first. `mean` says how the graphs' scores are combined.
    `ceiling_seconds` are spent, for each graph and k, on a score that no entrant can exceed.
    `course` is the key of what a tournament keeps about its people and their marks.
    """

    k: tuple[int, ...]
    seeds: tuple[int, ...]
    limits: Limits
    pairs: int = 1_000_000
    pairs_seed: int = 1
    isolation: Isolation = "in place"
    visibility: Visibility = field(default_factory=Visibility)
    auto: AutoSeeds | None = None
    mean: str = "arithmetic"
    ceiling_seconds: float | None = None
    course: str = ""

    @property
    def is_tournament(self) -> bool:
        return self.isolation != "in place"

    @property
    def is_sandboxed(self) -> bool:
        return self.isolation == "sandbox"

    @property
    def warms_up(self) -> bool:
        """Every run does. Programs may still ask."""
        return True

    @classmethod
    def checked(
        cls,
        k: Any,
        seeds: Any,
        limits: Limits,
        pairs: Any = 1_000_000,
        pairs_seed: Any = 1,
        *,
        budget: Any = None,
        margin: Any = None,
        mean: Any = "arithmetic",
        ceiling: Any = None,
    ) -> "Rules":
        """`k` and `seeds` may each be one number or several, and `seeds` may be "auto"."""
        numbers, auto = checked_seeds(seeds, AutoSeeds(budget, margin))
        return cls(
            whole_numbers("k", k, 1, MAX_LANDMARKS),
            numbers,
            limits,
            whole_number("pairs", pairs, 1, MAX_PAIRS),
            whole_number("the seed of the pairs", pairs_seed, 0, MAX_SEED),
            auto=auto,
            mean=checked_mean(mean),
            ceiling_seconds=above_zero("time for the ceiling", ceiling),
        )

    def request(self, entrant: Entrant, graph: GraphInfo, k: int, seed: int) -> TrialRequest:
        return TrialRequest(entrant, graph, k, seed, self.limits, self.isolation, self.visibility)

    def check_graph(self, graph: Graph) -> None:
        if max(self.k) > graph.n:
            raise LmbenchError(
                f"k is {max(self.k)}, but {graph.name} has only {graph.n} vertices. "
                "Ask for fewer landmarks."
            )


def checked_seeds(seeds: Any, auto: AutoSeeds) -> tuple[tuple[int, ...], AutoSeeds | None]:
    """The first seeds, and `auto` if more are to follow."""
    if isinstance(seeds, str) and seeds.strip().lower() == "auto":
        return tuple(range(1, LOOKS[0] + 1)), auto
    if auto != AutoSeeds():
        raise LmbenchError(
            "a budget or a margin is for seeds that are auto. Set the seeds to auto."
        )
    return whole_numbers("seeds", seeds, 0, MAX_SEED), None


def above_zero(name: str, value: Any) -> float | None:
    if value is not None and not (is_number(value) and 0 < value < math.inf):
        raise LmbenchError(f"the {name} must be a number above 0, not {value!r}.")
    return value and float(value)


def checked_mean(mean: Any) -> str:
    if mean not in MEANS:
        raise LmbenchError(f"the mean must be {' or '.join(MEANS)}, not {mean!r}.")
    return mean


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if not (is_number(value) and least <= value <= most and value == int(value)):
        given = f"the text {value!r}" if isinstance(value, str) else repr(value)
        raise LmbenchError(f"{name} must be a whole number from {least} to {most:,}, not {given}.")
    return int(value)


def whole_numbers(name: str, values: Any, least: int, most: int) -> tuple[int, ...]:
    """One or more, without repeats: a seed counted twice would narrow the intervals."""
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    if not (given := [values] if is_one else list(values)):
        raise LmbenchError(f"{name} must have at least one value.")
    return tuple(dict.fromkeys(whole_number(name, value, least, most) for value in given))
