"""Weights as exact fixed point."""

import math
from typing import NamedTuple

import numpy as np

from lmbench.base.errors import LmbenchError
from lmbench.graph.validation import MAX_TOTAL_WEIGHT

_MOST_DECIMALS = 22  # The last power of ten that a float holds exactly.
_EXACT_BELOW = 1e15  # A float keeps any 15 digits.
_DIGITS_KEPT_WHEN_ROUNDING = 7
_LAST_BITS = 4e-16  # 0.30000000000000004 is how a float says 0.3.
_NEARLY_ZERO = 1e-6  # Files write such a weight where a zero would upset their own tools.
_NOTICEABLE = 1e-4
_SAMPLE = 4096


class FixedPoint(NamedTuple):
    """`integers` are the weights times 10**`decimals`."""

    integers: np.ndarray
    decimals: int
    is_rounded: bool = False


def fixed_point(weights: np.ndarray) -> FixedPoint | None:
    """Finite weights of 0 or more, with the fewest decimals that hold them all exactly.

    Where no scale does, as with the 17 digits of computed floats, they are rounded. The result is
    None if some are so large that the others would be rounded away.
    """
    if weights.dtype.kind != "f" or not len(weights):
        return FixedPoint(weights.astype(np.int64, copy=False), 0)
    if weights.dtype.itemsize < 8:  # The float32 called 0.1 is not the float64 called 0.1.
        weights = weights.astype(str)
    weights = weights.astype(np.float64, copy=False)
    total = float(weights.sum())
    fixed = _fitted(weights, total)
    if not fixed.is_rounded:
        return fixed
    is_whole = weights == np.rint(weights)
    if not _is_too_coarse(fixed.decimals, fractional := weights[~is_whole]):
        return fixed
    # A huge number for a closed road is whole, so it needs none of a float's digits to be scaled.
    fixed = _fitted(fractional, total)
    if _is_too_coarse(fixed.decimals, fractional) and fixed.is_rounded:
        return None
    integers = weights.astype(np.int64) * 10**fixed.decimals
    integers[~is_whole] = fixed.integers
    return fixed._replace(integers=integers)


def _fitted(weights: np.ndarray, total: float) -> FixedPoint:
    finest = _finest_scale(float(weights.max()), total)
    for decimals in range(finest + 1):
        if _is_exact(weights[:_SAMPLE], decimals) and _is_exact(weights, decimals):
            return FixedPoint(_scaled(weights, decimals), decimals)
    typical = math.floor(math.log10(np.median(weights[weights > 0])))
    decimals = min(finest, max(0, _DIGITS_KEPT_WHEN_ROUNDING - 1 - typical))
    integers = _scaled(weights, decimals)
    while decimals and not (integers % 10).any():
        integers, decimals = integers // 10, decimals - 1
    # Sums of floats gather noise in their last digits, and losing that is not worth a notice.
    is_rounded = not np.allclose(integers / 10.0**decimals, weights, rtol=1e-12, atol=0)
    return FixedPoint(integers, decimals, is_rounded)


def _is_too_coarse(decimals: int, fractional: np.ndarray) -> bool:
    """Whether rounding would change the typical fractional weight noticeably."""
    fractional = fractional[fractional > _NEARLY_ZERO]
    errors = np.abs(fractional.round(decimals) / fractional - 1)
    return bool(len(errors) and np.quantile(errors, 0.75) > _NOTICEABLE)


def check_total(weights: np.ndarray) -> None:
    """Refuse integer weights whose distances could overflow."""
    would_wrap = weights.sum(dtype=np.float64) > 1.5 * MAX_TOTAL_WEIGHT
    if would_wrap or weights.sum() >= MAX_TOTAL_WEIGHT:
        raise LmbenchError("the total weight is past the limit of 2^60. Use a larger unit.")


def _finest_scale(largest: float, total: float) -> int:
    decimals = _MOST_DECIMALS
    while decimals and (
        largest * 10.0**decimals >= _EXACT_BELOW or total * 10.0**decimals >= MAX_TOTAL_WEIGHT
    ):
        decimals -= 1
    return decimals


def _is_exact(weights: np.ndarray, decimals: int) -> bool:
    nearest = np.rint(weights * 10.0**decimals) / 10.0**decimals
    return bool((np.abs(nearest - weights) <= _LAST_BITS * weights).all())


def _scaled(weights: np.ndarray, decimals: int) -> np.ndarray:
    return np.rint(weights * 10.0**decimals).astype(np.int64)
