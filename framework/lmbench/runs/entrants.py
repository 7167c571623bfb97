"""Turns generator specs and commands into the entrants of a comparison."""

import itertools
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import digest_of, sha256_of
from lmbench.registry.file_sets import FileSet, Stamps, identity_of, input_files
from lmbench.registry.nested import GeneratorLike, as_generator
from lmbench.registry.parameters import spec_list
from lmbench.registry.plugins import Registry
from lmbench.registry.project_files import files_reached_from
from lmbench.registry.sources import PluginSource
from lmbench.trials.commands import check_placeholders, program_file, split_command
from lmbench.trials.notes import Note
from lmbench.trials.request import Entrant, Recipe


def generator_entrants(registry: Registry, specs: Iterable[str]) -> list[Entrant]:
    """An entrant for each spec, such as `busiest:pool=2000`."""
    known: dict[object, tuple[FileSet, Stamps, str, str]] = {}
    entrants = []
    for spec in specs:
        generator, parameters = registry.resolve("generators", spec)
        source = registry.source_of("generators", generator.name)
        package = source.path or source.module.partition(".")[0]
        if package not in known:
            files = source.files()
            known[package] = files, files.stamps(), files.digest(), files.digest_without_documents()
        files, stamps, digest, code = known[package]
        inputs = FileSet(files.root, ()).stamps(*input_files(parameters))
        note = registry.note_on_name("generators", generator.name)
        entrants.append(
            Entrant(
                spec,
                digest,
                identity_of(code, generator.name, parameters),
                needs_coordinates=bool(generator.needs_coordinates),
                intake_notes=(Note("passed over", note),) if note else (),
                recipe=recipe_for(source, files, spec),
                files=files,
                is_built_in=source.is_built_in,
                supports_directed=bool(generator.supports_directed),
                stamps=Stamps(stamps.paths + inputs.paths, stamps.marks + inputs.marks),
            )
        )
    return entrants


def entrants_for(
    registry: Registry, generators: Iterable[GeneratorLike], folder: Path
) -> list[Entrant]:
    """An entrant for each spec or function. The functions' files go under `folder`."""
    given = list(generators)
    specs = spec_list(each for each in given if isinstance(each, str))
    entrants = generator_entrants(registry, specs)
    for generator in (as_generator(each) for each in given if not isinstance(each, str)):
        from lmbench.runs.functions import function_entrant  # Only these need cloudpickle.

        taken = {entrant.name for entrant in entrants}
        numbered = (f"{generator.name} ({number})" for number in itertools.count(2))
        name = next(n for n in itertools.chain([generator.name], numbered) if n not in taken)
        entrants.append(function_entrant(name, generator, folder))
    return entrants


def command_entrant(name: str, command: str) -> Entrant:
    """A program, whose files are those that its command line names."""
    program, *arguments = split_command(command)
    check_placeholders([program, *arguments])
    if not name.strip():
        raise LmbenchError(f"the command {command!r} needs a name: write NAME=COMMAND.")
    if (found := shutil.which(program_file(program))) is None:
        raise LmbenchError(
            f"{name}: cannot run {program!r}. Give a program on PATH, or the path of an "
            "executable file such as ./midas."
        )
    named = [Path(word) for word in [found, *arguments] if os.path.isfile(word)]  # noqa: PTH113
    paths = [file for path in named for file in _with_helpers(Path(os.path.abspath(path)))]  # noqa: PTH100
    here = Path.cwd()
    own = paths[1:] if Path(program).name == program else paths  # Not a program from PATH.
    nearby = [path for path in own if path.is_relative_to(here)]
    files = FileSet.of(here, nearby)
    stamps = files.stamps(*paths)
    identity = digest_of(program, arguments, [sha256_of(path) for path in paths])
    recipe = Recipe(run=(program, *arguments))
    return Entrant(
        name.strip(), files.digest(), identity, recipe=recipe, files=files, stamps=stamps
    )


def _with_helpers(path: Path) -> list[Path]:
    if path.suffix != ".py":
        return [path]
    return [path.parent / name for name in files_reached_from(path).names]


def recipe_for(source: PluginSource, files: FileSet, spec: str = "") -> Recipe:
    folder = (source.folder or files.root).relative_to(files.root)
    return Recipe(source.target, folder.as_posix(), spec)
