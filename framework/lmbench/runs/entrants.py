"""Turns generator specs and commands into the entrants of a comparison."""

import contextlib
import functools
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.formats.graph_cache import modules_digest
from lmbench.registry.file_sets import FileSet, Stamps, digest_of, files_reached_from, sha256_of
from lmbench.registry.plugins import KINDS, Registry
from lmbench.registry.sources import PluginSource
from lmbench.trials.commands import check_placeholders, split_command
from lmbench.trials.limits import Limits
from lmbench.trials.request import Assignment, Entrant, Recipe
from lmbench.trials.runner import OFF_THE_CLOCK, run_trial
from lmbench.trials.staging import Depot

# One command builds several registries, and each try takes a process.
_harmless_imports: set[str] = set()


def discover_safely(
    plugins: Iterable[str | os.PathLike[str]],
    kinds: Sequence[str] = KINDS,
    warmup_limit: float = Limits.warmup_limit,
) -> Registry:
    """The registry without the plugins whose import hangs or kills a process."""
    screen = functools.partial(import_apart, warmup_limit=warmup_limit)
    return Registry.discover(plugins, kinds, screen)


def generator_entrants(registry: Registry, specs: Iterable[str]) -> list[Entrant]:
    """An entrant for each spec, such as `busiest:pool=2000`."""
    known: dict[object, tuple[FileSet, Stamps, str, str]] = {}
    entrants = []
    for spec in specs:
        generator, parameters = registry.resolve("generators", spec)
        source = registry.source_of("generators", generator.name)
        package = source.path or source.module.partition(".")[0]
        if package not in known:
            known[package] = (
                files := source.files(),
                files.stamps(),
                files.digest(),
                files.code_digest(),
            )
        files, stamps, digest, code = known[package]
        inputs = FileSet(files.root, ()).stamps(*input_files(parameters))
        entrants.append(
            Entrant(
                spec,
                _recipe(source, files, spec),
                files,
                digest,
                identity_of(code, generator.name, parameters),
                needs_coordinates=bool(generator.needs_coordinates),
                is_built_in=source.is_built_in,
                stamps=Stamps(stamps.paths + inputs.paths, stamps.marks + inputs.marks),
            )
        )
    return entrants


def command_entrant(name: str, command: str) -> Entrant:
    """A program, whose files are those that its command line names."""
    program, *arguments = split_command(command)
    check_placeholders([program, *arguments])
    if not name.strip():
        raise LmbenchError(f"the command {command!r} needs a name: write NAME=COMMAND.")
    if (found := shutil.which(program)) is None:
        raise LmbenchError(
            f"{name}: cannot run {program!r}. Give a program on PATH, or the path of an "
            "executable file such as ./midas."
        )
    named = [Path(word) for word in [found, *arguments] if os.path.isfile(word)]  # noqa: PTH113
    paths = [file for path in named for file in _with_helpers(Path(os.path.abspath(path)))]  # noqa: PTH100
    here = Path.cwd()
    is_on_path = Path(program).name == program
    nearby = [path for path in paths[is_on_path:] if path.is_relative_to(here)]
    files = FileSet.of(here, nearby)
    stamps = files.stamps(*paths)
    identity = digest_of(program, arguments, [sha256_of(path) for path in paths])
    recipe = Recipe(run=(program, *arguments))
    return Entrant(name.strip(), recipe, files, files.digest(), identity, stamps=stamps)


def identity_of(digest: str, name: str, parameters: dict[str, Any]) -> str:
    """A key for a function in some files, with its parameters and the engine that it calls."""
    inputs = sorted(map(sha256_of, input_files(parameters)))
    return digest_of(digest, name, parameters, inputs, engine_digest())


def input_files(parameters: dict[str, Any]) -> list[Path]:
    """The files that parameters name."""
    texts = (value for value in parameters.values() if isinstance(value, str | Path))
    return [Path(text).absolute() for text in texts if os.path.isfile(text)]  # noqa: PTH113


def engine_digest() -> str:
    """In an editable install the engine changes while the version does not."""
    return modules_digest(Path(__file__).parents[1] / "paths")


def _with_helpers(path: Path) -> list[Path]:
    if path.suffix != ".py":
        return [path]
    return [path.parent / name for name in files_reached_from(path).names]


def _recipe(source: PluginSource, files: FileSet, spec: str = "") -> Recipe:
    folder = (source.folder or files.root).relative_to(files.root)
    return Recipe(source.target, folder.as_posix(), spec)


def import_apart(source: PluginSource, warmup_limit: float = Limits.warmup_limit) -> str | None:
    """Import a plugin in a process of its own, and say what went wrong, if anything."""
    if source.is_built_in:
        return None
    try:
        files = source.files()
    except (LmbenchError, ImportError, OSError) as error:
        return str(error)
    if (key := digest_of(source.origin, source.target, files.stamps().marks)) in _harmless_imports:
        return None
    entrant = Entrant(source.name, _recipe(source, files), files, "unread", "unread")
    with contextlib.closing(Depot()) as depot:
        limits = Limits(warmup_limit=warmup_limit)
        outcome = run_trial(Assignment(entrant, None, k=0, limits=limits), depot)
    if not outcome.reason:
        _harmless_imports.add(key)
    return outcome.reason.removeprefix(OFF_THE_CLOCK) or None
