"""Uses of numba. Each takes the decorator to try, and returns what its kernels did."""

import collections
import ctypes
import enum
import heapq
import math
import multiprocessing
import pickle
import random

import numba
import numpy as np
from numba import extending, literal_unroll, typed, types
from numba.experimental import jitclass, structref

CACHED, UNCACHED = [], []
Point = collections.namedtuple("Point", "x y", defaults=[5])
Colour = enum.Enum("Colour", "RED GREEN")
Size = enum.IntEnum("Size", "SMALL LARGE")
TABLES = (np.arange(3), np.arange(3.0))


class Refusal(Exception):
    pass


def cached(feature):
    CACHED.append(feature.__name__)
    return feature


def uncached(feature):
    UNCACHED.append(feature.__name__)
    return feature


def raised(function, *arguments):
    try:
        return function(*arguments)
    except Exception as error:
        return type(error), error.args


@cached
def literal_dict(jit):
    @jit
    def read(x):
        settings = {"first": 0, "step": 7}
        return settings["first"] + x * settings["step"]

    return read(2)


@cached
def callee_that_prints(jit):
    inner = jit(lambda x: print("inner", x, 1.5))
    return jit(lambda x: inner(x + 1))(1)


@cached
def containers(jit):
    @jit
    def collect(n):
        heap = [n, 1, 3]
        heapq.heapify(heap)
        return heapq.heappop(heap), [2 * i for i in heap], len({n, n, 1})

    return collect(5)


@cached
def typed_containers(jit):
    @jit
    def make(n):
        squares, order = typed.Dict.empty(types.int64, types.int64), typed.List([n])
        squares[n] = n * n
        return squares, order

    return jit(lambda squares, order: squares[order[0]])(*make(3))


@cached
def strings(jit):
    return jit(lambda text: (text + "é", len(text), text == "road"))("road")


@cached
def exceptions(jit):
    @jit
    def refuse(x):
        if x == 0:
            raise Refusal("fixed", 1)
        assert x > 0, "negative"
        raise ValueError("computed", x)

    @jit
    def survive(x):
        try:
            refuse(x)
        except Exception:
            return "caught"

    return [raised(refuse, x) for x in (0, -1, 4)], survive(0)


@cached
def division_by_zero(jit):
    whole, real = jit(lambda a, b: a // b + a % b), jit(lambda a, b: a / b)
    lenient = jit(error_model="numpy")(lambda a, b: a / b)
    return raised(whole, 1, 0), raised(real, 1.0, 0.0), lenient(1.0, 0.0)


@cached
def options(jit):
    checked = jit(boundscheck=True)(lambda row: row[9])

    @jit(locals={"narrow": types.uint8}, fastmath={"contract"}, cache=True)
    def wrap(x):
        narrow = x
        return narrow + 0

    inline = jit(inline="always")(lambda x: x + 1)
    return raised(checked, TABLES[0]), wrap(257), jit()(lambda x: inline(x))(1)


@cached
def random_numbers(jit):
    @jit
    def draw(generator):
        np.random.seed(1)
        random.seed(2)
        return np.random.random(), random.random(), generator.random()

    return draw(np.random.default_rng(3))


@cached
def linear_algebra(jit):
    return jit(lambda row: (np.dot(row, row), np.linalg.norm(row), math.gamma(row[2])))(TABLES[1])


@cached
def arrays(jit):
    records = np.array([(1, 2.5)], [("head", "i4"), ("weight", "f8")])
    first = jit(lambda rows: rows[0].weight + TABLES[1][2])
    return first(records), jit(lambda day: day - day)(np.datetime64("2020-01-01"))


@cached
def closures(jit):
    def scaler(factor):
        inner = jit(lambda x: x * factor)
        return jit(lambda x: inner(x))

    return scaler(2)(1), scaler(3)(1), scaler(0.5)(1)


@cached
def arguments(jit):
    add = jit(lambda x, step=2, extra=None: x + step + (0 if extra is None else extra))
    return add(1), add(1, extra=5), jit(lambda *parts: parts[::-1])(1, 2j), raised(add)


@cached
def literals(jit):
    @jit
    def total(parts):
        result = 0.0
        for part in literal_unroll(parts):
            result += part
        return result

    return total((1, 2.5))


@cached
def recursion(jit):
    @jit
    def factorial(n):
        return 1 if n < 2 else n * factorial(n - 1)

    return jit(lambda n: factorial(n) + 1)(5), factorial(4)


@cached
def signatures(jit):
    one = jit("float32(int64)")(lambda x: x / 3)
    two = jit([types.int8(types.int8), (types.float64,)])(lambda x: x + x)
    caller = jit(lambda x: one(x))
    return one(1), two(np.int8(100)), two(0.5), caller(1.9), raised(one, 1j), two.signatures


@cached
def named_tuples_and_enums(jit):
    point, colour = jit(lambda p: (Point(p.y), Colour.GREEN))(Point(1, 2))
    is_large = jit(lambda size: size == Size.LARGE)
    return point, type(point) is Point, colour is Colour.GREEN, is_large(Size.LARGE)


@cached
def plain_helpers(jit):
    jitable, compiled = extending.register_jitable(lambda x: x + 1), numba.njit(lambda x: 2 * x)
    return jit(lambda x: compiled(jitable(x)))(1)


@cached
def pool_of_processes(jit):
    double = jit(lambda x: 2 * x)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map(double, [1, 2])


@uncached
def cache_turned_off(jit):
    inspected = jit(cache=False)(lambda: 1)
    return inspected(), "define" in inspected.inspect_llvm(())


@cached
def pickling(jit):
    return pickle.loads(pickle.dumps(jit(lambda x: 2 * x)))(1)


@cached
def parallel(jit):
    @jit(parallel=True)
    def total(n):
        result = 0
        for i in numba.prange(n):
            result += i
        return result

    return total(100)


@uncached
def generators(jit):
    @jit
    def count(n):
        yield n
        yield n + 1

    return list(count(1)), jit(lambda n: next(count(n)))(3)


@uncached
def object_mode(jit):
    @jit
    def digits(x):
        with numba.objmode(length="int64"):
            length = len(format(x, ","))
        return length + 1

    return digits(1000)


@uncached
def compiled_classes(jit):
    @jitclass([("count", types.int64)])
    class Counter:
        def __init__(self, count):
            self.count = count

    @structref.register
    class BoxType(types.StructRef):
        pass

    box_type = BoxType([("content", types.int64)])

    @jit
    def use(counter):
        box = structref.new(box_type)
        box.content = counter.count
        return box.content + Counter(2).count

    return use(Counter(1))


@uncached
def extensions(jit):
    def stub(x):
        raise NotImplementedError

    extending.overload(stub)(lambda x: lambda x: x + 1)

    @extending.intrinsic
    def negate(_, x):
        return x(x), lambda context, builder, signature, values: builder.neg(values[0])

    return jit(lambda x: negate(stub(x)))(1)


@uncached
def universal_functions(jit):
    halve = numba.vectorize(lambda x: x / 2)

    @numba.guvectorize("(f8[:], f8[:])", "(n)->(n)")
    def first_only(row, out):
        out[0] = row[1]

    out = np.zeros(3)
    jit(lambda row, out: first_only(row, out))(TABLES[1], out)
    return jit(lambda x: halve(x))(3), out


@uncached
def foreign_functions(jit):
    callback = numba.cfunc("int64(int64)")(lambda x: x + 1)
    pointer = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(callback.address)
    return jit(lambda x: callback(pointer(x)))(1)


@uncached
def kernels_as_arguments(jit):
    add, double = jit("int64(int64)")(lambda x: x + 1), jit("int64(int64)")(lambda x: 2 * x)
    apply, pick = jit(lambda f, x: f(x)), jit(lambda fs, i: fs[i](10))
    return apply(add, 3), apply(double, 3), pick((add, double), 1)


@uncached
def inherited_options(jit):
    inner = jit(lambda a, b: a / b)
    return jit(error_model="numpy")(lambda a, b: inner(a, b))(1.0, 0.0)


@uncached
def mistakes(jit):
    untypable = jit(lambda x: x.missing)
    return raised(untypable, 1)[0], raised(jit, int), raised(jit, untypable)[0]
