"""The .in files of routing courses, cut from OpenStreetMap and keeping its huge, sparse ids."""

import numpy as np

import lmbench
from lmbench_plugins.loaders._coordinates import Places, Units, from_microdegrees, placed
from lmbench_plugins.loaders._tables.shape import first_record

_COMMENTS = "c#%"
_LAYOUTS = {"v": "id number number", "a": "id id number"}


def read_in(
    source: lmbench.Source, decimal: str | None = None, coordinates: Units = None
) -> lmbench.Edges:
    """`v ID LON LAT` in microdegrees, and `a TAIL HEAD MILLISECONDS`."""
    line, _ = first_record(source, "va", _COMMENTS)
    rows = source.tagged_rows(_LAYOUTS, after=max(line - 1, 0), comments=_COMMENTS, decimal=decimal)
    (ids, x, y), _ = rows["v"]
    (tails, heads, weights), lines = rows["a"]
    if len(ids) and not len(tails):
        raise source.error("no `a` lines: these are only coordinates. Name the file with the arcs.")
    source.check_size(vertices=len(ids))
    # These files are cut from OpenStreetMap, so they are on the Earth however small they are.
    places = from_microdegrees(source, Places(ids, x, y), coordinates or "degrees")
    return lmbench.Edges(
        tails,
        heads,
        weights,
        directed=True,
        vertex_count=int(np.count_nonzero(np.diff(np.sort(ids)))) + 1,
        unit_seconds=0.001,
        lines=lines,
        **placed(places if len(ids) else None, coordinates),
    )


def _recognises(source: lmbench.Source) -> bool:
    tag = first_record(source, "pav", _COMMENTS)[1][:1]
    return tag == ["v"] or (tag == ["a"] and source.name.lower().endswith(".in"))


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    return [lmbench.Loader("course-in", read_in, recognises=_recognises, extensions=(".in",))]
