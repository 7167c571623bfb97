"""The adjacency lists of METIS, as the 10th DIMACS Implementation Challenge publishes them."""

import re
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, optional_places, placed
from lmbench_plugins.loaders._shared.counts import check_rows
from lmbench_plugins.loaders._shared.directions import is_symmetric
from lmbench_plugins.loaders._tables.shape import COMMENTS, first_lines

_EXTENSIONS = (".graph", ".metis")
_HEADER = re.compile(
    r"\s*([0-9]{1,30})\s+([0-9]{1,30})(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?\s*(?:[#%].*)?"
)
_COMMENT = re.compile(rb'[ \t"]*[%#]')
_SAMPLE_LINES = 500


class _Header(NamedTuple):
    """Each vertex's line has `lead` numbers about itself, and then `step` for each neighbour."""

    line: int
    vertices: int
    edges: int
    lead: int
    step: int


def read_metis(source: lmbench.Source, coordinates: Units = None) -> lmbench.Edges:
    """METIS: `N M FMT`, then a line of neighbours for each vertex, with coordinates from a .xyz."""
    if (header := _header(first_lines(source))) is None:
        raise source.error("expected a first line `VERTICES EDGES [FMT [NCON]]`.")
    line, n, m, lead, step = header
    source.check_size(n, 2 * m, line)
    (numbers,), lines = source.rows("numbers", after=line, comments=COMMENTS)
    starts = np.flatnonzero(np.diff(lines, prepend=0))
    sizes, own_lines = np.diff(starts, append=len(numbers)), lines[starts]
    _refuse(source, (sizes < lead) | ((sizes - lead) % step > 0), own_lines, _expected(header))
    if lead:
        numbers = np.delete(numbers, (starts[:, None] + np.arange(lead)).ravel())
    heads, degrees = numbers[::step], (sizes - lead) // step
    lines = np.repeat(own_lines, degrees)
    is_stray = (heads < 1) | (heads > n) | (heads % 1 > 0 if heads.dtype.kind == "f" else False)
    _refuse(source, is_stray, lines, f"a neighbour is not among the vertices 1 to {n:,}")
    vertices = _vertices(source, header, own_lines)
    _refuse(source, vertices > n, own_lines, f"this line is past the {n:,} vertices declared")
    tails, heads = np.repeat(vertices, degrees), heads.astype(np.int64)
    # Some tools write a directed graph in this format, and then count its arcs.
    if len(tails) != m:
        check_rows(source, len(tails) // 2, m, "edges", line)
        _check_symmetry(source, tails, heads, lines, n)
    if step == 1:
        source.notice("there are no edge weights, so every edge weighs 1.")
    beside = [f"{PurePath(source.name).stem}.xyz", f"{source.name}.xyz"]
    return lmbench.Edges(
        tails,
        heads,
        numbers[1::2] if step == 2 else None,
        directed=True,
        vertex_count=n,
        lines=lines,
        **placed(optional_places(source, beside, lambda file: _read_places(file, n)), coordinates),
    )


def _header(lines: list[tuple[int, str]]) -> _Header | None:
    line, text = next((line for line in lines if re.match(r"\s*[0-9]", line[1])), (0, ""))
    if not (found := _HEADER.fullmatch(text)):
        return None
    has_size, has_own_weights, has_edge_weights = map(int, (found[3] or "").zfill(3))
    lead = has_size + has_own_weights * max(int(found[4] or 1), 1)
    return _Header(line, int(found[1]), int(found[2]), lead, 1 + has_edge_weights)


def _expected(header: _Header) -> str:
    own = f"{header.lead} numbers about the vertex, then " if header.lead else ""
    each = " and a weight after each" if header.step == 2 else ""
    return f"expected {own}neighbours{each}"


def _refuse(source: lmbench.Source, is_bad: np.ndarray, lines: np.ndarray, problem: str) -> None:
    if is_bad.any():
        raise source.error(f"{problem}. Mend this line or the header.", lines[is_bad.argmax()])


def _vertices(source: lmbench.Source, header: _Header, lines: np.ndarray) -> np.ndarray:
    """The vertex of each of these lines. An empty line is a vertex too, and a comment is not."""
    if len(lines) >= header.vertices or not len(lines):
        return np.arange(1, len(lines) + 1)
    comments, line, rest = [], 1, b""
    for chunk in source.text_chunks():
        whole, newline, rest = (rest + chunk).rpartition(b"\n")
        if b"%" in whole or b"#" in whole:
            rows = enumerate(whole.split(b"\n"), line)
            comments += [n for n, row in rows if n > header.line and _COMMENT.match(row)]
        line += whole.count(b"\n") + len(newline)
    return lines - header.line - np.searchsorted(comments, lines)


def _check_symmetry(
    source: lmbench.Source, tails: np.ndarray, heads: np.ndarray, lines: np.ndarray, n: int
) -> None:
    """A lost or an added line would give every later vertex the wrong neighbours."""
    if is_symmetric(tails, heads):
        return
    is_alone = ~np.isin(tails * (n + 1) + heads, heads * (n + 1) + tails)
    tail, head = tails[is_alone.argmax()], heads[is_alone.argmax()]
    problem = f"vertex {tail} lists {head}, which does not list it. Is a line missing or extra?"
    if is_alone.any():
        raise source.error(f"{problem} An empty line counts as a vertex.", lines[is_alone.argmax()])


def _read_places(file: lmbench.Source, n: int) -> Places:
    x, y = file.rows("number number ...", comments=COMMENTS).columns
    if len(x) != n:
        raise file.error(f"expected a line `x y` for each of the {n:,} vertices, found {len(x):,}.")
    return Places(np.arange(1, n + 1), x, y)


def _recognises(source: lmbench.Source) -> bool:
    """Rows of numbers are METIS if the vertices in them list each other."""
    lines = source.head_text.split("\n", _SAMPLE_LINES)
    is_whole = len(lines) <= _SAMPLE_LINES and len(source.head) < 2**16
    lines = lines if is_whole else lines[:-1]
    content = [(i, text) for i, text in enumerate(lines, 1) if not _COMMENT.match(text.encode())]
    if (header := _header(content)) is None:
        return False
    rows = [text.partition("#")[0].split() for line, text in content if line > header.line]
    if sum(map(bool, rows)) >= header.vertices:
        rows = [row for row in rows if row]
    is_uneven = len({len(row) for row in rows if row}) > 1
    arcs = {(str(v), w) for v, row in enumerate(rows, 1) for w in row[header.lead :: header.step]}
    seen = {str(vertex) for vertex in range(1, len(rows) + 1)}
    answered = [(head, tail) in arcs for tail, head in arcs if head in seen]
    if source.name.lower().endswith(_EXTENSIONS):
        is_counted = is_whole and len(rows) == header.vertices and len(arcs) == header.edges
        return is_uneven or (all(answered) and bool(arcs)) or (is_counted and header.step == 2)
    is_complete = len(arcs) == 2 * header.edges == len(answered) if is_whole else is_uneven
    return is_complete and any(answered) and all(answered)


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [lmbench.Loader("metis", read_metis, recognises=_recognises, extensions=_EXTENSIONS)]
