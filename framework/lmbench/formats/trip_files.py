"""Trips in lmbench's own files, and in the text that a program reads."""

from pathlib import Path

from lmbench.base.array_files import read_arrays, write_arrays
from lmbench.base.errors import FileError
from lmbench.base.locations import replacing
from lmbench.graph.trips import Trips, trusted_trips

_FORMAT = "trips 1"
_ARRAYS = ("sources", "targets", "weights")
_ROWS_AT_ONCE = 2**16


def save_trips(trips: Trips, path: Path) -> None:
    """Store `trips` for `open_trips`. Their file's name could give them away, so it is left out."""
    arrays = {name: getattr(trips, name) for name in _ARRAYS}
    write_arrays(path, arrays, {"format": _FORMAT, "complete": trips.complete})


def open_trips(path: Path, verify: bool = True) -> Trips:
    """Stored trips, memory-mapped."""
    arrays, meta = read_arrays(path, verify)
    if meta.get("format") != _FORMAT:
        raise FileError(path, "not trips stored by this version of lmbench.")
    return trusted_trips(**arrays, complete=meta["complete"])


def write_p2p(trips: Trips | None, path: Path) -> None:
    """DIMACS queries with a count after each, and with vertex v as v + 1."""
    arrays = [] if trips is None else [trips.sources + 1, trips.targets + 1, trips.weights]
    count = 0 if trips is None else len(trips)
    with replacing(path) as draft, draft.open("w", newline="\n") as file:
        file.write(f"c q SOURCE TARGET COUNT\np aux sp p2p {count}\n")
        for start in range(0, count, _ROWS_AT_ONCE):
            rows = zip(*(a[start : start + _ROWS_AT_ONCE].tolist() for a in arrays), strict=True)
            file.writelines(
                f"q {source} {target} {weight:.15g}\n" for source, target, weight in rows
            )
