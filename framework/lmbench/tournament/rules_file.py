"""The tournament file. Its defaults are the rules of the MIDAS 2010 summer school."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.graph.trips import checked_hold_out
from lmbench.registry.graph_names import is_graph_name
from lmbench.registry.trip_names import is_demo, path_and_settings
from lmbench.results.rules import (
    AutoSeeds,
    Rules,
    above_zero,
    checked_mean,
    checked_seeds,
    whole_number,
    whole_numbers,
)
from lmbench.tournament.course_rules import COURSE_KEYS, CourseRules, read_course_rules
from lmbench.tournament.toml_file import TomlFile
from lmbench.trials.limits import (
    CEILING_SECONDS,
    MAX_LANDMARKS,
    MAX_PAIRS,
    MAX_SEED,
    Limits,
    parse_size,
)

MIDAS_LIMITS = Limits(time_limit=1000)

_KEYS = (
    *("graphs", "landmarks", "seeds", "time_limit", "memory_limit", "pairs"),
    *("baselines", "pairs_seed", "warmup_limit", "cores", "read_only", "directed"),
    *COURSE_KEYS,
    "scorer",
    *("budget", "margin", "mean", "ceiling", "trips", "hold_out"),
)


@dataclass(frozen=True)
class RulesFile:
    """Paths in the file count from its own folder. A graph given as text is a name."""

    file: TomlFile
    course: CourseRules
    graphs: list[str | Path]
    baselines: list[str]
    rules: Rules
    read_only: list[Path]
    directed: bool
    scorer: str
    trips: list[str]
    hold_out: float | None


def read_rules(path: Path) -> RulesFile:
    settings = TomlFile(path, _KEYS)
    course = read_course_rules(settings)
    graphs = [_graph(name, path.parent) for name in settings.texts("graphs")]
    with settings.blaming("graphs"):
        if not graphs:
            raise LmbenchError('there are no graphs. Add a line such as graphs = ["hidden.gr"].')
    anchors = course.scheme.baselines if course.scheme else []
    baselines = list(dict.fromkeys(settings.texts("baselines", ["random", "farthest"]) + anchors))
    return RulesFile(
        settings,
        course,
        graphs,
        baselines,
        _rules(settings),
        _read_only(settings),
        bool(settings.flag("directed")),
        settings.text("scorer", "midas").strip(),
        [_trips(name, path.parent) for name in settings.texts("trips")],
        _hold_out(settings),
    )


def overridden(
    given: RulesFile, seeds: Any, budget: float | None, directed: bool, ceiling: float | None = None
) -> tuple[RulesFile, list[str]]:
    """The file's rules under those of the command line, and the flags that say the latter."""
    rules, flags = given.rules, ["--directed"] * directed
    wishes = rules.auto if rules.auto and seeds in (None, "auto") else AutoSeeds()
    if budget is not None:
        wishes = dataclasses.replace(wishes, budget=budget)
        flags += ["--budget", f"{budget:.12g}"]
    if ceiling is not None:
        rules = dataclasses.replace(rules, ceiling_seconds=above_zero("ceiling", ceiling))
        flags += ["--ceiling", f"{ceiling:.12g}"]
    numbers, auto = checked_seeds(seeds or ("auto" if rules.auto else rules.seeds), wishes)
    if seeds:
        flags += ["--seeds", "auto" if auto else ",".join(map(str, numbers))]
    rules = dataclasses.replace(rules, seeds=numbers, auto=auto)
    return dataclasses.replace(given, rules=rules, directed=given.directed or directed), flags


def _read_only(settings: TomlFile) -> list[Path]:
    typed = (settings.path.parent / Path(text).expanduser() for text in settings.texts("read_only"))
    folders = [Path(os.path.abspath(path)) for path in typed]  # noqa: PTH100 (links stay links)
    with settings.blaming("read_only"):
        for folder in folders:
            if not folder.exists():
                raise LmbenchError(
                    f"read_only lists {folder}, which does not exist. Mend the path."
                )
    return folders


def _graph(name: str, folder: Path) -> str | Path:
    if is_graph_name(name):
        return name
    path = folder / Path(name).expanduser()
    # A bare file name that is not beside the rules may still be in LMBENCH_DATA.
    return path if path.exists() or Path(name).name != name else name


def _trips(name: str, folder: Path) -> str:
    """As `_graph`, with the reader's parameters kept after the path."""
    path, settings = path_and_settings(name)
    is_bare = path.name == str(path) and not (folder / path).exists()
    return name if is_demo(name) or is_bare else f"{(folder / path).absolute()}{settings}"


def _hold_out(settings: TomlFile) -> float | None:
    if "hold_out" not in settings.values:
        return None
    with settings.blaming("hold_out"):
        if not settings.texts("trips"):
            raise LmbenchError('a hold-out needs trips. Add a line such as trips = ["trips.csv"].')
        return checked_hold_out(settings.values["hold_out"])


def _rules(settings: TomlFile) -> Rules:
    values = settings.values
    with settings.blaming("landmarks"):
        k = whole_numbers("landmarks", values.get("landmarks", 20), 1, MAX_LANDMARKS)
    wishes = AutoSeeds()
    for key in vars(wishes).keys() & values.keys():
        with settings.blaming(key):
            wishes = dataclasses.replace(wishes, **{key: values[key]})
            checked_seeds("auto" if "seeds" in values else 1, wishes)
    with settings.blaming("seeds"):
        seeds, auto = checked_seeds(values.get("seeds", 1), wishes)
    with settings.blaming("mean"):
        mean = checked_mean(values.get("mean", "arithmetic"))
    with settings.blaming("pairs"):
        pairs = whole_number("pairs", values.get("pairs", 1_000_000), 1, MAX_PAIRS)
    with settings.blaming("pairs_seed"):
        pairs_seed = whole_number("pairs_seed", values.get("pairs_seed", 1), 0, MAX_SEED)
    with settings.blaming("ceiling"):
        asked = values.get("ceiling", False)
        ceiling = above_zero("ceiling", CEILING_SECONDS if asked is True else asked or None)
    limits = MIDAS_LIMITS
    for key in vars(limits).keys() & values.keys():
        with settings.blaming(key):
            value = parse_size(values[key]) if key == "memory_limit" else values[key]
            limits = dataclasses.replace(limits, **{key: value})
    return Rules(k, seeds, limits, pairs, pairs_seed, auto=auto, mean=mean, ceiling_seconds=ceiling)
