"""After an edit to anything that a kernel was compiled from, it gives the new result."""

import json

import pytest

from support.kernels import run_python

# Each EDIT is 1 at first, and then 2.
PARTS = """
import collections, enum, numba, numpy as np, lmbench, settings
from numba import extending
from numba.experimental import jitclass

NUMBER, TEXT = EDIT, "x" * EDIT
TABLES = (np.where(np.arange(5000) == 2500, EDIT, 0),)
SHAPED = np.zeros(2).reshape(EDIT, -1)
HUGE = np.full(200_000, EDIT)
KIND = [np.int8, np.int16][EDIT - 1]
Level = enum.IntEnum("Level", {"TOP": EDIT})
Pair = collections.namedtuple("Pair", ["a b", "b a"][EDIT - 1])
settings.DEPTH = EDIT
PAIR, LEVELS = Pair(1, 2), (Level.TOP,)

kernel = lmbench.kernel(lambda: EDIT)
njit = numba.njit(lambda: EDIT)
with_default = numba.njit(lambda x=NUMBER: x)
jitable = extending.register_jitable(lambda: EDIT)
indirect = extending.register_jitable(lambda: jitable())
closure = (lambda x: numba.njit(lambda: x))(EDIT)
vectorized = numba.vectorize(lambda x: EDIT)
callback = numba.cfunc("int64()")(lambda: EDIT)

def overloaded(): ...
extending.overload(overloaded)(lambda: lambda: EDIT)

@extending.intrinsic
def intrinsic(_):
    return numba.int64(), lambda context, *_: context.get_constant(numba.int64, EDIT)

@jitclass([])
class Thing:
    def __init__(self): pass
    def size(self): return EDIT

def in_python(): return EDIT
"""
FOLLOWED = {
    "number": "NUMBER",
    "text": "len(TEXT)",
    "array_in_tuple": "TABLES[0][2500]",
    "shape": "SHAPED.shape[0]",
    "dtype": "np.empty(1, KIND).itemsize",
    "enum_value": "Level.TOP.value",
    "enum_in_tuple": "LEVELS[0].value",
    "fields": "Pair(1, 2).a",
    "fields_of_argument": "pair.a",
    "attribute": "parts.NUMBER",
    "nested_attribute": "parts.settings.DEPTH",
    "inner_function": "(lambda: NUMBER)()",
    "own_default": "default",
    "kernel_callee": "kernel()",
    "njit_callee": "njit()",
    "callee_default": "with_default()",
    "jitable_callee": "jitable()",
    "indirect_callee": "parts.indirect()",
    "closure_callee": "closure()",
}
NOT_FOLLOWED = {
    "huge_array": "HUGE[7]",
    "vectorize": "vectorized(0)",
    "cfunc": "callback()",
    "overload": "overloaded()",
    "intrinsic_callee": "intrinsic()",
    "jitclass_method": "Thing().size()",
    "module_in_variable": "through_variable()",
    "objmode": "through_python()",
}
KERNELS = """
import gc; gc.disable()
import json, lmbench, numba, numpy as np, parts
from parts import *

@lmbench.kernel
def through_python():
    with numba.objmode(x="int64"):
        x = in_python()
    return x

@lmbench.kernel
def through_variable():
    module = parts
    return module.NUMBER

results = {}
def report(function):
    compiled = lmbench.kernel(function)
    result = compiled(PAIR) if function.__name__ == "fields_of_argument" else compiled()
    results[function.__name__] = [int(result), bool(compiled.stats.cache_hits)]
"""
CASE = "@report\ndef {}({}):\n    return {}\n"
PARAMETERS = {"fields_of_argument": "pair", "own_default": "default=NUMBER"}
# It comes last, because nothing is cached once numba itself has been extended.
EXTENSION = """
numba.extending.overload_method(numba.types.Integer, "edit")(lambda x: lambda x: parts.NUMBER)
@report
def method():
    return np.int64(0).edit()
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edits")
    (folder / "settings.py").touch()

    def run(edit, cases, last=""):
        (folder / "parts.py").write_text(PARTS.replace("EDIT", str(edit)))
        bodies = [CASE.format(name, PARAMETERS.get(name, ""), cases[name]) for name in cases]
        kernels = [KERNELS, *bodies, last]
        (folder / "kernels.py").write_text("".join(kernels) + "print(json.dumps(results))")
        return run_python(folder / "kernels.py", cache=folder / "cache")

    return [run(edit, FOLLOWED | NOT_FOLLOWED, EXTENSION) for edit in (1, 2)] + [run(1, FOLLOWED)]


@pytest.mark.parametrize("case", [*FOLLOWED, *NOT_FOLLOWED, "method"])
def test_an_edit_gives_the_new_result(runs, case):
    assert [run[case] for run in runs[:2]] == [[1, False], [2, False]]


def test_what_can_be_followed_is_loaded_when_the_edit_is_undone(runs):
    assert runs[2] == {case: [1, True] for case in FOLLOWED}


# What happened earlier in a process, or in another, must not get into a later result.
HISTORY = """
import gc; gc.disable()
import collections, json, sys, lmbench, numba
is_first = sys.argv[1] == "first"
results = {}

def scaler(factor):
    inner = lmbench.kernel(lambda x: x * factor)
    return lmbench.kernel(lambda x: inner(x) + inner(x))

if is_first:
    scaler(2)(1)
else:
    results["closures"] = [scaler(3)(1), scaler(2)(1), scaler(4)(1)]

STEP = 1
plain, ours = numba.njit(lambda: STEP), lmbench.kernel(lambda: STEP)
jitable = numba.extending.register_jitable(lambda: STEP)
if is_first:
    plain(), ours(), numba.njit(lambda: jitable())()
STEP = 2
callers = [lambda: plain(), lambda: ours(), lambda: jitable()]
results["rebound"] = [lmbench.kernel(caller)() for caller in callers]

divide = lmbench.kernel(lambda a, b: a / b)
if is_first:
    numba.njit(error_model="numpy")(lambda: divide(1.0, float(STEP - 2)))()
try:
    results["inherited"] = divide(1.0, 0.0)
except ZeroDivisionError:
    results["inherited"] = "raised"

class Refusal(Exception): ...
Pair = collections.namedtuple("Pair", "a b")
@lmbench.kernel
def refuse():
    raise Refusal
try:
    refuse()
except Exception as error:
    pair = lmbench.kernel(lambda: Pair(1, 2))()
    results["classes"] = [type(error) is Refusal, type(pair) is Pair]

@lmbench.kernel
def count():
    yield 7
results["generator"] = next(count()) if is_first else lmbench.kernel(lambda: next(count()))()

say = lmbench.kernel(lambda: print("said"))
say() if is_first else lmbench.kernel(lambda: say())()
print(json.dumps(results))
"""


def test_no_process_inherits_the_history_of_another(tmp_path):
    """The script comes from a prompt, so it has no file either."""
    run_python("-", "first", stdin=HISTORY, cache=tmp_path)
    assert list(tmp_path.glob("kernels/*.kernel"))
    for _ in range(2):
        assert run_python("-", "later", stdin=HISTORY, cache=tmp_path) == {
            "closures": [6, 4, 8],
            "rebound": [2, 2, 2],
            "inherited": "raised",
            "classes": [True, True],
            "generator": 7,
        }


SETTINGS = """
import json, os, lmbench, numba

def is_loaded(**settings):
    os.environ.update(settings)
    compiled = lmbench.kernel(lambda: 1)
    compiled()
    for name in settings:
        del os.environ[name]
    return bool(compiled.stats.cache_hits)

is_loaded()
print(json.dumps([is_loaded(**{name: value}) for name, value in json.loads(input()).items()]))
"""


def test_only_settings_that_change_code_compile_again(tmp_path):
    changing = {"BOUNDSCHECK": 1, "OPT": 0, "LOOP_VECTORIZE": 0, "DEBUGINFO": 1}
    neutral = {"CACHE_DIR": tmp_path, "THREADING_LAYER": "workqueue"}
    settings = {f"NUMBA_{name}": str(value) for name, value in (changing | neutral).items()}
    loaded = run_python("-c", SETTINGS, stdin=json.dumps(settings), cache=tmp_path)
    assert loaded == [False] * len(changing) + [True] * len(neutral)
