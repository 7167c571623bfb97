"""Writes DIMACS files in the plain form that every reader of the format accepts."""

import csv
import gzip
import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from lmbench.base.console import defused, progress
from lmbench.base.errors import LmbenchError
from lmbench.base.jit import kernel
from lmbench.base.locations import replacing
from lmbench.formats.compression import SUFFIXES, plain_name
from lmbench.graph.model import Graph

_VERTICES_PER_BLOCK = 2**17
_LONGEST_LINE = 2 + 3 * 21
_BLANK, _MINUS, _NEWLINE, _ZERO = b" -\n0"


def write_dimacs(graph: Graph, path: str | os.PathLike[str], *, coordinates: bool = False) -> None:
    """Write every arc, with vertex v as v + 1 and the graph's integer weights.

    An undirected edge is two arcs. A name that ends in .gz is compressed. With `coordinates`, those
    that the graph has go to `coordinates_path(path)`.
    """
    path = Path(path)
    if path.suffix.lower() in SUFFIXES[1:]:
        raise LmbenchError(f"{path}: only gzip can be written. End the name in .gr or .gr.gz.")
    beside = coordinates_path(path)
    count = len(graph.indices)
    _write(path, f"p sp {graph.n} {count}\n", "a", _arcs(graph), count)
    if coordinates and graph.coordinates is not None:
        comment, decimals = _coordinate_units(graph.coordinates, graph.on_plane)
        header = f"{comment}p aux sp co {graph.n}\n"
        _write(beside, header, "v", _points(graph.coordinates, decimals), graph.n)


def write_id_map(graph: Graph, path: Path) -> None:
    """A CSV of the id that `write_dimacs` gives each vertex, and the id or name that it had."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", "original_id"])
        writer.writerows(enumerate(map(defused, graph.labels(range(graph.n))), 1))


def coordinates_path(path: Path) -> Path:
    """x.co for x.gr; but x.gr.co, which loaders prefer, where x.co may serve another file."""
    plain = Path(plain_name(path.name))
    compression = path.name[len(plain.name) :]
    shared, own = f"{plain.stem}.co", f"{plain.name}.co"
    names = {plain_name(file.name) for file in path.parent.iterdir()}
    rivals = {name for name in names if Path(name).stem == plain.stem} - {plain.name, shared}
    is_taken = own in names or (shared in names and (rivals or not path.exists()))
    return path.with_name((own if is_taken else shared) + compression)


def _arcs(graph: Graph) -> Iterator[np.ndarray]:
    for first in range(0, graph.n, _VERTICES_PER_BLOCK):
        offsets = graph.indptr[first : first + _VERTICES_PER_BLOCK + 1]
        tails = np.repeat(np.arange(first + 1, first + len(offsets)), np.diff(offsets))
        arcs = slice(offsets[0], offsets[-1])
        yield np.column_stack([tails, graph.indices[arcs] + 1, graph.weights[arcs]])


def _coordinate_units(points: np.ndarray, on_plane: bool) -> tuple[str, int]:
    """A comment where a reader could mistake the units, and the decimals that are made whole."""
    if not on_plane:
        # Only near 0, 0 do microdegrees look like a projection's metres or feet.
        is_dense = np.ptp(points, axis=0).max() < 0.001 * math.sqrt(len(points))
        is_doubtful = bool(np.abs(points).max() <= 21 and (points.min() >= 0 or is_dense))
        return "c units: degrees times 1e6\n" if is_doubtful else "", 6
    largest = float(np.abs(points).max())
    is_whole = largest < 2**31 and (points == np.rint(points)).all()
    decimals = 0 if is_whole else min(8 - math.floor(math.log10(largest)), 99)
    return f"c units: plane times 1e{decimals}\n", decimals


def _points(coordinates: np.ndarray, decimals: int) -> Iterator[np.ndarray]:
    for first in range(0, len(coordinates), _VERTICES_PER_BLOCK):
        whole = np.rint(coordinates[first : first + _VERTICES_PER_BLOCK] * 10.0**decimals)
        ids = np.arange(len(whole)) + first + 1
        yield np.column_stack([ids, whole.astype(np.int64)])


def _write(path: Path, header: str, tag: str, blocks: Iterable[np.ndarray], total: int) -> None:
    # Each block is a gzip member without a name or a time, so equal graphs give equal files.
    def packed(content: bytes) -> bytes:
        return gzip.compress(content, 4, mtime=0) if path.suffix.lower() == ".gz" else content

    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        progress(f"Writing {path.name}", total) as advance,
    ):
        file.write(packed(header.encode()))
        for rows in blocks:
            text = np.empty(len(rows) * _LONGEST_LINE, np.uint8)
            file.write(packed(text[: _format_rows(ord(tag), rows, text)].tobytes()))
            advance(len(rows))


@kernel
def _format_rows(tag: int, rows: np.ndarray, text: np.ndarray) -> int:
    end = 0
    for row in range(len(rows)):
        text[end] = tag
        end += 1
        for column in range(rows.shape[1]):
            text[end] = _BLANK
            end = _format_integer(rows[row, column], text, end + 1)
        text[end] = _NEWLINE
        end += 1
    return end


@kernel
def _format_integer(value: int, text: np.ndarray, start: int) -> int:
    if value < 0:
        text[start] = _MINUS
        start, value = start + 1, -value
    end, rest = start + 1, value // 10
    while rest:
        end, rest = end + 1, rest // 10
    for position in range(end - 1, start - 1, -1):
        text[position] = _ZERO + value % 10
        value //= 10
    return end
