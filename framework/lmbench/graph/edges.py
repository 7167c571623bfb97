"""What a loader gives: edges as the file has them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Edges:
    """What a loader found, before cleaning: an edge from each of `tails` to each of `heads`.

    The ends are the file's own integer ids. `weights` may be fractional, and are 1 if left out.
    An infinite weight marks a closed road.
    """

    tails: ArrayLike
    heads: ArrayLike
    weights: ArrayLike | None = None
    _: KW_ONLY
    directed: bool = False
    """Whether each row is one direction only, so that a missing reverse deserves a notice."""
    coordinates: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None
    """Ids, longitudes and latitudes, in any order."""
    on_plane: bool | None = False
    """Whether `coordinates` are x and y on a plane instead. With None, their values decide."""
    names: tuple[ArrayLike, ArrayLike] | None = None
    """Ids and their names, where the file names its vertices and the loader has numbered them."""
    columns: Mapping[str, str] | None = None
    """Which of the file's columns was taken for what, such as {"weight": "length"}."""
    vertex_count: int = 0
    """How many vertices the file declares, those without an edge included."""
    unit_seconds: float | None = None
    """How long a weight of 1 lasts, if weights are times."""
    lines: ArrayLike | None = None
    """The line of each edge, for error messages."""
    other_reading: str = ""
    """A sentence on how else the file could be read, shown if cleaning drops most vertices."""
