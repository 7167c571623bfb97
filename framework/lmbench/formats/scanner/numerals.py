"""One number as people write it: with a decimal point or comma, grouped digits, an exponent."""

import numpy as np

from lmbench.base.jit import kernel

# What a number shows about its file. In 1.5 and in 1,234,567 the decimal mark is a POINT; in
# 1.234 it is a MAYBE_POINT, because the point may be grouping thousands. 9.1E+12 is ABRIDGED, and
# 1.25E+06, which may be exact, is MAYBE_ABRIDGED.
POINT, COMMA, MAYBE_POINT, MAYBE_COMMA, ABRIDGED, INVALID, MAYBE_ABRIDGED = 1, 2, 4, 8, 16, 32, 64

_PLUS, _MINUS, _POINT, _COMMA, _SPACE, _APOSTROPHE, _ZERO, _E, _CAPITAL_E = b"+-., '0eE"
_INFINITY, _LOWER_CASE = tuple(b"infinity"), 32
_LARGEST = np.iinfo(np.int64).max
_SAFE_DIGITS = 18
LARGEST_EXPONENT = 400
_SPREADSHEETS_ABRIDGE_FROM = 10**11


@kernel(_nrt=False)
def parse_number(text: np.ndarray, start: int, end: int) -> tuple[int, int, int]:
    """`text[start:end]` as mantissa, power of ten and marks. A whole int64 has the power 0."""
    sign = -1 if byte_at(text, start) == _MINUS else 1
    start += byte_at(text, start) == _MINUS or byte_at(text, start) == _PLUS
    if _spells_infinity(text, start, end):
        return sign, LARGEST_EXPONENT, 0
    stop = start
    while stop < end and byte_at(text, stop) != _E and byte_at(text, stop) != _CAPITAL_E:
        stop += 1
    decimals, marks = _punctuation(text, start, stop)
    mantissa, exponent = _digits(text, start, stop)
    exponent -= decimals
    if stop < end:
        is_valid, power = _power(text, stop + 1, end)
        exponent, marks = exponent + power, marks & ~(MAYBE_POINT | MAYBE_COMMA)
        marks |= 0 if is_valid else INVALID
    if marks & INVALID:
        return 0, 0, INVALID
    if exponent > 0 and stop < end and _may_be_rounded(text, stop, end, exponent, decimals):
        marks |= MAYBE_ABRIDGED
    while exponent < 0 and mantissa % 10 == 0:
        mantissa, exponent = mantissa // 10, exponent + 1
    while exponent > 0 and mantissa < _LARGEST // 10:
        mantissa, exponent = mantissa * 10, exponent - 1
        marks |= ABRIDGED if mantissa >= _SPREADSHEETS_ABRIDGE_FROM else 0
    return sign * mantissa, max(-LARGEST_EXPONENT, min(exponent, LARGEST_EXPONENT)), marks


@kernel(_nrt=False)
def _may_be_rounded(text: np.ndarray, e_at: int, end: int, zeros: int, decimals: int) -> bool:
    """Spreadsheets and printf round. Java's 1.2E7 is exact, and R's 1e+05, which saves space."""
    is_shorter = end - e_at + (decimals > 0) < zeros
    return byte_at(text, e_at + 1) == _PLUS and not (byte_at(text, e_at) == _E and is_shorter)


@kernel(inline="always")
def plain_number(text: np.ndarray, start: int) -> tuple[int, int, int, int]:
    """The short way for nearly every field: digits too few to overflow, perhaps with a point.

    Returns what `parse_number` would, and where it stopped.
    """
    mantissa, at = _more_digits(text, start, start + _SAFE_DIGITS, 0)
    if at == start or byte_at(text, at) != _POINT:
        return mantissa, 0, 0, at
    mantissa, end = _more_digits(text, at + 1, start + _SAFE_DIGITS, mantissa)
    exponent = at + 1 - end
    may_group = exponent == -3 and at - start <= 3 and byte_at(text, start) != _ZERO
    while exponent < 0 and mantissa % 10 == 0:
        mantissa, exponent = mantissa // 10, exponent + 1
    return mantissa, exponent, MAYBE_POINT if may_group else POINT, end


@kernel(inline="always")
def _more_digits(text: np.ndarray, at: int, stop: int, value: int) -> tuple[int, int]:
    while at < stop and 0 <= byte_at(text, at) - _ZERO <= 9:
        value = 10 * value + byte_at(text, at) - _ZERO
        at += 1
    return value, at


@kernel(_nrt=False)
def _spells_infinity(text: np.ndarray, start: int, end: int) -> bool:
    if end - start != 3 and end - start != len(_INFINITY):
        return False
    for at in range(start, end):  # noqa: SIM110 (numba has no generator expressions)
        if byte_at(text, at) | _LOWER_CASE != _INFINITY[at - start]:
            return False
    return True


@kernel(_nrt=False)
def _punctuation(text: np.ndarray, start: int, end: int) -> tuple[int, int]:
    """The number of decimals, and the marks. All punctuation but the last must group digits."""
    count = first = last = run = lead = 0
    for at in range(start, end):
        byte = byte_at(text, at)
        if _ZERO <= byte <= _ZERO + 9:
            run += 1
            continue
        is_known = (byte == _POINT) | (byte == _COMMA) | (byte == _SPACE) | (byte == _APOSTROPHE)
        if not is_known or (count > 0 and (run != 3 or last != first)):
            return 0, INVALID
        if count == 0:
            first, lead = byte, run
        count, last, run = count + 1, byte, 0
    may_group = 1 <= lead <= 3 and byte_at(text, start) != _ZERO
    if lead + run == 0 or (count > 1 and not may_group):
        return 0, INVALID
    if count == 0:
        return 0, 0
    if (last != _POINT and last != _COMMA) or (count > 1 and last == first):
        if not may_group or run != 3 or last != first:
            return 0, INVALID
        return 0, POINT if last == _COMMA else COMMA if last == _POINT else 0
    if count == 1 and may_group and run == 3:
        return run, MAYBE_POINT if last == _POINT else MAYBE_COMMA
    return run, POINT if last == _POINT else COMMA


@kernel(_nrt=False)
def _digits(text: np.ndarray, start: int, end: int) -> tuple[int, int]:
    """The leading digits that fit in an int64, and how many more there are."""
    value = more = 0
    for at in range(start, end):
        digit = byte_at(text, at) - _ZERO
        if 0 <= digit <= 9:
            if more == 0 and value <= (_LARGEST - digit) // 10:
                value = 10 * value + digit
            else:
                more += 1
    return value, more


@kernel(_nrt=False)
def _power(text: np.ndarray, start: int, end: int) -> tuple[bool, int]:
    sign = -1 if byte_at(text, start) == _MINUS else 1
    start += byte_at(text, start) == _MINUS or byte_at(text, start) == _PLUS
    for at in range(start, end):
        if not _ZERO <= byte_at(text, at) <= _ZERO + 9:
            return False, 0
    return 0 < end - start <= 3, sign * _digits(text, start, end)[0]


@kernel(_nrt=False)
def byte_at(text: np.ndarray, at: int) -> int:
    """An unsigned index spares numba its check for negative ones."""
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]
