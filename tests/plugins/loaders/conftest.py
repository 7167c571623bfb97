"""These tests load thousands of tiny files, and what goes with each load outweighs the reading."""

import functools

import pytest

from lmbench.registry.plugins import KINDS, Registry

_discover = Registry.discover
_installed = functools.cache(lambda kinds: _discover(kinds=kinds))


@pytest.fixture(autouse=True)
def _installed_plugins_are_found_once(monkeypatch):
    def discover(plugins=(), kinds=KINDS, *rest, **options):
        return _discover(plugins, kinds, *rest, **options) if plugins else _installed(tuple(kinds))

    monkeypatch.setattr(Registry, "discover", discover)


@pytest.fixture(autouse=True)
def _made_up_files_stay_out_of_the_lasting_cache(request):
    """Each new entry has the whole cache searched for old ones."""
    if "data_file" not in request.fixturenames:
        request.getfixturevalue("entries")
