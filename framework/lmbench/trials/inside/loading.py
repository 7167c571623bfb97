"""Loads an entrant's plugins, picks its generator, and says what that passed over."""

import contextlib
import dataclasses
import functools
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lmbench.hookspecs import Generator
from lmbench.registry.nested import enter_trial
from lmbench.registry.plugins import Registry
from lmbench.registry.project_files import files_under
from lmbench.registry.sources import PluginSource, has_hooks, is_declared, sources_at
from lmbench.trials.inside.protocol import Brief, Harness
from lmbench.trials.notes import Kind
from lmbench.trials.result import Failure

_UNOPENED = (".zip", ".ipynb", ".tar", ".tgz", ".7z", ".rar")


def load_plugins(brief: Brief) -> tuple[Registry, list[PluginSource]]:
    place = Path(brief.root, brief.folder)
    target = brief.target
    sources = [PluginSource(target, target, folder=place)] if target else sources_at(place)
    registry = Registry(sources, ["generators"])
    for problem in registry.problems:
        print(f"{problem.traceback}{problem.plugin} {problem.message}", file=sys.stderr)
    return registry, sources


def load_generator(brief: Brief, harness: Harness) -> Generator:
    """The generator, with the brief's parameters given to its function."""
    registry, sources = load_plugins(brief)
    enter_trial(registry, brief.allowed_generators)
    generator, parameters = _choose(registry, brief)
    if not brief.target:
        place = Path(brief.root, brief.folder)
        harness.send("entered", _file_of(registry.source_of("generators", generator.name), place))
        for note in _what_was_left(registry, sources, generator, place, brief.generator):
            harness.send("note", note)
    if generator.needs_coordinates and not brief.gets_coordinates:
        raise Failure("coordinates", "it needs coordinates, which a tournament withholds")
    function = functools.partial(generator.function, **parameters)
    return dataclasses.replace(generator, function=function)


def load_with_seed(brief: Brief, harness: Harness) -> Generator:
    """As `load_generator`, for code that may draw random numbers from its import on."""
    seed_globally(brief.seed)
    generator = load_generator(brief, harness)
    sys.dont_write_bytecode = True  # Bytecode can hide an edit made within the same second.
    return generator


def seed_globally(seed: int) -> None:
    """Make code that draws from `random` or `numpy.random` repeat with the trial's seed."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


@contextlib.contextmanager
def keeping_random_state() -> Iterator[None]:
    of_python, of_numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)


def _choose(registry: Registry, brief: Brief) -> tuple[Generator, dict[str, Any]]:
    names = [generator.name for generator in registry.all("generators")]
    wanted = brief.generator.partition(":")[0]
    if registry.problems and (wanted not in names if wanted else not names):
        problem = registry.problems[0]
        raise Failure("loading", f"{problem.plugin} {problem.message}")
    if not names:
        raise Failure(
            "loading", "the plugin offers no generator. Return one from lmbench_generators."
        )
    return registry.resolve("generators", brief.generator or names[0])


def _what_was_left(
    registry: Registry, sources: list[PluginSource], chosen: Generator, place: Path, spec: str
) -> Iterator[tuple[Kind, str]]:
    entered = registry.source_of("generators", chosen.name)
    names = [generator.name for generator in registry.all("generators")]
    if len(names) > 1 and not spec:
        listed = ", ".join(names)
        yield "choice", f"It offers several generators ({listed}), and {chosen.name} is entered."
    problems = {
        problem.plugin: f"reuses the generator name {problem.reused!r}"
        if problem.reused
        else problem.message
        for problem in reversed(registry.problems)
    }
    rivals = {registry.source_of("generators", name).name for name in names if not spec}
    left = {
        _file_of(source, place): f"it {problems.get(source.name, 'offers another generator')}"
        for source in sources
        if source.name != entered.name and source.name in (*problems, *rivals)
    }
    if place.is_dir() and not spec and not is_declared(place):
        left |= dict.fromkeys(_never_opened(place, sources), "it was never opened")
    for file, why in left.items():
        opening = f"{_file_of(entered, place)} is entered, and {file} is passed over"
        yield "passed over", f"{opening}: {why.rstrip('.')}."


def _never_opened(place: Path, sources: list[PluginSource]) -> Iterator[str]:
    """Files that look like an entry, in a folder or a form that is not searched."""
    imported = {getattr(module, "__dict__", {}).get("__file__") for module in sys.modules.values()}
    tried = {_file_of(source, place) for source in sources}
    for file in sorted(files_under(place)):
        name = file.relative_to(place).as_posix()
        is_code = file.suffix == ".py" and not file.name.startswith("test_") and has_hooks(file)
        is_packed = file.name.lower().removesuffix(".gz").endswith(_UNOPENED)
        is_entry = is_code or (is_packed and (file.suffix != ".ipynb" or has_hooks(file)))
        if is_entry and name not in tried and str(file) not in imported:
            yield name


def _file_of(source: PluginSource, place: Path) -> str:
    path = (source.folder or place).joinpath(*source.module.split("."))
    files = [path.parent / f"{path.name}.py", (source.folder or place) / f"{source.module}.py"]
    file = next(filter(Path.is_file, files), path / "__init__.py")
    return file.relative_to(place if place in file.parents else place.parent).as_posix()
