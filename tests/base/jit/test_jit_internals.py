"""Our own kernels take a shortcut through numba, and survive a numba that has changed."""

import re
from pathlib import Path

import pytest

import lmbench
from support.kernels import run_python

# Each leaves numba itself working, as a new release would.
CHANGES = {
    "a class has moved": "import numba.core.ccallback; del caching.NullCache",
    "a method is renamed": """
result = numba.core.compiler.CompileResult
result._restore = result._rebuild
del result._rebuild
caching.CompileResultCacheImpl.rebuild = lambda _, context, data: result._restore(context, *data)
""",
    "loading has a new step": """
load = caching.Cache.load_overload
caching.Cache.prepare = lambda self: None
caching.Cache.load_overload = lambda self, *call: self.prepare() or load(self, *call)
""",
    "the hook is renamed": """
for method in vars(numba.core.dispatcher.Dispatcher).values():
    if code := getattr(method := getattr(method, "fget", method), "__code__", None):
        names = tuple("_store" if name == "_cache" else name for name in code.co_names)
        method.__code__ = code.replace(co_names=names)
""",
}
PROGRAM = """
import gc; gc.disable()
import json, sys, numba, numpy as np
from numba.core import caching
{change}
import lmbench
from lmbench_plugins.generators.avoid import _tighten

rows = np.array([[9], [5], [1]], np.float32)
_tighten(*rows, rows[-1], 0)
seen = {{
    "result": float(rows[0, 0]),
    "loaded": bool(_tighten.stats.cache_hits),
    "set up": "numba.np.linalg" in sys.modules,
    "folder": _tighten.stats.cache_path,
    "options": _tighten.targetoptions,
    "cache setting": numba.config.CACHE_DIR,
}}
theirs = lmbench.kernel(lambda: 7)
print(json.dumps(seen | {{"theirs": [theirs(), bool(theirs.stats.cache_hits)]}}))
"""


def run(cache, change=""):
    seen = run_python("-c", PROGRAM.format(change=change), cache=cache, NUMBA_CACHE_DIR="")
    assert (seen["result"], seen["theirs"][0], seen["cache setting"]) == (5, 7, "")
    return seen


def test_a_built_in_keeps_its_options_and_loads_without_the_full_set_up(tmp_path):
    run(tmp_path)
    seen = run(tmp_path)
    assert seen["folder"] == str(tmp_path / "kernels"), "this numba gets the fallback"
    assert (seen["loaded"], seen["set up"], seen["theirs"][1]) == (True, False, True)
    released = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    assert released.items() <= seen["options"].items()


def test_an_untested_numba_gets_no_shortcut_and_no_option_that_it_lacks(tmp_path):
    change = """
numba.version_info = numba.version_info._replace(short=(9, 0))
for options in numba.core.cpu.CPUTargetOptions.__mro__:
    if "no_cfunc_wrapper" in vars(options):
        del options.no_cfunc_wrapper
"""
    run(tmp_path, change)
    seen = run(tmp_path, change)
    assert (seen["loaded"], seen["set up"]) == (True, True)
    assert "no_cfunc_wrapper" not in seen["options"]


@pytest.fixture(scope="module")
def public_cache(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    assert not run(cache, CHANGES["a class has moved"])["loaded"]
    return cache


@pytest.mark.parametrize("change", CHANGES)
def test_changed_internals_lead_to_the_public_api(public_cache, change):
    seen = run(public_cache, CHANGES[change])
    assert seen["loaded"]
    assert Path(seen["folder"]).is_relative_to(public_cache / "kernels")
    assert not seen["theirs"][1], "numba's cache would miss an edit to a callee"
    assert not list(public_cache.rglob("*.kernel"))


def test_the_fallback_loads_from_a_read_only_folder(public_cache):
    """Permissions do not bind root, so the answer to the question is faked."""
    refusal = "import os; os.access = lambda *_: False; "
    seen = run(public_cache, refusal + CHANGES["a class has moved"])
    assert seen["loaded"]
    assert not Path(seen["folder"]).is_relative_to(public_cache)


def test_no_other_module_imports_numbas_internals():
    package = Path(lmbench.__file__).parent
    imports = re.compile(r"(?:from|import) (numba\.(?!extending|core import event)\S+)")
    users = {file.parent.name for file in package.rglob("*.py") if imports.search(file.read_text())}
    assert users == {"jit"}
