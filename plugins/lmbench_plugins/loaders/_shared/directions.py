"""Turns rows that may each stand for a road in both directions into arcs."""

import numpy as np

# Bits: whether a road runs from its source to its target, and back.
CLOSED, ONWARDS, BACK, BOTH = range(4)

# A spreadsheet saves truth values in its user's language.
YES = ("1", "true", "t", "yes", "y", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
NO = ("0", "false", "f", "no", "n", "falsch", "faux", "falso", "onwaar")
# What a `oneway` column or tag may say.
ONE_WAY = {
    **dict.fromkeys((*YES, "ft", "forward", "ab"), ONWARDS),
    **dict.fromkeys(("-1", "tf", "reverse", "reversed", "backward", "ba"), BACK),
    **dict.fromkeys((*NO, "2", "b", "both", "alternating"), BOTH),
    **dict.fromkeys(("[false, true]", "[true, false]"), BOTH),  # OSMnx merged two ways.
    # It changes direction for hours at a time, so no route can count on it.
    "reversible": CLOSED,
}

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
    return bool(_hashes(tails, heads).sum() == _hashes(heads, tails).sum())


def share_with_a_reverse(tails: np.ndarray, heads: np.ndarray) -> float:
    """Estimated from some arcs, evenly spread."""
    step = len(tails) // 1000 + 1
    hashes, wanted = np.sort(_hashes(tails, heads)), _hashes(heads[::step], tails[::step])
    return float(np.mean(hashes.take(hashes.searchsorted(wanted), mode="clip") == wanted))


def _hashes(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    mixed = tails.astype(np.uint64) * _LARGE_ODD_NUMBER
    mixed += heads.astype(np.uint64)
    for _ in range(2):
        mixed *= _LARGE_ODD_NUMBER
        mixed ^= mixed >> np.uint64(29)
    return mixed
