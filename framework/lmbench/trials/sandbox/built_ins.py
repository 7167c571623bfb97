"""A version of the built-in plugins that has only the generators which a course allows."""

import ast
import functools
import importlib.util
import os
import re
import shutil
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

from lmbench.registry.sources import installed_sources
from lmbench.trials.sandbox.mounts import PACKAGE

PLUGINS = "lmbench_plugins"

_GENERATORS = f"{PLUGINS}.generators"
_KERNEL = re.compile(r"@[\w.]*(?:kernel|njit)\b[^@]*?def (\w+)")
# The registry reads a module's text for its hooks, and then does not import it for a loader.
_STUB = (
    "# In place of a module with lmbench_generators.\n"
    'raise ImportError("the rules of this tournament do not allow {module}. '
    'The built-in generators that they allow are: {allowed}")\n'
)


@functools.cache
def plugins_folder() -> Path:
    spec = importlib.util.find_spec(PLUGINS)
    return Path(str(spec and spec.origin)).parent


@functools.cache
def generator_modules() -> dict[str, str]:
    """The module of each built-in generator, by its name. None is imported."""
    sources = (source for source in installed_sources() if source.is_built_in)
    return {s.name: s.module for s in sources if s.module.startswith(f"{_GENERATORS}.")}


def places_to_cover() -> list[str]:
    """The real package, and its bytecode where Python keeps that apart."""
    folder = plugins_folder()
    apart = [Path(sys.pycache_prefix, *folder.parts[1:])] if sys.pycache_prefix else []
    return [str(place) for place in (folder, *apart)]


def write_plugins(allowed: Collection[str], folder: Path) -> None:
    """Copy the package into `folder`. A forbidden module only says that it is."""
    forbidden = _forbidden(frozenset(allowed))
    for module, file in _files().items():
        copy = folder / PLUGINS / file.relative_to(plugins_folder())
        copy.parent.mkdir(parents=True, exist_ok=True)
        if module in forbidden:
            copy.write_text(_STUB.format(module=module, allowed=", ".join(allowed) or "none"))
        else:
            shutil.copyfile(file, copy)


def link_kernels(allowed: Collection[str], kernels: Path, folder: Path) -> None:
    """Fill `folder` with the compiled kernels, but for those that only forbidden modules define."""
    secret = _secret_functions(frozenset(allowed))
    folder.mkdir(parents=True)
    for path in kernels.rglob("*"):
        link = folder / path.relative_to(kernels)
        # numba's own cache, which stands in for ours on an unknown version, names the module first.
        is_secret = path.name.partition("-")[0].rpartition(".")[2] in secret
        if path.is_file() and not path.name.startswith(".") and not is_secret:
            link.parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(path, link)
            except OSError:
                shutil.copyfile(path, link)


@functools.cache
def _files() -> dict[str, Path]:
    root = plugins_folder()
    names = {
        file: file.relative_to(root.parent).with_suffix("").parts for file in root.rglob("*.py")
    }
    return {".".join(parts).removesuffix(".__init__"): file for file, parts in names.items()}


@functools.cache
def _forbidden(allowed: frozenset[str]) -> list[str]:
    """The generators' modules that neither an allowed one nor another kind of plugin imports."""
    files = _files()
    pending = [module for module in files if not module.startswith(f"{_GENERATORS}.")]
    pending += [module for name, module in generator_modules().items() if name in allowed]
    needed = set()
    while pending:
        if (module := pending.pop()) in files and module not in needed:
            needed.add(module)
            pending += [module.rpartition(".")[0], *_imports(module, files[module])]
    return sorted(files.keys() - needed)


def _imports(module: str, file: Path) -> Iterator[str]:
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


@functools.cache
def _secret_functions(allowed: frozenset[str]) -> set[str]:
    hidden = {_files()[module] for module in _forbidden(allowed)}
    shown = {*_files().values(), *PACKAGE.rglob("*.py")} - hidden
    return _kernel_names(hidden) - _kernel_names(shown)


def _kernel_names(files: Collection[Path]) -> set[str]:
    return {name for file in files for name in _KERNEL.findall(file.read_text("utf-8"))}
