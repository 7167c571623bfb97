"""Numbers the distinct texts of a file as they are first met, without a Python object for each."""

import itertools
from typing import NamedTuple

import numpy as np

from lmbench.base.jit import kernel, lean_kernel, uint64
from lmbench.formats.scanner.numerals import byte_at
from lmbench.graph.limits import names_problem

_FNV_OFFSET, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)

# Few enough that the slots of a batch stay in the processor's cache.
_BATCH = 8192


class _Table(NamedTuple):
    """Text i is `content[starts[i]:starts[i + 1]]`. A slot is 0, or 31 bits of hash and i + 1."""

    slots: np.ndarray
    starts: np.ndarray
    content: np.ndarray


class Vocabulary:
    """`count` distinct texts so far, of up to `longest` bytes."""

    def __init__(self) -> None:
        self.count = self.longest = 0
        self._table = _Table(np.zeros(16, np.int64), np.zeros(9, np.int64), np.empty(0, np.uint8))

    def codes(self, text: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """The number of each piece of `text`, counted from 0."""
        if 2 * np.count_nonzero(lengths) >= len(lengths):
            return self._codes(text, starts, lengths)
        # A column of tags is mostly empty, and one look serves for all its empty cells.
        first_empty = int(lengths.argmin())
        asked = np.sort(np.append(np.flatnonzero(lengths), first_empty))
        found = self._codes(text, starts[asked], lengths[asked])
        codes = np.full(len(starts), found[asked.searchsorted(first_empty)])
        codes[asked] = found
        return codes

    def _codes(self, text: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        self._reserve(self.count + len(starts), len(text))
        self.longest = max(self.longest, int(lengths.max(initial=0)))
        codes = np.empty(len(starts), np.int64)
        for first in range(0, len(codes), _BATCH):
            batch = slice(first, first + _BATCH)
            pieces = text, starts[batch], lengths[batch]
            _hash_all(*pieces, codes[batch])
            # Fetched together, the first slots wait for memory side by side instead of in turn.
            firsts = self._table.slots.take(codes[batch] & len(self._table.slots) - 1, mode="clip")
            self.count = _look_up(*pieces, self._table, self.count, firsts, codes[batch])
        return codes

    def texts(self) -> np.ndarray:
        """The strings, in the order of their numbers."""
        content = self._table.content[: self._table.starts[self.count]].tobytes()
        if names_problem(self.count, self.longest):  # Padding them would take too much memory.
            bounds = itertools.pairwise(self._table.starts[: self.count + 1].tolist())
            decoded = (content[start:end].decode(errors="replace") for start, end in bounds)
            return np.array([_unescaped(text) for text in decoded], object)
        padded = np.zeros((self.count, width := max(self.longest, 1)), np.uint32)
        _pad(self._table, padded)
        if content.isascii() and b'"' not in content:
            return padded.view(f"U{width}")[:, 0]
        texts = padded.astype(np.uint8).view(f"S{width}")[:, 0].tolist()
        return np.array([_unescaped(text.decode(errors="replace")) for text in texts])

    def _reserve(self, count: int, more_bytes: int) -> None:
        slots, starts, content = self._table
        if 2 * count > len(slots):
            slots = np.zeros(2 ** (2 * count).bit_length(), np.int64)
            _move(self._table.slots, slots)
            starts = _grown(starts, len(slots) // 2 + 1)
        if (needed := int(starts[self.count]) + more_bytes) > len(content):
            content = _grown(content, 2 * needed)
        self._table = _Table(slots, starts, content)


def _grown(array: np.ndarray, size: int) -> np.ndarray:
    grown = np.empty(size, array.dtype)
    grown[: len(array)] = array
    return grown


def _unescaped(text: str) -> str:
    """CSV doubles a quote inside quotes."""
    return text.replace('""', '"')


@lean_kernel
def _look_up(
    text: np.ndarray,
    starts: np.ndarray,
    lengths: np.ndarray,
    table: _Table,
    count: int,
    firsts: np.ndarray,
    codes: np.ndarray,
) -> int:
    """Replaces the hashes in `codes` by numbers. Returns the new `count`."""
    mask = len(table.slots) - 1
    for item in range(len(starts)):
        start, length, tag = starts[item], lengths[item], codes[item]
        slot = tag & mask
        # A full slot never changes, but an empty one may have been filled since.
        entry = firsts[item] if firsts[item] != 0 else table.slots[uint64(slot)]
        while entry != 0:
            if entry >> 32 == tag and _equals(table, (entry & 0xFFFFFFFF) - 1, text, start, length):
                break
            slot = (slot + 1) & mask
            entry = table.slots[slot]
        if entry == 0:
            end = table.starts[count]
            for at in range(length):
                table.content[uint64(end + at)] = byte_at(text, start + at)
            count += 1
            table.starts[count] = end + length
            entry = table.slots[slot] = tag << 32 | count
        codes[item] = (entry & 0xFFFFFFFF) - 1
    return count


@lean_kernel
def _hash_all(text: np.ndarray, starts: np.ndarray, lengths: np.ndarray, out: np.ndarray) -> None:
    for item in range(len(starts)):
        value = _FNV_OFFSET
        for at in range(starts[item], starts[item] + lengths[item]):
            value = (value ^ uint64(byte_at(text, at))) * _FNV_PRIME
        out[item] = value * _GOLDEN_RATIO >> uint64(33)


@kernel(inline="always")
def _equals(table: _Table, code: int, text: np.ndarray, start: int, length: int) -> bool:
    own, at = table.starts[uint64(code)], 0
    if table.starts[uint64(code + 1)] - own != length:
        return False
    while at < length and byte_at(table.content, own + at) == byte_at(text, start + at):
        at += 1
    return at == length


@lean_kernel
def _move(old: np.ndarray, slots: np.ndarray) -> None:
    for place in range(len(old)):
        if old[place] != 0:
            slot = old[place] >> 32 & len(slots) - 1
            while slots[slot] != 0:
                slot = (slot + 1) & len(slots) - 1
            slots[slot] = old[place]


@lean_kernel
def _pad(table: _Table, padded: np.ndarray) -> None:
    for code in range(len(padded)):
        start = table.starts[code]
        for at in range(table.starts[code + 1] - start):
            padded[code, at] = byte_at(table.content, start + at)
