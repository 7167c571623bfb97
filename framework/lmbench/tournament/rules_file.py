"""The tournament file. Its defaults are the rules of the MIDAS 2010 summer school."""

import dataclasses
import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.graph.trips import checked_hold_out
from lmbench.registry.graph_names import is_graph_name
from lmbench.registry.parameters import unknown_name
from lmbench.registry.project_files import files_under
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
from lmbench.tournament.intake.archives import check_size
from lmbench.tournament.intake.download import LAYOUTS
from lmbench.tournament.intake.files import Files
from lmbench.tournament.intake.recipes import commands_in
from lmbench.tournament.intake.starter import Kit
from lmbench.tournament.marks.scheme import Override, Scheme, read_scheme
from lmbench.tournament.toml_file import TomlFile
from lmbench.trials.limits import (
    CEILING_SECONDS,
    MAX_LANDMARKS,
    MAX_PAIRS,
    MAX_SEED,
    Limits,
    parse_size,
)
from lmbench.trials.sandbox.built_ins import generator_modules

MIDAS_LIMITS = Limits(time_limit=1000)

_KEYS = (
    *("graphs", "landmarks", "seeds", "time_limit", "memory_limit", "pairs"),
    *("baselines", "pairs_seed", "warmup_limit", "cores", "read_only", "directed"),
    *("submissions", "layout", "deadline", "roster", "gradebook", "gradebook_column"),
    *("starter", "replace", "build", "run", "allowed_generators", "marks", "public_names"),
    *("scorer", "budget", "margin", "mean", "ceiling", "trips", "hold_out"),
)


@dataclass(frozen=True)
class RulesFile:
    """All that the file says. Its `source` places a mistake that is found later on its line.

    A graph given as text is a name. An empty `layout` is told from the names of the files, and so
    is a `public_names` of None. An `allowed_generators` of None allows all the built-in ones.
    """

    source: TomlFile
    rules: Rules
    graphs: list[str | Path]
    directed: bool
    trips: list[str]
    hold_out: float | None
    baselines: list[str]
    scorer: str
    read_only: list[Path]
    submissions: Path
    layout: str
    deadline: datetime | None
    starter: Path | None
    kit: Kit
    allowed_generators: tuple[str, ...] | None
    roster: Path | None
    gradebook: Path | None
    gradebook_column: str
    public_names: bool | None
    scheme: Scheme | None
    overrides: dict[str, Override]

    @property
    def own_files(self) -> list[Path]:
        """The instructor's, which are no entries and which no submission may see."""
        paths = (self.source.path, self.roster, self.gradebook, self.starter)
        return [path.resolve() for path in paths if path]


def read_rules(path: Path) -> RulesFile:
    """Paths in the file count from its own folder."""
    toml = TomlFile(path, _KEYS)
    scheme, overrides = read_scheme(toml)
    if "gradebook" in toml and not scheme:
        raise toml.error("gradebook", "a gradebook needs marks to fill in. Add a table [marks].")
    if not (graphs := toml.texts("graphs")):
        problem = 'there are no graphs. Add a line such as graphs = ["hidden.gr"].'
        raise toml.error("graphs", problem)
    baselines = toml.texts("baselines", ["random", "farthest"])
    if scheme:
        baselines += scheme.baselines
    return RulesFile(
        source=toml,
        rules=_rules(toml),
        graphs=[_graph(name, path.parent) for name in graphs],
        directed=bool(toml.flag("directed")),
        trips=[_trips(name, path.parent) for name in toml.texts("trips")],
        hold_out=_hold_out(toml),
        baselines=list(dict.fromkeys(baselines)),
        scorer=toml.text("scorer", "midas").strip(),
        read_only=_read_only(toml),
        submissions=_path(toml, "submissions") or path.parent / "submissions",
        layout=_layout(toml),
        deadline=_deadline(toml),
        starter=_path(toml, "starter"),
        kit=_kit(toml),
        allowed_generators=_allowed_generators(toml),
        roster=_path(toml, "roster"),
        gradebook=_path(toml, "gradebook"),
        gradebook_column=toml.text("gradebook_column"),
        public_names=toml.flag("public_names"),
        scheme=scheme,
        overrides=overrides,
    )


def overridden(
    rules_file: RulesFile, seeds: Any, budget: float | None, directed: bool, ceiling: float | None
) -> tuple[RulesFile, list[str]]:
    """The file's rules under those of the command line, and the flags that say the latter."""
    rules, flags = rules_file.rules, []
    if directed:
        rules_file = dataclasses.replace(rules_file, directed=True)
        flags.append("--directed")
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
    return dataclasses.replace(rules_file, rules=rules), flags


def _rules(toml: TomlFile) -> Rules:
    values = toml.values
    with toml.blaming("landmarks"):
        k = whole_numbers("landmarks", values.get("landmarks", 20), 1, MAX_LANDMARKS)
    wishes = AutoSeeds()
    for key in vars(wishes).keys() & values.keys():
        with toml.blaming(key):
            wishes = dataclasses.replace(wishes, **{key: values[key]})
            checked_seeds("auto" if "seeds" in values else 1, wishes)
    with toml.blaming("seeds"):
        seeds, auto = checked_seeds(values.get("seeds", 1), wishes)
    with toml.blaming("mean"):
        mean = checked_mean(values.get("mean", "arithmetic"))
    with toml.blaming("pairs"):
        pairs = whole_number("pairs", values.get("pairs", 1_000_000), 1, MAX_PAIRS)
    with toml.blaming("pairs_seed"):
        pairs_seed = whole_number("pairs_seed", values.get("pairs_seed", 1), 0, MAX_SEED)
    with toml.blaming("ceiling"):
        asked = values.get("ceiling", False)
        ceiling = above_zero("ceiling", CEILING_SECONDS if asked is True else asked or None)
    limits = MIDAS_LIMITS
    for key in vars(limits).keys() & values.keys():
        with toml.blaming(key):
            value = parse_size(values[key]) if key == "memory_limit" else values[key]
            limits = dataclasses.replace(limits, **{key: value})
    return Rules(k, seeds, limits, pairs, pairs_seed, auto=auto, mean=mean, ceiling_seconds=ceiling)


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


def _hold_out(toml: TomlFile) -> float | None:
    if "hold_out" not in toml:
        return None
    with toml.blaming("hold_out"):
        if not toml.texts("trips"):
            raise LmbenchError('a hold-out needs trips. Add a line such as trips = ["trips.csv"].')
        return checked_hold_out(toml.values["hold_out"])


def _read_only(toml: TomlFile) -> list[Path]:
    typed = (toml.path.parent / Path(text).expanduser() for text in toml.texts("read_only"))
    folders = [Path(os.path.abspath(path)) for path in typed]  # noqa: PTH100 (links stay links)
    for folder in folders:
        if not folder.exists():
            problem = f"read_only lists {folder}, which does not exist. Mend the path."
            raise toml.error("read_only", problem)
    return folders


def _path(toml: TomlFile, key: str) -> Path | None:
    return toml.path.parent / Path(toml.text(key)).expanduser() if key in toml else None


def _layout(toml: TomlFile) -> str:
    layout = toml.text("layout").lower()
    if layout and layout not in LAYOUTS:
        raise toml.error("layout", unknown_name("layout", layout, LAYOUTS))
    return layout


def _deadline(toml: TomlFile) -> datetime | None:
    deadline = toml.values.get("deadline")
    if deadline is not None and (not isinstance(deadline, datetime) or deadline.tzinfo):
        problem = (
            "write a day and a time, without quotes or a zone: deadline = 2026-11-30 23:59:00."
        )
        raise toml.error("deadline", problem)
    return deadline


def _kit(toml: TomlFile) -> Kit:
    starter = _path(toml, "starter")
    with toml.blaming("starter"):
        files = _starter_files(starter, toml.path) if starter else {}
    patterns = [PurePosixPath(text.replace("\\", "/")) for text in toml.texts("replace")]
    replace = tuple(map(str, patterns)) if "replace" in toml else None
    kit = Kit(files, replace, *commands_in(toml))
    with toml.blaming("replace"):
        if replace is not None and not (kit and replace):
            raise LmbenchError("replace needs at least one file, and a starter or a run command.")
        if outside := [path for path in patterns if path.is_absolute() or ".." in path.parts]:
            raise LmbenchError(f"{outside[0]} is outside the kit. Give its path within the kit.")
    return kit


def _starter_files(starter: Path, rules_path: Path) -> Files:
    if not starter.is_dir():
        raise LmbenchError(f"{starter} is not a folder. Set starter to the one that is.")
    if rules_path.resolve().is_relative_to(starter.resolve()):
        raise LmbenchError("every team would get this file. Give the starter its own folder.")
    paths = sorted(files_under(starter))
    check_size(sum(path.stat().st_size for path in paths))
    return {PurePosixPath(*path.relative_to(starter).parts): path for path in paths}


def _allowed_generators(toml: TomlFile) -> tuple[str, ...] | None:
    if "allowed_generators" not in toml:
        return None
    names, built_in = toml.texts("allowed_generators"), generator_modules()
    if unknown := [name for name in names if name not in built_in]:
        problem = unknown_name("built-in generator", unknown[0], built_in)
        raise toml.error("allowed_generators", problem)
    return tuple(sorted(set(names)))
