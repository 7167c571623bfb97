"""Sparse matrices in the Matrix Market format, as the SuiteSparse collection publishes them."""

import re
from pathlib import PurePath
from typing import Literal, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, optional_places, placed
from lmbench_plugins.loaders._shared.counts import check_ids, check_rows
from lmbench_plugins.loaders._tables.shape import COMMENTS, first_lines

_BANNER = re.compile(r'(?im)^[ \t"]*%%?MatrixMarket\b(.*)')
_SIZES = re.compile(r"\s*([0-9]{1,30})\s+([0-9]{1,30})(?:\s+([0-9]{1,30}))?\s*(?:[#%].*)?")


class _Header(NamedTuple):
    """The banner's words, and the sizes with their line. A dense array has no `entries`."""

    words: list[str]
    line: int
    rows: int
    columns: int
    entries: int | None


def read_matrix_market(
    source: lmbench.Source,
    weight: Literal["value", "none"] = "value",
    decimal: str | None = None,
    coordinates: Units = None,
) -> lmbench.Edges:
    """Matrix Market: an edge for each entry, with coordinates from NAME_coord.mtx."""
    words, line, n, columns, entries = _header(source)
    if "array" in words or entries is None:
        raise source.error(
            "this is a dense array. If it holds coordinates, name the matrix beside it. Otherwise "
            "save it as a sparse matrix, with scipy.io.mmwrite(file, scipy.sparse.coo_array(a)).",
            line,
        )
    if n != columns:
        problem = f"a graph's matrix is square, and this one is {n:,} by {columns:,}."
        raise source.error(f"{problem} Is it the right file?", line)
    source.check_size(n, entries, line)
    has_weights = "pattern" not in words and weight == "value"
    if has_weights and {"complex", "skew-symmetric"} & {*words}:
        cure = "Use --loader matrix-market:weight=none to let every edge weigh 1."
        raise source.error(f"complex and skew-symmetric values are no weights. {cure}")
    layout = "id id number" if has_weights else "id id" if "pattern" in words else "id id ..."
    (tails, heads, *weights), lines = source.rows(
        layout, after=line, comments=COMMENTS, decimal=decimal
    )
    check_rows(source, len(tails), entries, "entries", line)
    if check_ids(source, tails, heads, lines, n):
        source.notice("the rows are numbered from 0, where Matrix Market starts at 1.")
    if "pattern" in words:
        source.notice("a pattern has no weights, so every edge weighs 1.")
    beside = [f"{PurePath(source.name).stem}_coord.mtx"]
    return lmbench.Edges(
        tails,
        heads,
        *weights,
        directed="general" in words,
        vertex_count=n,
        lines=lines,
        **placed(optional_places(source, beside, lambda file: _read_places(file, n)), coordinates),
    )


def _header(source: lmbench.Source) -> _Header:
    if not (banner := _BANNER.search(source.head_text)):
        example = "%%MatrixMarket matrix coordinate real general"
        raise source.error(f"expected a first line such as `{example}`.")
    words = re.findall("[a-z-]+", banner[1].lower())
    if not {"general", "symmetric", "skew-symmetric", "hermitian"} & {*words}:
        raise source.error("the %%MatrixMarket line must end in general or symmetric. Mend it.")
    start = source.head_text.count("\n", 0, banner.start()) + 1
    line, text = next((line for line in first_lines(source) if line[0] > start), (start, ""))
    if not (sizes := _SIZES.fullmatch(text)):
        raise source.error(f"expected `ROWS COLUMNS ENTRIES`, found {text[:60]!r}.", line)
    entries = None if sizes[3] is None else int(sizes[3])
    return _Header(words, line, int(sizes[1]), int(sizes[2]), entries)


def _read_places(file: lmbench.Source, n: int) -> Places:
    """A dense array with a row for each vertex, which is written column by column."""
    _, line, rows, columns, _ = _header(file)
    (values,), _ = file.rows("number", after=line, comments=COMMENTS, decimal="point")
    if rows != n or columns < 2 or len(values) != rows * columns:
        raise file.error(f"expected a dense array of {n:,} rows and 2 or 3 columns.", line)
    return Places(np.arange(1, n + 1), values[:n], values[n : 2 * n])


def _recognises(source: lmbench.Source) -> bool:
    return bool(_BANNER.search(source.head_text))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [
        lmbench.Loader(
            "matrix-market", read_matrix_market, recognises=_recognises, extensions=(".mtx", ".mm")
        )
    ]
