"""Turns rows that may each stand for a road in both directions into arcs."""

import numpy as np

_LARGE_ODD_NUMBER = np.uint64(0x9E3779B97F4A7C15)


def arcs(
    tails: np.ndarray, heads: np.ndarray, runs_onwards: np.ndarray, runs_back: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arcs' tails and heads, and the row that each comes from. Those that run back are last."""
    onwards, back = np.flatnonzero(runs_onwards), np.flatnonzero(runs_back)
    return (
        np.concatenate([tails[onwards], heads[back]]),
        np.concatenate([heads[onwards], tails[back]]),
        np.concatenate([onwards, back]),
    )


def is_symmetric(tails: np.ndarray, heads: np.ndarray) -> bool:
    """Whether the arcs pair off with their reverses, by a checksum that needs no sorting."""
    return _checksum(tails, heads) == _checksum(heads, tails)


def _checksum(tails: np.ndarray, heads: np.ndarray) -> int:
    mixed = tails.astype(np.uint64) * _LARGE_ODD_NUMBER
    mixed += heads.astype(np.uint64)
    for _ in range(2):
        mixed *= _LARGE_ODD_NUMBER
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())
