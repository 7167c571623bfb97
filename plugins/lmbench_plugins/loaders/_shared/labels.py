"""Ids for vertices that a document calls by strings."""

import re

import numpy as np

_INTEGER = re.compile(r"-?[0-9]{1,19}")


def as_integers(labels: list[str]) -> np.ndarray | None:
    """The integers that the labels spell, if each spells its own."""
    if not all(map(_INTEGER.fullmatch, labels)):
        return None
    ids = [int(label) for label in labels]
    return np.array(ids) if len(set(ids)) == len(ids) and max(map(abs, ids)) < 2**63 else None


def numbered(labels: list[str]) -> tuple[np.ndarray, tuple[np.ndarray, list[str]] | None]:
    """An id for each label, and the `names` of `Edges` unless the labels are integers."""
    if (ids := as_integers(labels)) is not None:
        return ids, None
    ids = np.arange(1, len(labels) + 1)
    return ids, (ids, labels)
