"""Tries each plugin's import in a process of its own, before this one risks it."""

import contextlib
import functools
import os
from collections.abc import Iterable, Sequence
from typing import Any

from lmbench.base.errors import LmbenchError
from lmbench.base.hashing import digest_of
from lmbench.registry.plugins import KINDS, Registry
from lmbench.registry.sources import PluginSource
from lmbench.runs.entrants import recipe_for
from lmbench.trials.limits import Limits
from lmbench.trials.request import Entrant, TrialRequest
from lmbench.trials.runner import run_trial
from lmbench.trials.staging import Staging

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


def list_plugins(plugins: Iterable[str | os.PathLike[str]] = ()) -> dict[str, list[dict[str, Any]]]:
    """What is registered, from where and with which parameters, and what failed to load."""
    registry = discover_safely(plugins)
    return {
        "plugins": registry.describe(),
        "problems": [problem._asdict() for problem in registry.problems],
    }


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
    entrant = Entrant(
        source.name, "unread", "unread", recipe=recipe_for(source, files), files=files
    )
    with contextlib.closing(Staging()) as staging:
        limits = Limits(warmup_limit=warmup_limit)
        result = run_trial(TrialRequest(entrant, None, limits=limits, goal="import"), staging)
    if result.status == "ok":
        _harmless_imports.add(key)
    return result.reason or None
