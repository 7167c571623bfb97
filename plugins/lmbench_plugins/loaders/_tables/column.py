"""What a column's name and its first values say about it."""

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from lmbench_plugins.loaders._tables.shape import is_missing, is_quantity, simplified

# The words for a source and for a target that go together, with their rank. The lowest wins.
_END_WORDS = [
    ("source", "target", 0),
    ("u", "v", 0),
    ("from", "to", 1),
    ("src", "dst|tgt", 1),
    ("tail", "head", 1),
    ("start|begin", "end", 1),
    ("origin", "dest|destination", 1),
    ("init", "term", 1),
    ("f(?=node|junction)", "t(?=node|junction)", 1),
    ("edgefrom", "edgeto", 2),
    ("i", "j", 3),
    ("a", "b", 3),
]
_NODE = "(node|vertex|junction|intersection|point|stop|station|osm)?(id|no|name)?"
_NUMBERED_END = "(node|vertex|id|n|v)"
_SOURCES, _TARGETS, _ = zip(*_END_WORDS, strict=True)
_ANY_END = [
    re.compile(f"{_NODE}({'|'.join(words)}){_NODE}|{_NUMBERED_END}{number}")
    for number, words in enumerate((_SOURCES, _TARGETS), 1)
]
_QUANTITIES = {
    "weight": "weight|w",
    "cost": "cost",
    "length": "length|len|leng|distance|dist",
    "time": "time|duration",
}
_UNITS = {
    "length": "m|km|mi|ft|feet|met(er|re)s|miles",
    "time": "ms|s|secs?|seconds|mins?|minutes|h|hours",
}
_OF_AN_EDGE = "(edge|arc|link|road|travel|freeflow)?"
_LABEL = re.compile(
    "|unnamed0|edge|arc|link|way|road|segment|row|seq|"
    "(edge|arc|link|way|road|segment|row|osm|f|g|u|object|ogcf)?(id|index|idx|key|no|nr|num|number)"
)
_LABEL_WORDS = {"id", "ids", "no", "nr", "index", "idx", "key", "code", "ref", "fid", "gid"}
_OTHER_THINGS = re.compile(
    "lanes?|cap|capacity|(free|max)?speed|maxweight|maxlength|limit|kph|mph|flow|volume|count|type"
    "|class|category|level|layer|zone|year|date|stamp|timestamp|width|grade|slope|bearing|x|y|z|lat"
    "|lon|lng|latitude|longitude|oneway|directed|dir|direction|bridge|tunnel|reversed?|rev|name"
)
_WAYS_THERE_AND_BACK = (("ab", "ba"), ("ft", "tf"), ("forward", "backward"))
_DIRECTION = re.compile(
    "(?!.*(bicycle|bike|cycle|foot|bus|psv|moped|wind))"
    "(.*(oneway|twoway|direction|directed|einbahn|richtung|sentido|sensunique).*|(traf|travel)dir)"
)
_DIRECTION_WORDS = {"dir", "sens", "senso"}
_DIRECTION_VALUES = {"ft", "tf", "one-way", "one way", "two-way", "two way", "undirected"}
_CLOSED = {"closed", "blocked", "impassable", "disabled", "inactive", "restricted"}
_CLOSURE_WORDS = {
    *_CLOSED,
    *("closure", "open", "passable", "enabled", "active", "drivable", "driveable", "status"),
}
_ACCESS_WORDS = {"access", "acces", "allowed", "modes", "restriction", "restrictions"}
# A shapefile cuts names to ten characters.
_CUT_SHORT = {"reverseco": "reversecost", "motorvehi": "motorvehicle"}
_TRAVEL_TIME = re.compile("(ab|ft)?(travel|freeflow)time(ab|ft|forward)?")
_TINY = 1e-6
_POSITION_OF_AN_END = re.compile(
    "(from|to|start|end)(x|y|lon|lat)|(x|y|lon|lat)(1|2|from|to|start|end)"
)
_WKT_LINE = re.compile(r"(?i)(srid=[0-9]+;)?(multi)?linestring\b")
_SECONDS = {"ms": 0.001, "s|secs?|seconds": 1.0, "mins?|minutes": 60.0, "h|hours": 3600.0}
_INTEGER = re.compile(r"[-+]?[0-9]{1,19}(\.0*)?")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")

# The header that pandas gives a stacked matrix.
STACKED_MATRIX = ["", "", "0"]
# How well a name says that its column is the weight.
EXACT, WITH_UNIT, PARTIAL = range(3)


@dataclass(frozen=True, eq=False)
class Column:
    """`position` counts from 0, and `name` is None without a header."""

    position: int
    name: str | None
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"column {self.position + 1}" if self.name is None else repr(self.name[:60])

    @property
    def spec(self) -> str:
        """What to write for this column in --loader."""
        is_plain = self.name and re.fullmatch(r"[A-Za-z]\w{0,59}", self.name)
        return self.name if self.name and is_plain else str(self.position + 1)

    @functools.cached_property
    def key(self) -> str:
        key = simplified(self.name or "")
        return _CUT_SHORT.get(key, key)

    @functools.cached_property
    def words(self) -> list[str]:
        return [w.lower() for w in re.findall("[A-Z]?[a-z]+|[A-Z]+", (self.name or "")[:200])]

    @functools.cached_property
    def present(self) -> list[str]:
        return [value for value in self.values if not is_missing(value)]

    @property
    def is_full(self) -> bool:
        return len(self.present) == len(self.values)

    @functools.cached_property
    def is_numeric(self) -> bool:
        """A stray word among numbers is a mistake, to be reported at its line."""
        return 2 * sum(map(is_quantity, self.present)) >= len(self.present) > 0

    @property
    def is_text(self) -> bool:
        return bool(self.present) and not self.is_numeric

    @functools.cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and all(map(_INTEGER.fullmatch, filter(is_quantity, self.present)))

    @property
    def is_label(self) -> bool:
        """Whether its name says that it identifies a row or something else."""
        says_id = bool(self.words) and self.words[-1] in _LABEL_WORDS
        return self.name is not None and (says_id or bool(_LABEL.fullmatch(self.key)))

    @property
    def is_another_thing(self) -> bool:
        if self.name == f"X{self.position + 1}":  # R's name for a column that has none.
            return False
        return any(map(_OTHER_THINGS.fullmatch, [self.key, *self.words]))

    @property
    def is_an_amount(self) -> bool:
        """Whether it is no distance, yet is what some networks are weighted by."""
        return self.key in ("cap", "capacity", "flow", "volume", "count", "z")

    @property
    def is_travel_time(self) -> bool:
        """A plain `time` may be the time of day."""
        return bool(_TRAVEL_TIME.match(self.key))

    @property
    def could_be_a_weight(self) -> bool:
        """Whether its values vary, and are mostly neither negative nor next to nothing."""
        numbers = [float(value) for value in self.present if _PLAIN_NUMBER.fullmatch(value)]
        small = sum(number < _TINY for number in numbers)
        is_varied = len({*self.present}) > 1 or len(self.present) == 1
        return is_varied and 2 * small < len(self.present) and not self.is_another_thing

    @property
    def may_hold_directions(self) -> bool:
        by_name = _DIRECTION.fullmatch(self.key) or _DIRECTION_WORDS.intersection(self.words)
        values = {value.lower() for value in self.present}
        return bool(by_name or (values & _DIRECTION_VALUES and values != {"ft"}))

    @property
    def may_close_roads(self) -> bool:
        by_name = (_CLOSURE_WORDS | _ACCESS_WORDS).intersection(self.words)
        return bool(by_name or _CLOSED.intersection(map(str.lower, self.present)))

    @property
    def may_hold_codes(self) -> bool:
        """Whether its values repeat, and its name does not say what they are."""
        is_known = self.as_weight or self.is_label or self.is_another_thing
        is_measured = self.is_numeric and not self.is_whole
        return len({*self.values}) < len(self.values) and not (is_known or is_measured)

    @property
    def may_be_a_measure(self) -> bool:
        """Whether it could be a weight, under a name that is not known."""
        is_id = self.is_label or "id" in self.words or self.key.endswith("id")
        is_end = self.as_end(0) or self.as_end(1)
        return self.is_full and self.is_numeric and self.could_be_a_weight and not (is_id or is_end)

    @property
    def is_wkt_line(self) -> bool:
        return self.name is not None and any(map(_WKT_LINE.match, self.present[:1]))

    @property
    def is_position_of_an_end(self) -> bool:
        return bool(_POSITION_OF_AN_END.fullmatch(self.key))

    @property
    def keys_back(self) -> list[str]:
        """If it is for one direction, as `time_ab` is, what the other's column may be called."""
        swapped = (re.sub(f"^{on}|{on}$", back, self.key) for on, back in _WAYS_THERE_AND_BACK)
        return [key for key in swapped if key != self.key]

    @property
    def keys_reverse(self) -> list[str]:
        """What its twin may be called in the manner of pgRouting's `reverse_cost`."""
        forms = ("reverse{}", "{}reverse", "rev{}", "r{}")
        return [form.format(self.key) for form in forms] if self.key else []

    def counts_rows(self, at_least: int) -> bool:
        """Whether it rises on each of so many rows, by 1 or, over many more rows, by any step."""
        if len(self.values) < at_least or not all(map(_INTEGER.fullmatch, self.values)):
            return False
        numbers = [int(value.partition(".")[0]) for value in self.values]
        steps = {after - before for before, after in itertools.pairwise(numbers)}
        is_long = len(numbers) >= 5 * at_least
        return (steps == {1} and numbers[0] in (0, 1)) or (is_long and min(steps) > 0)

    def as_end(self, side: int) -> tuple[int, int] | None:
        """If its name is that of a source (0) or a target (1), its pair of words and its rank."""
        if re.fullmatch(f"{_NUMBERED_END}{side + 1}", self.key):
            return len(_END_WORDS), 0
        for pair, (*words, rank) in enumerate(_END_WORDS):
            if re.fullmatch(f"{_NODE}({words[side]}){_NODE}", self.key):
                is_explicit = re.search("node|vertex|junction|id$", self.key)
                is_secondary = re.search("osm|name", self.key)
                return pair, 2 if is_secondary else 0 if is_explicit else rank
        return None

    @functools.cached_property
    def as_weight(self) -> tuple[str, int] | None:
        """If its name is that of a weight, the quantity and how exactly it is named."""
        any_unit = "|".join(_UNITS.values())
        for quantity, words in _QUANTITIES.items():
            if named := re.fullmatch(f"{_OF_AN_EDGE}({words})(?P<unit>{any_unit})?", self.key):
                return quantity, WITH_UNIT if named["unit"] else EXACT
        if _TRAVEL_TIME.fullmatch(self.key):  # For one direction.
            return "time", WITH_UNIT
        if self.words in (["edges"], ["arcs"], ["links"], ["roads"]):
            return None  # `roads` is a plural, and `road_s` is in seconds.
        for quantity, units in _UNITS.items():
            if re.fullmatch(f"{_OF_AN_EDGE}({units})", self.key):
                return quantity, WITH_UNIT if len(self.key) > 1 else PARTIAL
        if self.name and self.name.endswith(("_x", "_y")):  # pandas merged two tables that had it.
            plain = Column(self.position, self.name[:-2], ()).as_weight
            return plain and (plain[0], PARTIAL)
        if self.is_label or self.is_another_thing:
            return None
        for quantity, words in _QUANTITIES.items():
            if any(re.fullmatch(f"{words}|.*{quantity}", word) for word in self.words):
                return quantity, PARTIAL
        return None

    @functools.cached_property
    def names_a_quantity(self) -> bool:
        """Whether its name is that of a weight, or of a unit for one direction: `FT_Minutes`."""
        sides = {side for pair in _WAYS_THERE_AND_BACK for side in pair}
        rest = "".join(word for word in self.words if word not in sides)
        return bool(self.as_weight or Column(self.position, rest, ()).as_weight)

    @property
    def unit_seconds(self) -> float | None:
        """The unit of time that its name ends with, as in `time (min)` or `duration_s`."""
        last = "".join(re.findall("[a-z]+", (self.name or "").lower())[-1:])
        return next((unit for form, unit in _SECONDS.items() if re.fullmatch(form, last)), None)


def columns_of(names: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    """The columns of a table's first `rows`. `names` is empty without a header."""
    return [
        Column(i, names[i] if names else None, tuple("".join(row[i : i + 1]) for row in rows))
        for i in range(len(names) or len(rows[0]))
    ]


def headings(columns: Sequence[Column]) -> str:
    more = f" and {len(columns) - 8:,} more" if len(columns) > 8 else ""
    return ", ".join(map(str, columns[:8])) + more


def samples(columns: Sequence[Column]) -> str:
    """A sentence with the first values of each, for the user to choose by."""
    each = (f"{c} has {' and '.join(v[:20] for v in c.present[:2])}" for c in columns if c.present)
    return f"For example, {'; '.join(itertools.islice(each, 8))}."


def names_both_ends(names: list[str]) -> bool:
    """Whether these could be a header. `A B 5` is an edge between two names."""
    if names == STACKED_MATRIX:
        return True
    keys = [key for name in names[:200] if (key := simplified(name))]
    has_ends = all(any(map(pattern.fullmatch, keys)) for pattern in _ANY_END)
    return has_ends and not (len(names) == 3 and is_quantity(names[2]) and names[2] != "0")
