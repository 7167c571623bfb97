"""Turns rows that may each stand for a road in both directions into arcs."""

import numpy as np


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
