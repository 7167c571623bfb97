"""Integer operations for use in kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

# In a kernel, any integer type passes for an int. An unsigned index spares numba its check for a
# negative one.
int64: Callable[[Any], int] = cast(Any, np.int64)
uint64: Callable[[Any], int] = cast(Any, np.uint64)
uint32: Callable[[Any], int] = cast(Any, np.uint32)


@intrinsic
def leading_zeros(_: Any, integer: Any) -> Any:
    """The number of zero bits above the highest one."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero_is_undefined = ir.IntType(1)(0)
        return builder.ctlz(arguments[0], zero_is_undefined)

    return integer(integer), emit
