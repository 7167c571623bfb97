"""Makes an entrant of a function from a script, a prompt or a notebook.

It is pickled into a small plugin, which then runs as any other does.
"""

import contextlib
import dataclasses
import functools
import io
import linecache
import pickle
import shutil
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from lmbench.base.errors import LmbenchError
from lmbench.base.locations import OWN_PACKAGES
from lmbench.hookspecs import Generator
from lmbench.registry.file_sets import FileSet, identity_of
from lmbench.registry.project_files import files_reached_from, files_under
from lmbench.trials.inside.sent_code import cached_anew, code_with_source, rebuilt
from lmbench.trials.request import Entrant, Recipe

_MODULE = "lmbench_function"
_PLUGIN = """\
import pathlib
import lmbench
from lmbench.trials.inside.sent_code import received

@lmbench.hookimpl
def lmbench_generators():
    return [received(pathlib.Path(__file__).with_suffix(".pickle").read_bytes())]
"""


def function_entrant(name: str, generator: Generator, parent: Path) -> Entrant:
    """Its files go in a new folder under `parent`. Any edit to what it uses changes them."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    pickled, names = _pickled(name, dataclasses.replace(generator, name="function"))
    for module in _own_modules_called(names):
        reached = files_reached_from(module)
        for file in reached.names:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(reached.root / file, folder / file)
    (folder / f"{_MODULE}.py").write_text(_PLUGIN)
    (folder / f"{_MODULE}.pickle").write_bytes(pickled)
    files = FileSet.of(folder, files_under(folder))
    return Entrant(
        name,
        digest := files.digest(),
        identity_of(digest, "function", {}),
        needs_coordinates=bool(generator.needs_coordinates),
        supports_directed=bool(generator.supports_directed),
        recipe=Recipe(_MODULE),
        files=files,
    )


class _Pickler(cloudpickle.Pickler):
    """Notes the `names` in the code that it pickles, as some may be imported when that runs."""

    def __init__(self, file: io.BytesIO):
        super().__init__(file)
        self.names: set[str] = set()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            self.names.update(name.partition(".")[0] for name in thing.co_names)
            _, fields = self.dispatch_table[CodeType](thing)
            return code_with_source, (fields, _origin(thing), _own_lines(thing))
        if hasattr(type(thing), "_reduce_states") and type(thing).__module__.startswith("numba"):
            # numba would pickle a kernel apart, and it would no longer share its module's globals.
            return rebuilt, (thing._reduce_class(), thing._reduce_states())
        if isinstance(thing, functools._lru_cache_wrapper) and _is_sent_whole(thing.__module__):
            return cached_anew, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _is_sent_whole(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _origin(code: CodeType) -> str:
    """Stands for the file in a traceback. A cell's real name changes, which would rerun trials."""
    file = Path(code.co_filename)
    owner = code.co_qualname.partition(".")[0].strip("<>")
    return f"<{owner} in {file.name}>" if file.is_file() else f"<the cell of {owner}>"


def _own_lines(code: CodeType) -> bytes:
    """Not its whole cell or file, so that an edit further down runs no trial again."""
    first = code.co_firstlineno
    last = max((end or first for _, end, _, _ in code.co_positions()), default=first)
    text = "".join(linecache.getlines(code.co_filename)[first - 1 : last])
    return text.removesuffix("\n").encode(errors="replace")


def _pickled(name: str, generator: Generator) -> tuple[bytes, set[str]]:
    pickler = _Pickler(file := io.BytesIO())
    try:
        with _own_modules_by_value():
            pickler.dump(generator)
    except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
        raise LmbenchError(
            f"{name} cannot be sent to its trial: {error}. It uses something that exists only in "
            "this process, such as an open file, a lock or a jitclass. Make that inside the "
            "function, or put the generator in a plugin file."
        ) from error
    return file.getvalue(), pickler.names


@contextlib.contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """The user's code travels as it is in memory. Installed packages are imported again."""
    already = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name not in already
        if vars(module).get("__name__") == name and _is_own(name, vars(module).get("__file__"))
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _own_modules_called(names: set[str]) -> Iterator[Path]:
    folders = [Path(folder or ".").absolute() for folder in sys.path]
    for name in sorted(names - sys.stdlib_module_names):
        files = (f / n for f in folders for n in (f"{name}/__init__.py", f"{name}.py"))
        if (file := next(filter(Path.is_file, files), None)) and _is_own(name, str(file)):
            yield file.parent if file.name == "__init__.py" else file


def _is_own(module: str, file: str | None) -> bool:
    """Whether a module is the user's source, and not installed."""
    is_ours = module.partition(".")[0] in OWN_PACKAGES
    return not is_ours and str(file).endswith(".py") and not str(file).startswith(_installed())


@functools.cache
def _installed() -> tuple[str, ...]:
    return (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
