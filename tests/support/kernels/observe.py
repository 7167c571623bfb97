"""`python -m support.kernels.observe DECORATORS FEATURE...` prints what each feature does."""

import contextlib
import gc
import io
import json
import sys
import warnings

import numba
from numba.core import event

import lmbench
from support.kernels import features


def observe(feature, jit):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), event.install_recorder("numba:compile") as recorder:
        with warnings.catch_warnings(record=True, action="always") as warned:
            result = feature(jit)
        print(*sorted({warning.category.__name__ for warning in warned}), end="")
    compiled = {record.data["dispatcher"].py_func.__module__ for _, record in recorder.buffer}
    return {"did": [repr(result), printed.getvalue()], "compiled": features.__name__ in compiled}


if __name__ == "__main__":
    gc.disable()
    decorators = {"kernel": lmbench.kernel, "njit": numba.njit}
    chosen, names = sys.argv[1].split(","), sys.argv[2:]
    seen = {d: {n: observe(getattr(features, n), decorators[d]) for n in names} for d in chosen}
    print(json.dumps(seen))
