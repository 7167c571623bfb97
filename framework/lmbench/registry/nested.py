"""Finds a generator for another one to call, within what the running trial allows."""

from __future__ import annotations

import contextlib
import functools
import inspect
import json
import os
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.hookspecs import Generator
from lmbench.registry.parameters import split_spec
from lmbench.registry.plugins import Registry
from lmbench.registry.sources import installed_sources

GeneratorLike = str | Generator | Callable[..., Iterable[int]]

# It is in the environment so that a generator's own worker processes know too.
_ALLOWED = "LMBENCH_ALLOWED_GENERATORS"

_own_registries: list[Registry] = []
_running_tasks: list[Any] = []


class ForbiddenGenerator(LmbenchError):
    """A submission called a built-in generator that the tournament's rules do not allow."""


def enter_trial(own: Registry, allowed: Sequence[str] | None) -> None:
    """From now on, this process is a trial of a generator in `own`."""
    _own_registries[:] = [own]
    os.environ[_ALLOWED] = json.dumps(allowed)


@contextlib.contextmanager
def running(task: Any, own: Registry | None = None) -> Iterator[None]:
    """Within this, `generate` calls a generator as `task.run` does."""
    _running_tasks.append(task)
    if own:
        _own_registries.append(own)
    try:
        yield
    finally:
        _running_tasks.pop()
        if own:
            _own_registries.pop()


def is_in_a_trial() -> bool:
    return bool(_running_tasks) or _ALLOWED in os.environ


def running_task() -> Any:
    """The task whose generator is running in this process, or None."""
    return _running_tasks[-1] if _running_tasks else None


def as_generator(function: Generator | Callable[..., Iterable[int]]) -> Generator:
    """A bare function takes its own name."""
    if isinstance(function, Generator):
        return _taking_a_task(function)
    if not callable(function):
        raise LmbenchError(
            f"{reprlib.repr(function)} is not a generator. Give a name, or a function of a task."
        )
    return _taking_a_task(Generator(name_of_function(function), function))


def name_of_function(function: Callable[..., Any]) -> str:
    inner = getattr(function, "func", function)
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    settings = (f":{key}={value}" for key, value in getattr(function, "keywords", {}).items())
    return (name + "".join(settings))[:80]


def _taking_a_task(generator: Generator) -> Generator:
    call = functools.partial(generator.function)  # This unwraps one that is partial already.
    try:
        signature = inspect.signature(call.func, follow_wrapped=False)
    except ValueError:  # Compiled functions may have none.
        return generator
    try:
        signature.bind(*call.args, None, **call.keywords)
    except TypeError as error:
        raise LmbenchError(
            f"{generator.name} cannot be called with a task: {error}. A generator takes one task, "
            "which has task.graph and task.k. Any further argument needs a default, or a value "
            "from functools.partial."
        ) from None
    return generator


def find_generator(spec: GeneratorLike) -> tuple[Generator, dict[str, Any]]:
    """The generator and its parameters. The running plugin's own come first."""
    if not isinstance(spec, str):
        return as_generator(spec), {}
    name = split_spec(spec)[0]
    for own in _own_registries:
        if name in (generator.name for generator in own.all("generators")):
            return own.resolve("generators", spec)
    allowed = json.loads(os.environ.get(_ALLOWED, "null"))
    if allowed is not None and name not in allowed:
        raise ForbiddenGenerator(
            f"the rules of this tournament do not allow the generator {name}. "
            f"They allow: {', '.join(allowed) or 'none'}."
        )
    return _registry_for(name).resolve("generators", spec)


@functools.cache
def _registry_for(name: str) -> Registry:
    """A built-in is imported alone, since importing happens on the clock."""
    alone = Registry(
        [s for s in installed_sources() if s.is_built_in and s.name == name], ["generators"]
    )
    return alone if alone.all("generators") else Registry.discover(kinds=["generators"])
