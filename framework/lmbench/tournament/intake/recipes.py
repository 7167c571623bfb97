"""Finds the code among a submission's files, how to run it, and the packages that it lacks."""

import contextlib
import functools
import importlib.metadata
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lmbench.base.errors import FileError, LmbenchError
from lmbench.formats.decoding import as_utf8
from lmbench.registry.file_sets import FileSet
from lmbench.registry.sources import sources_at
from lmbench.tournament.intake.files import DECLARATION, Files, can_enter, is_write_up_name
from lmbench.tournament.toml_file import TomlFile
from lmbench.trials.commands import check_placeholders, split_command, split_steps
from lmbench.trials.request import Recipe

# What pip allows after a requirement: a comment, its own options, or a line that goes on.
_PIP_TAIL = re.compile(r"(^|\s)(#|--|\\$).*")
_MOST_NAMED = 10


def arrange(paths: list[Path]) -> tuple[FileSet, Recipe, list[str]]:
    """The files that count, from below any extra top folders, how to run them, and any notes."""
    code = [path for path in paths if not is_write_up_name(PurePosixPath(path.name))]
    if not code:
        raise LmbenchError("the submission holds no code.")
    root, notes = Path(os.path.commonpath([path.parent for path in code])), []
    if not _is_project(root) and (projects := _projects_below(root, code)):
        names = [f"{folder.relative_to(root).as_posix()}/" for folder in projects]
        notes.append(f"The code in {names[0]} is entered.")
        notes += [f"The code in {name} is passed over." for name in names[1:4]]
        root = projects[0]
    paths = [path for path in paths if path.is_relative_to(root)]
    code = [path for path in code if path.is_relative_to(root)]
    recipe = Recipe()
    if root / DECLARATION in paths:
        toml = TomlFile(root / DECLARATION, ("build", "run", "generator"))
        build, run = commands_in(toml)
        recipe = Recipe(generator=toml.text("generator"), build=build, run=run)
    elif root / "__init__.py" in paths and root / "pyproject.toml" not in paths:
        root = root.parent  # A package keeps its name.
    elif len(code) == 1 and code[0].suffix == ".py":
        recipe = Recipe(folder=code[0].name)
    elif not any(path.suffix == ".py" for path in code):
        raise LmbenchError(f"there is no Python plugin, and no {DECLARATION} with a run command.")
    return FileSet.of(root, paths), recipe, notes


def commands_in(toml: TomlFile) -> tuple[tuple[tuple[str, ...], ...], tuple[str, ...]]:
    """The words of `build`'s commands and of `run`."""
    steps, run = toml.texts("build"), toml.text("run")
    with toml.blaming("build"):
        build = tuple(words for step in steps for words in split_steps(step))
    with toml.blaming("run"):
        words = split_command(run) if "run" in toml else ()
        check_placeholders(words)
    return build, words


def entering_file(files: FileSet, recipe: Recipe) -> str:
    """The program's command, or the first file that defines a hook."""
    if recipe.run:
        return " ".join(recipe.run)
    if recipe.folder != ".":
        return recipe.folder
    plugins = [n for n in files.names if n.endswith(".py") and _can_enter(files.root / n)]
    return min(plugins, key=lambda name: (not name.startswith("src/"), name.count("/")), default="")


def _can_enter(path: Path) -> bool:
    return can_enter(PurePosixPath(path.name), path)


def _is_project(folder: Path) -> bool:
    try:
        return (folder / DECLARATION).is_file() or bool(sources_at(folder))
    except FileError as error:
        return Path(error.path) != folder  # The trial will say what is wrong with that file.
    except (AttributeError, RecursionError):
        return True


def _projects_below(root: Path, code: list[Path]) -> list[Path]:
    """The folders that could enter, the highest first, without those inside another."""
    markers = [path for path in code if _can_enter(path) or path.name == "pyproject.toml"]
    above = {folder for path in markers for folder in path.parents if root in folder.parents}
    found: list[Path] = []
    for folder in sorted(above, key=lambda folder: (len(folder.parts), folder)):
        if set(found).isdisjoint(folder.parents) and _is_project(folder):
            found.append(folder)
    return found


def lacking_packages(files: Files) -> Iterator[str]:
    """A sentence for each file that asks for one."""
    for name, path in files.items():
        if name.name.lower() not in ("requirements.txt", "pyproject.toml"):
            continue
        text = b"".join(as_utf8([path.read_bytes()])).decode()
        lines = _dependencies(text) if name.suffix == ".toml" else text.splitlines()
        wanted = dict.fromkeys(filter(None, map(_wanted_here, lines)))
        lacking = [package for package in wanted if canonicalize_name(package) not in _installed()]
        named = ", ".join(lacking[:_MOST_NAMED])
        if len(lacking) > _MOST_NAMED:
            named += f" and {len(lacking) - _MOST_NAMED} more"
        if lacking:
            yield (
                f"{name.name} asks for {named}, which the grader lacks. Nothing is installed for "
                "a submission."
            )


def _wanted_here(line: str) -> str | None:
    """The package that a line asks for, unless its marker is for another system."""
    with contextlib.suppress(ValueError, KeyError, RecursionError):
        requirement = Requirement(_PIP_TAIL.sub("", line).strip())
        if requirement.marker is None or requirement.marker.evaluate():
            return requirement.name
    return None


def _dependencies(text: str) -> list[str]:
    with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
        return list(map(str, tomllib.loads(text)["project"]["dependencies"]))
    return []


@functools.cache
def _installed() -> set[str]:
    return {
        "lmbench",
        *(canonicalize_name(dist.name or "") for dist in importlib.metadata.distributions()),
    }
