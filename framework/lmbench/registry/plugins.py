"""The loaders, generators, scorers, routers and exporters that plugins offer, by name."""

from __future__ import annotations

import contextlib
import importlib.util
import inspect
import os
import re
import traceback
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pluggy

from lmbench import hookspecs
from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.registry.importing import (
    borrowed_folders,
    forget_path_plugins,
    import_plugin,
    stdout_to_stderr,
)
from lmbench.registry.parameters import convert_settings, parameters_of, split_spec, unknown_name
from lmbench.registry.sources import PluginSource, installed_sources, sources_at

_TYPES = {
    "loaders": hookspecs.Loader,
    "generators": hookspecs.Generator,
    "scorers": hookspecs.Scorer,
    "routers": hookspecs.Router,
    "exporters": hookspecs.Exporter,
}
KINDS = tuple(_TYPES)
_HOOKS = [f"lmbench_{kind}" for kind in KINDS]
# Commas, colons and equals signs would be misread in `--generators a,b:x=1`.
_USABLE_NAME = re.compile(r"[^\s,:=]([^,:=\n]*[^\s,:=])?")
# The first release's own. Every other built-in came when a plugin may have had its name already,
# and gives way to that plugin. So nothing is ever added here.
_RESERVED = {
    "loaders": ("course-in", "course-len", "dimacs", "edge-list", "graphml", "osm"),
    "generators": (
        *("avoid", "farthest", "grid", "hubs", "maxcover", "planar", "random", "reach"),
        *("search-aware", "upper-aware"),
    ),
    "scorers": ("lower", "midas", "search", "upper"),
    "routers": (
        *("alt", "bidirectional", "bidirectional-alt", "ch", "dijkstra", "euclidean"),
        "hub-labels",
    ),
    "exporters": (),
}

# Says why importing a plugin would be fatal to this process, if it would be.
Screen = Callable[[PluginSource], str | None]

_announced: set[str] = set()


class Problem(NamedTuple):
    """Why a plugin, or part of it, is left out. `reused` is a name that another plugin has."""

    plugin: str
    origin: str
    message: str
    traceback: str = ""
    reused: str = ""

    def __str__(self) -> str:
        return f"Plugin {self.plugin} ({self.origin}) {self.message}"


class Registry:
    """What the plugins offer. A faulty plugin adds to `problems` and spoils nothing else."""

    def __init__(
        self,
        sources: Iterable[PluginSource] = (),
        kinds: Sequence[str] = KINDS,
        screen: Screen | None = None,
    ):
        self.loaded_paths: list[Path] = []
        self.problems: list[Problem] = []
        self._offers: dict[str, dict[str, tuple[Any, PluginSource]]] = {k: {} for k in kinds}
        self._rivals: dict[tuple[str, str], PluginSource] = {}
        previous = None
        # A plugin may change folder as it is imported.
        with stdout_to_stderr(), contextlib.chdir(Path.cwd()):
            for source in sources:
                if source.path not in (None, previous):
                    forget_path_plugins()
                previous = source.path
                if screen and (danger := screen(source)):
                    self._report(source, f"failed to import: {danger}")
                else:
                    self._load(source)

    @classmethod
    def discover(
        cls,
        plugins: Iterable[str | os.PathLike[str]] = (),
        kinds: Sequence[str] = KINDS,
        screen: Screen | None = None,
        built_in_only: bool = False,
    ) -> Registry:
        """Load the installed plugins and those at the paths `plugins`, and announce problems."""
        plugins = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
        paths = {Path(path).resolve(): Path(path) for path in plugins}.values()
        given = [source for path in paths for source in sources_at(path)]
        # A project that is both installed and given by path is taken from the path.
        replaced = {(source.name, source.target) for source in given}
        installed = [
            source
            for source in installed_sources(leave_out=borrowed_folders())
            if source.is_built_in or not built_in_only
            if (source.name, source.target) not in replaced and _may_offer(source, kinds)
        ]
        registry = cls([*installed, *given], kinds, screen)
        for problem in registry.problems:
            _announce(str(problem))
        return registry

    def all(self, kind: str) -> list[Any]:
        """Everything of one kind, such as "generators", in the order it was registered."""
        return [thing for thing, _ in self._offers[kind].values()]

    def resolve(self, kind: str, spec: str) -> tuple[Any, dict[str, Any]]:
        """The thing that `name:key=value` names, and the keyword arguments for its function."""
        name, settings = split_spec(spec)
        thing = self.named(kind, name)
        # A generator's note goes beside its score, and a plugin that lost is among the problems.
        if kind != "generators" and (rival := self._rivals.get((kind, name))) and rival.is_built_in:
            _announce(f"{name}: {self.note_on_name(kind, name)}")
        return thing, convert_settings(name, thing.function, settings)

    def named(self, kind: str, name: str) -> Any:
        if name not in self._offers[kind]:
            unknown = unknown_name(kind[:-1], name, self._offers[kind])
            raise LmbenchError(f"{unknown} A plugin that is not installed needs --plugin PATH.")
        return self._offers[kind][name][0]

    def source_of(self, kind: str, name: str) -> PluginSource:
        """The plugin that supplied a thing."""
        return self._offers[kind][name][1]

    def note_on_name(self, kind: str, name: str) -> str:
        """Says whose is used, if two plugins offer a thing of this name."""
        if not (rival := self._rivals.get((kind, name))):
            return ""
        used, left = (
            "the built-in one" if source.is_built_in else f"that of the plugin {source.name}"
            for source in (self.source_of(kind, name), rival)
        )
        return (
            f"Two {kind} have this name. This is {used}, and {left} is passed over. "
            "Rename yours to run both."
        )

    def digest(self, kind: str, name: str) -> str:
        """A hash of all the files of the plugin that supplied a thing."""
        return self.source_of(kind, name).files().digest()

    def describe(self) -> list[dict[str, Any]]:
        """A row of plain values for each thing."""
        return [
            {
                "kind": kind[:-1],
                "name": name,
                "plugin": source.name,
                "origin": source.origin,
                "parameters": _defaults(thing),
                "needs_coordinates": bool(getattr(thing, "needs_coordinates", False)),
                "summary": (inspect.getdoc(thing.function) or "").partition("\n")[0],
            }
            for kind, offers in self._offers.items()
            for name, (thing, source) in offers.items()
        ]

    def _load(self, source: PluginSource) -> None:
        stage = "failed to import"
        try:
            plugin = import_plugin(source)
            self.loaded_paths += [source.path] if source.path else []
            stage = "has a faulty hook"
            manager = self._manager_for(plugin, source)
            for kind in self._offers:
                stage = f"failed in lmbench_{kind}"
                hook = getattr(manager.hook, f"lmbench_{kind}")
                # pluggy drops a None, so a forgotten `return` would pass in silence.
                for things in hook() or [None] * len(hook.get_hookimpls()):
                    self._accept(kind, things, source)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A plugin may well call sys.exit.
            self._report(source, f"{stage}: {describe_error(error)}", user_trace(error))

    def _manager_for(self, plugin: object, source: PluginSource) -> pluggy.PluginManager:
        """A manager for each plugin, so that a fault is traced to its owner and stops no other."""
        manager = pluggy.PluginManager("lmbench")
        manager.add_hookspecs(hookspecs)
        manager.register(plugin, source.name)
        marked = [hook.name for hook in manager.get_hookcallers(plugin) or ()]
        unmarked = [
            name
            for name in dir(plugin)
            if name.startswith("lmbench_") and name not in marked
            if callable(getattr(plugin, name)) and not manager.parse_hookimpl_opts(plugin, name)
        ]
        for name in marked:
            if name not in _HOOKS:
                self._report(source, f"has an {unknown_name('hook', name, _HOOKS)}")
        for name in unmarked:
            self._report(source, f"lacks @lmbench.hookimpl above {name}.")
        if not marked and not unmarked:
            self._report(source, f"has no hook. Define one of {', '.join(_HOOKS)}.")
        return manager

    def _accept(self, kind: str, things: Any, source: PluginSource) -> None:
        wanted, offers = _TYPES[kind], self._offers[kind]
        for thing in things if isinstance(things, Iterable) else [None]:
            if not isinstance(thing, wanted) or not callable(thing.function):  # type: ignore[attr-defined]
                example = f"[lmbench.{wanted.__name__}(name, function)]"
                return self._report(source, f"must return {example} from lmbench_{kind}.")
            name = thing.name  # type: ignore[attr-defined]
            if not isinstance(name, str) or not _USABLE_NAME.fullmatch(name):
                self._report(source, f"names a {kind[:-1]} {name!r}. Use text without , : or =.")
            elif name in offers and offers[name][0].function is thing.function:  # type: ignore[attr-defined]
                continue  # One module passes on another's hook.
            elif name in offers and name not in _RESERVED[kind] and offers[name][1].is_built_in:
                self._rivals[kind, name] = offers[name][1]
                offers[name] = (thing, source)
            elif name in offers:
                self._rivals[kind, name] = source
                owner = offers[name][1]
                taken = f"the {kind[:-1]} name {name!r} of {owner.name} ({owner.origin})"
                message = f"reuses {taken}, which keeps it. Choose another name."
                self.problems.append(Problem(source.name, source.origin, message, reused=name))
            else:
                offers[name] = (thing, source)
        return None

    def _report(self, source: PluginSource, message: str, trace: str = "") -> None:
        self.problems.append(Problem(source.name, source.origin, message, trace))


def _announce(text: str) -> None:
    """Tell the user once, though one command may build several registries."""
    if text not in _announced:
        _announced.add(text)
        notice(text)


def describe_error(error: BaseException) -> str:
    """A plugin's exception in one line, with the cure where that lies in lmbench's settings."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    called = {frame.f_code.co_name for frame, _ in traceback.walk_tb(error.__traceback__)}
    if "set_num_threads" in called:
        text += (
            ". A trial has as many threads as cores: use task.threads, or ask for more with "
            "--cores, or with cores in a rules file"
        )
    return text


def user_trace(error: BaseException) -> str:
    """The traceback of `error` from the first frame that is not the harness's own."""
    frame = error.__traceback__
    machinery = ("lmbench.registry", "lmbench.trials", "importlib", "pluggy", "_frozen")
    while frame and _module_name(frame.tb_frame.f_globals).startswith(machinery):
        frame = frame.tb_next
    return "".join(traceback.format_exception(type(error), error, frame))


def _module_name(scope: dict[str, Any]) -> str:
    """A trial's own program and a notebook's functions are both `__main__`. Only one has a spec."""
    return str(getattr(scope.get("__spec__"), "name", None) or scope.get("__name__", ""))


def _defaults(thing: Any) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if value is inspect.Parameter.empty:
            return "(required)"
        return value if isinstance(value, int | float | str | None) else str(value)

    return {name: plain(item.default) for name, item in parameters_of(thing.function).items()}


def _may_offer(source: PluginSource, kinds: Sequence[str]) -> bool:
    """False for a module whose text shows that it has other hooks only: importing takes time."""
    try:
        with stdout_to_stderr():
            spec = importlib.util.find_spec(source.module)
        text = Path(str(spec and spec.origin)).read_bytes()
    except (Exception, SystemExit):  # The import will fail too, and be reported.
        return True
    defined = {name.decode() for name in re.findall(rb"\blmbench_(?!plugins\b)(\w+)", text)}
    others = set(KINDS) - set(kinds)
    return not defined or not defined <= others or b"import *" in text or ":" in source.target
