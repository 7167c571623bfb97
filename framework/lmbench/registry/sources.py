"""Where plugins come from: entry points, .py files and project folders. Nothing is run here."""

import functools
import importlib.metadata
import importlib.util
import re
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lmbench.base.errors import FileError, LmbenchError
from lmbench.base.shell import command_line
from lmbench.registry.file_sets import FileSet
from lmbench.registry.project_files import files_reached_from, files_under

DISTRIBUTION = "landmark-bench"

_DEFINES_A_HOOK = re.compile(rb"@(\w+\.)?hookimpl|def lmbench_\w+\(")


@dataclass(frozen=True)
class PluginSource:
    """An object with hooks. `target` is `module` or `module:attribute`.

    An installed plugin has a `distribution`. Any other has the `path` that the user gave, and
    the `folder` to import it from.
    """

    name: str
    target: str
    distribution: importlib.metadata.Distribution | None = None
    path: Path | None = None
    folder: Path | None = None

    @property
    def module(self) -> str:
        return self.target.partition(":")[0].strip()

    @property
    def is_built_in(self) -> bool:
        return self.distribution is not None and _name_of(self.distribution) == DISTRIBUTION

    @property
    def origin(self) -> str:
        """Where it came from, in words for the user."""
        if self.distribution is None:
            return str(self.path)
        return f"{self.distribution.name} {self.distribution.version}"

    def files(self) -> FileSet:
        """All of the plugin's files, not just its entry module."""
        if self.path is not None:
            path = self.path.absolute()
            if path.is_file():
                return files_reached_from(path)
            return FileSet.of(
                path.parent if self.folder == path.parent else path, files_under(path)
            )
        top = self._installed_at()
        if self.is_built_in:  # It reaches nothing beside it, and parsing it to find that is slow.
            return FileSet.of(top.parent, files_under(top))
        recorded = (self.distribution and self.distribution.files) or []
        listed = [Path(str(file.locate())) for file in recorded if ".dist-info" not in str(file)]
        if not any(file.is_relative_to(top) for file in listed):  # An editable install.
            return files_reached_from(top)
        inside = (file for file in listed if ".." not in file.parts and file.suffix != ".pyc")
        return FileSet.of(top.parent, filter(Path.is_file, inside))

    def _installed_at(self) -> Path:
        spec = importlib.util.find_spec(self.module.partition(".")[0])
        if spec is None:
            raise LmbenchError(f"cannot find the files of the plugin {self.name}. Reinstall it.")
        return Path(next(iter(spec.submodule_search_locations or [str(spec.origin)])))


def installed_sources(leave_out: Collection[str] = ()) -> list[PluginSource]:
    """The `lmbench` entry points, with the built-in ones first, but none from those folders."""
    found: dict[str, list[PluginSource]] = {}
    for package in importlib.metadata.distributions(
        path=[p for p in sys.path if p not in leave_out]
    ):
        if points := package.entry_points.select(group="lmbench"):
            offered = [PluginSource(point.name, _target(point.value), package) for point in points]
            # Of two copies, Python imports the first. Their names may be spelt differently, and
            # importing packaging's canonicalize_name would slow every trial's start.
            found.setdefault(re.sub(r"[-_.]+", "-", _name_of(package)).lower(), offered)
    sources = [source for offered in found.values() for source in offered]
    return sorted(sources, key=lambda source: not source.is_built_in)


@functools.lru_cache(maxsize=64)
def _name_of(distribution: importlib.metadata.Distribution) -> str:
    """Each asking would parse its metadata again, README and all."""
    return distribution.name


def sources_at(path: Path) -> list[PluginSource]:
    """The plugins in a .py file, a package, a project or a plain folder of modules."""
    where = path.absolute()
    if not where.exists():
        raise FileError(path, "no such plugin. Give a .py file or a project folder.")
    if where.is_file() and where.suffix != ".py":
        raise FileError(path, "a plugin is a .py file or a project folder.")
    if where.name == "__init__.py":  # Alone, it could not import the rest of its package.
        return sources_at(where.parent)
    if where.is_file():
        return [PluginSource(where.stem, where.stem, path=path, folder=where.parent)]
    if declared := _entry_points(where):
        return [
            PluginSource(name, target, path=path, folder=_import_folder(where, target))
            for name, target in declared.items()
        ]
    if (where / "__init__.py").is_file() and has_hooks(where / "__init__.py"):
        return [PluginSource(where.name, where.name, path=path, folder=where.parent)]
    if found := _undeclared_sources(path):
        return found
    declaration = where / "submission.toml"
    if declaration.is_file() and re.search(rb"(?m)^\s*run\s*=", declaration.read_bytes()):
        flag = command_line(["--command", "NAME=./PROGRAM {graph} {k} {seed} {time_limit}"])
        raise FileError(
            path,
            "this is a program, not a plugin. `lmbench check` takes the folder. To compare it, "
            f"build it and add {flag}.",
        )
    raise FileError(
        path,
        "no plugin here: no module defines a hook, and no pyproject.toml has a "
        "[project.entry-points.lmbench] table. `lmbench new NAME` writes a project that works.",
    )


def project_settings(folder: Path) -> dict[str, Any]:
    """The content of a folder's pyproject.toml, or nothing if it has none."""
    import tomllib

    file = folder / "pyproject.toml"
    try:
        return tomllib.loads(file.read_text("utf-8-sig")) if file.is_file() else {}
    except ValueError as error:
        raise FileError(file, f"this is not valid TOML in UTF-8: {error}") from error


def is_declared(folder: Path) -> bool:
    """Whether a project says itself which of its modules are plugins."""
    return bool(_entry_points(folder))


def _entry_points(folder: Path) -> dict[str, str]:
    declared = project_settings(folder).get("project", {}).get("entry-points", {}).get("lmbench")
    return {name: _target(str(value)) for name, value in (declared or {}).items()}


def _target(reference: str) -> str:
    """The packaging spec allows blanks, and extras in brackets, as in `module : name [fast]`."""
    return ":".join(part.strip() for part in reference.partition("[")[0].split(":"))


def _import_folder(project: Path, target: str) -> Path:
    top = re.split(r"[.:]", target.strip())[0]
    in_src = (project / "src" / top).is_dir() or (project / "src" / f"{top}.py").is_file()
    return project / "src" if in_src else project


def _undeclared_sources(path: Path) -> list[PluginSource]:
    for folder in (path.absolute() / "src", path.absolute()):
        files = sorted([*folder.glob("[!.]*.py"), *folder.glob("[!.]*/__init__.py")])
        modules = [f.parent.name if f.parent != folder else f.stem for f in files if has_hooks(f)]
        if modules := [name for name in modules if not name.startswith("test_")]:
            return [PluginSource(name, name, path=path, folder=folder) for name in modules]
    return []


def has_hooks(file: Path) -> bool:
    text = file.read_bytes() if file.is_file() else b""
    return bool(_DEFINES_A_HOOK.search(text)) or b"import lmbench_generators" in text
