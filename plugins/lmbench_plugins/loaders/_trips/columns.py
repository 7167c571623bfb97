"""Which columns of a table are a trip's two ends, and which is its count."""

import re
from typing import NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._tables.shape import Table, is_number, simplified

_SIDES = (
    "source|src|from|origin|orig|start|begin|pickup|pu|departure|home|tail|init|o|s|u|i|a|1",
    "target|tgt|dst|to|destination|dest|end|dropoff|do|arrival|work|head|term|d|t|v|j|b|2",
)
_AXES = ("x|lon|lng|long|longitude|easting", "y|lat|latitude|northing")
_VERTEX = "trip|node|vertex|junction|osm|id|no|number|name"
# Their numbers are not those of vertices, however well they seem to fit.
_PLACE = "station|stop|zone|taz|location|loc|place|point|centroid|code|geom|geometry|coords?"
_FILLER = f"(?:{_VERTEX}|{_PLACE})*"
_COUNT = re.compile(
    "(n|num|no|number|total|sum)?(of)?(trips|journeys|rides|vehicles|commuters|(trip)?counts?)"
    "|cnt|n|flows?|demand|volume|(trip)?weight|freq|frequency"
)
_DECIMAL = r"([-+]?[0-9]+\.[0-9]+)"
POINT_IN_A_CELL = re.compile(rf"(?i)(?:point)?[ (\[]*{_DECIMAL}[ ,;]+{_DECIMAL}[ )\]]*")
_CURE = (
    "Name them after the path, as in FILE:source=1:target=2:count=3, or :source=LON+LAT for a "
    "position."
)

# One column with an id, a name or a whole position, or the columns of x and y.
End = tuple[int, ...]


class Columns(NamedTuple):
    source: End
    target: End
    counts: int | None


def names_both_ends(names: list[str]) -> bool:
    """Whether these could be a header. pandas heads a column that has no name with 0."""
    return not any(map(is_number, {*names} - {"0"})) and bool(_named_ends(names[:200]))


class Chooser:
    """Goes by the header's names, or else by a shape that leaves no doubt."""

    def __init__(self, file: lmbench.Source, table: Table, graph: lmbench.Graph):
        self._file, self._table, self._graph = file, table, graph
        self._keys = list(map(simplified, table.names))
        self._width = len(table.names) or len(table.rows[0])

    def choose(self, source: str | None, target: str | None, count: str | None) -> Columns:
        if source and target:
            ends = tuple(tuple(map(self._column, end.split("+"))) for end in (source, target))
        elif source or target:
            raise self._file.error(f"only one end is named. {_CURE}")
        elif named := _named_ends(self._table.names):
            merits = {end: self._merit(end) for pair in named for end in pair}
            ends = max(named, key=lambda pair: sorted(merits[end] for end in pair))
        else:
            ends = self._by_shape()
        chosen = Columns(ends[0], ends[1], self._count(count, {*ends[0], *ends[1]}))
        used = [*chosen.source, *chosen.target, *([] if chosen.counts is None else [chosen.counts])]
        if len(set(used)) < len(used) or not len(ends[0]) == len(ends[1]) <= 2:
            raise self._file.error(f"each end takes its own column, or two. {_CURE}")
        self._say(chosen, used, is_count_open=count is None)
        return chosen

    def values(self, column: int) -> list[str]:
        """Its first values that are not empty."""
        return [
            row[column] for row in self._table.rows if row[column : column + 1] not in ([], [""])
        ]

    def has_points(self, end: End) -> bool:
        """Whether each cell of a single column holds a whole position."""
        return len(end) == 1 and any(map(POINT_IN_A_CELL.fullmatch, self.values(end[0])[:1]))

    def is_latitude_first(self, points: np.ndarray) -> bool:
        """Where nothing names the axes, the order is the one that puts more on the map."""
        return self._share_on_the_map(points[:, ::-1]) > self._share_on_the_map(points)

    def _share_on_the_map(self, points: np.ndarray) -> float:
        if (known := self._graph.coordinates) is None or not len(points):
            return 0.0
        return float(((known.min(0) <= points) & (points <= known.max(0))).all(axis=1).mean())

    def _merit(self, end: End) -> int:
        """Vertices come first, then positions, and last the ids of stations and the like."""
        graph, column = self._graph, end[0]
        if len(end) == 2 or self.has_points(end):
            return 0 if graph.coordinates is None else 2
        values = self.values(column)
        if graph.names is None:
            ids = [int(v.partition(".")[0]) for v in values if re.fullmatch(r"\d{1,18}(\.0*)?", v)]
            known = np.isin(ids, graph.ids)
        else:
            known = np.isin(values, graph.names)
        if known.sum() <= len(values) / 2:
            return -1
        return 1 if re.search(_PLACE, "".join(self._keys[column : column + 1])) else 3

    def _by_shape(self) -> tuple[End, End]:
        if self._table.rows[0][:3] == ["", "0", "1"]:
            raise self._file.error(
                "the first line and the first column only number the others, as pandas saves them. "
                "Name the columns source and target, and save them again.",
                self._table.after + 1,
            )
        firsts = self.values(0)
        runs = ([str(start + row) for row in range(max(len(firsts), 3))] for start in (0, 1))
        if self._width == 3 and not self._keys and firsts in runs:
            cure = "If it numbers the rows, add :source=2:target=3 to the path."
            self._file.notice(f"warning: column 1 counts up from row to row. {cure}")
        if self._width == 2 or (self._width == 3 and not self._keys):
            return (0,), (1,)
        if self._width in (4, 5) and not self._keys:
            cells = [cell for row in self._table.rows if len(row) >= 4 for cell in row[:4]]
            points = np.array(list(map(_number_in, cells))).reshape(-1, 2)
            fit = max(self._share_on_the_map(points), self._share_on_the_map(points[:, ::-1]))
            if fit > 0.5 or (points % 1 > 0).any(axis=0).all():
                return ((1, 0), (3, 2)) if self.is_latitude_first(points) else ((0, 1), (2, 3))
        columns = ", ".join(map(self._label, range(min(self._width, 12))))
        columns += " and more" if self._width > 12 else ""
        raise self._file.error(
            f"cannot tell which of its {self._width} columns are a trip's ends: {columns}. {_CURE} "
            "A matrix must be saved with a row for each of its cells."
        )

    def _count(self, given: str | None, ends: set[int]) -> int | None:
        if given is not None:
            return None if given.lower() == "none" else self._column(given)
        found = [i for i, key in enumerate(self._keys) if _COUNT.fullmatch(key) and i not in ends]
        if len(found) > 1:
            raise self._file.error(
                f"{' and '.join(map(self._label, found))} could each be the count of trips. Name "
                f"one after the path, as in FILE:count={found[0] + 1}, or write :count=none."
            )
        return found[0] if found else None

    def _column(self, given: str) -> int:
        if simplified(given) in self._keys:
            return self._keys.index(simplified(given))
        if given.isdecimal() and 1 <= int(given) <= self._width:
            return int(given) - 1
        names = "".join(f"{name[:60]!r}, " for name in self._table.names[:30])
        raise self._file.error(
            f"there is no column {given!r}. Choose from {names}the numbers 1 to {self._width}."
        )

    def _label(self, column: int) -> str:
        name = "".join(self._table.names[column : column + 1])
        return repr(name[:60]) if name else f"column {column + 1}"

    def _say(self, chosen: Columns, used: list[int], is_count_open: bool) -> None:
        source, target = (" and ".join(map(self._label, end)) for end in chosen[:2])
        axes = "x and y" if self._graph.on_plane else "longitude and latitude"
        sentence = f"took the trips from {source} to {target}"
        sentence += f", as {axes}" if len(chosen.source) == 2 else ""
        sentence += (
            "." if chosen.counts is None else f", and {self._label(chosen.counts)} as their count."
        )
        unused = [column for column in range(self._width) if column not in used]
        numeric = [column for column in unused if any(map(is_number, self.values(column)[:1]))]
        if numeric and chosen.counts is None and is_count_open:
            labels = ", ".join(map(self._label, numeric[:5])) + (" and more" if numeric[5:] else "")
            example = numeric[0] + 1 if len(numeric) == 1 and not self._keys else "COLUMN"
            sentence += (
                f" Each row is one trip, and nothing is read from {labels}. For a column of "
                f"counts, add :count={example} to the path."
            )
        self._file.notice(sentence)
        is_ids = len(chosen.source) == 1 and not self.has_points(chosen.source)
        if is_ids and self._graph.names is None and self._merit(chosen.source) == 1:
            self._file.notice(
                f"warning: took the numbers in {source} for ids of vertices. If zones or stations "
                "have numbers of their own, give their positions instead."
            )


def _number_in(cell: str) -> float:
    """A coordinate with a decimal point or comma, or NaN."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def _named_ends(names: list[str]) -> list[tuple[End, End]]:
    """Each source and target that the names allow. Those with the plainest words come first."""
    # The last letter of `trips` or `nodes` does not stand for a source, as that of `node_s` does.
    is_plural = [re.fullmatch(f"(?:{_VERTEX}|{_PLACE})s", name.strip().lower()) for name in names]
    keys = [simplified(name) for name in names]
    keys = [
        "" if plural or _COUNT.fullmatch(k) else k
        for k, plural in zip(keys, is_plural, strict=True)
    ]
    sources, targets = (_ends_of_a_side(keys, words) for words in _SIDES)
    return [(s, t) for s in sources for t in targets if len(s) == len(t) and s != t]


def _ends_of_a_side(keys: list[str], words: str) -> list[End]:
    def columns(pattern: str) -> list[int]:
        return [column for column, key in enumerate(keys) if re.fullmatch(pattern, key)]

    ends: list[End] = []
    for word in words.split("|"):
        end = f"{_FILLER}{word}{_FILLER}"
        ends += [(column,) for column in columns(end)]
        xs, ys = (columns(f"{end}({axis})|({axis}){end}") for axis in _AXES)
        ends += zip(xs, ys, strict=False)
    return ends
