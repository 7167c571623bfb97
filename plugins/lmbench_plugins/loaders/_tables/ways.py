"""Which ways each road runs, by a column of directions and by OpenStreetMap's tags."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from lmbench_plugins.loaders._shared import osm_tags
from lmbench_plugins.loaders._shared.directions import BACK, BOTH, CLOSED, NO, ONE_WAY, ONWARDS, YES
from lmbench_plugins.loaders._tables.attributes import Attributes, Texts
from lmbench_plugins.loaders._tables.column import Column
from lmbench_plugins.loaders._tables.shape import is_missing, simplified

# A loader's `traffic` parameter: whether to drop the roads that tags close to cars.
Traffic = Literal["car", "all"] | None
# A parameter that names a column. Without the Literal, `none` would arrive as if nothing was given.
ColumnOrNone = Literal["none"] | str | None

_WAYS = {"forward": ONWARDS, "backward": BACK, "both": BOTH, "closed": CLOSED}
_TWO_WAY = dict.fromkeys(YES, BOTH) | dict.fromkeys((*NO, ""), ONWARDS)
# By column name, in order of preference. In GMNS, a dir_flag of -1 turns only the geometry round.
_MEANINGS = {
    "directed": dict.fromkeys((*YES, ""), ONWARDS) | dict.fromkeys(NO, BOTH),
    "oneway": ONE_WAY,
    "twoway": _TWO_WAY,
    "bidirectional": _TWO_WAY,
    "dirflag": {"1": ONWARDS, "-1": ONWARDS, "": ONWARDS, "0": BOTH},
    "direction": ONE_WAY,
    "dir": ONE_WAY,
    "type": {"directed": ONWARDS, "undirected": BOTH},  # Gephi.
}
# A `direction` may as well be a bearing or a compass point.
_VAGUE_NAMES = ("direction", "dir", "type")
_AS_A_TAG = {CLOSED: "reversible", ONWARDS: "yes", BACK: "-1", BOTH: "no"}
_TAGS = {simplified(key): key for key in osm_tags.KEYS if key != "oneway"}
# GDAL, pyrosm and osmtogeojson put several tags in one column, as hstore or JSON.
_BUNDLES = ("othertags", "alltags", "tags")
_BUNDLED_TAG = re.compile(r"""["']([\w:]+)["']\s*(?:=>|:)\s*["']([^"']*)""")


class Wishes(NamedTuple):
    """The user's parameters on which ways the roads run."""

    direction: str | None
    meanings: str | None
    reverse: str | None
    traffic: Traffic


class Ways(NamedTuple):
    """For each row, its directions and whether it is a road. `flag` and `tags` had a say.

    `unused` are tags that would have made some roads one-way.
    """

    directions: np.ndarray
    is_road: np.ndarray
    flag: Column | None
    tags: list[Column]
    unused: list[Column]


def is_read_as_text(key: str) -> bool:
    """Whether a column with this key may say which ways a road runs."""
    return key.removeprefix("is") in _MEANINGS or key in _TAGS or key in _BUNDLES


def flag_columns(table: Attributes, given: str | None) -> list[Column]:
    """The column that the user named, or those that may hold directions, the likeliest first."""
    if given is not None:
        column = None if given.lower() == "none" else table.named(given)
        return [column] if column and column not in tag_columns(table) else []
    found = (table.find(key) or table.find(f"is{key}") for key in _MEANINGS)
    return [column for column in found if column and _may_be_a_flag(column, column.values)]


def tag_columns(table: Attributes) -> list[Column]:
    implied = ["junction"] if is_from_osmnx(table) else []  # Its `oneway` has taken this in.
    found = (table.find(key) for key in (*_TAGS, *_BUNDLES) if key not in implied)
    return [column for column in found if column and not column.is_numeric]


def is_from_osmnx(table: Attributes) -> bool:
    """OSMnx has applied the tags already, for the traffic that its user asked for."""
    flag = table.find("oneway")
    is_worked_out = flag and {*map(_plain, flag.values)} - {"yes", "no", "-1"} and flag.is_full
    return bool(table.find("osmid") and is_worked_out)


def read_ways(
    table: Attributes, flags: list[Column], wishes: Wishes, usual: Any, blank: Any
) -> Ways:
    """The directions are `usual` if no column gives any, and `blank` where such are silent."""
    is_given = wishes.direction is not None
    flag = _first_usable(table, flags, is_given)
    own_meanings = _parsed(table, wishes.meanings, flag if is_given else None)
    if not (tags := tag_columns(table)) and not flag:
        return Ways(usual, np.ones(len(usual), bool), None, [], [])
    cells = [_bundled(table.texts(c)) if c.key in _BUNDLES else _tagged(table, c) for c in tags]
    if flag:
        cells.append(_flagged(table, flag, is_given, own_meanings))
    codes, tag_sets = _combined(cells, len(table.lines))
    is_road = _roads_for(table, wishes.traffic, codes, tag_sets)
    if is_road.all():  # Then no access tag may close a road.
        tag_sets = [osm_tags.opened(own) for own in tag_sets]
    if flag and CLOSED in own_meanings.values():  # Unlike a reversible road, even if undirected.
        flag_codes, texts = table.texts(flag)
        is_road &= np.array([own_meanings.get(_plain(t)) != CLOSED for t in texts])[flag_codes]
    _name_what_is_not_understood(table, tag_sets)
    is_silent = np.array([osm_tags.says_no_direction(own) for own in tag_sets])
    stated = np.array([osm_tags.directions(own) for own in tag_sets], np.int8)[codes]
    said = {key for own in tag_sets for key in own}
    # `highway` alone is no sign that the rows are ways: tables of arcs have it too.
    is_stated = not said.isdisjoint(osm_tags.DIRECTION_KEYS) and not is_silent.all()
    used = tags if flag or is_given or is_stated or np.all(usual == BOTH) else []
    directions = np.where(is_silent[codes], blank, stated) if is_silent.any() else stated
    return Ways(
        directions if flag or used else usual,
        is_road,
        flag,
        used,
        [] if used or is_silent.all() else tags,
    )


# A code for each row, and the tags of each code.
_Cells = tuple[np.ndarray, list[dict[str, str]]]


def _first_usable(table: Attributes, flags: list[Column], is_given: bool) -> Column | None:
    """Judged on all its rows. An empty `oneway` comes last, and says that no road is one-way."""
    if is_given:
        return next(iter(flags), None)
    for column in flags:
        texts = table.texts(column).texts
        if _may_be_a_flag(column, texts) and any(map(_plain, texts)):
            return column
    return next((column for column in flags if column.key.endswith("oneway")), None)


def _may_be_a_flag(column: Column, texts: Iterable[str]) -> bool:
    if (key := column.key.removeprefix("is")) not in _VAGUE_NAMES:
        return True
    return {*map(_plain, texts)} <= {*_MEANINGS[key], ""} - {"n", "2"}


def _parsed(table: Attributes, meanings: str | None, flag: Column | None) -> dict[str, int]:
    """The parameter `meanings`, as in `W=forward,A=backward`."""
    *pairs, rest = re.split(f"=({'|'.join(_WAYS)})(?:,|$)", meanings or "")
    if rest or "=" in "".join(pairs) or (pairs and not flag):
        flags = table.flag("direction=COLUMN:meanings=VALUE=WAY,VALUE=WAY")
        raise table.file.error(f"write {flags}, where a WAY is one of {', '.join(_WAYS)}.")
    return {_plain(value): _WAYS[way] for value, way in zip(pairs[::2], pairs[1::2], strict=True)}


def _flagged(table: Attributes, flag: Column, is_given: bool, own: dict[str, int]) -> _Cells:
    """Any column of directions, as the `oneway` tag that says the same."""
    codes, texts = cells = table.texts(flag)
    meanings, words = _MEANINGS.get(flag.key.removeprefix("is"), ONE_WAY), [*map(_plain, texts)]
    if meanings is ONE_WAY:
        _doubt_the_meanings(table, flag, {*map(str, texts)}, is_given, own)
        if "b" in words:  # Geofabrik's shapefiles: both, from and to.
            meanings = meanings | {"f": ONWARDS, "t": BACK}
    meanings = meanings | own
    is_unknown = np.array([bool(word) and word not in meanings for word in words])
    # As in an extract, one mapper's slip must not make a city unreadable.
    is_strict = is_unknown.any() and (is_given or not table.find("highway"))
    row = int(is_unknown[codes].argmax()) if is_strict else 0
    if is_strict and not table.file.directed:
        value = cells.at(row)[:40]
        cure = table.flag(f"direction={flag.spec}:meanings={value}=closed")
        table.file.notice(
            f"{value!r} in {flag}, on {table.place(row)}, is no direction. Such roads were kept. "
            f"If they are closed, use {cure}."
        )
    elif is_strict:
        values = ",".join(f"{text[:40]}=WAY" for text in [*filter(_plain, texts)][:8])
        cure = table.flag(f"direction={flag.spec}:meanings={values}")
        costs = f" If it holds the weights back, use reverse={flag.spec} instead."
        raise table.error(
            f"{cells.at(row)[:40]!r} in {flag} is no direction, such as yes or no. Say what each "
            f"value means with {cure}, where a "
            f"WAY is one of {', '.join(_WAYS)}. direction=none ignores the column."
            f"{costs if flag.is_numeric else ''}",
            row,
        )
    tags = (_AS_A_TAG[meanings[word]] if word in meanings else word for word in words)
    return codes, [{"oneway": value} if value else {} for value in tags]


def _doubt_the_meanings(
    table: Attributes, flag: Column, texts: set[str], is_given: bool, own: dict[str, int]
) -> None:
    """Some values mean one thing to one publisher, and another to the next."""

    def doubt(reading: str, other: str, parameters: str) -> None:
        table.file.notice(f"in {flag}, took {reading}. If {other}, use {table.flag(parameters)}.")

    words, mapped = {*map(_plain, texts)} - {""}, f"direction={flag.spec}:meanings="
    if "n" in words - {*own} and words & {"ft", "tf", "b"}:
        doubt("N as two-way", "it means closed", f"{mapped}N=closed")
    if not table.file.directed:
        return
    # PostgreSQL's truth values are in lower case.
    if texts & {"F", "T"} and "b" not in words and not {"f", "t"} & {*own}:
        doubt("T as true and F as false", "they mean to and from", f"{mapped}F=forward,T=backward")
    if flag.key in _VAGUE_NAMES and not is_given and words <= {"0", "1"}:
        doubt("0 as two-way and 1 as one-way", "they mean something else", "direction=none")


def _tagged(table: Attributes, column: Column) -> _Cells:
    codes, texts = table.texts(column)
    key = _TAGS[column.key]
    return codes, [{key: _strictest(key, word)} if word else {} for word in map(_plain, texts)]


def _strictest(key: str, value: str) -> str:
    """OSMnx lists the values of the ways that it merged. One closed way closes the whole road."""
    values = re.findall(r"[\w;]+", value) if value.startswith("[") else []
    return max(values, key=lambda own: bool(osm_tags.why_closed({key: own})), default=value)


def _name_what_is_not_understood(table: Attributes, tag_sets: list[dict[str, str]]) -> None:
    unused = {osm_tags.not_understood(own, table.file.directed) for own in tag_sets}
    if any(map(osm_tags.has_a_class, tag_sets)):
        odd = (own for own in tag_sets if "highway" in own and not osm_tags.has_a_class(own))
        unused |= {f"highway={own['highway'][:40]}" for own in odd}
    if tags := [*filter(None, unused)]:
        table.file.notice(osm_tags.unused_notice(tags))


def _bundled(cells: Texts) -> _Cells:
    distinct: dict[tuple[tuple[str, str], ...], int] = {}
    found = (_BUNDLED_TAG.findall(text) for text in cells.texts)
    known = (tuple(tag for tag in tags if tag[0] in osm_tags.KEYS) for tags in found)
    codes = np.array([distinct.setdefault(tags, len(distinct)) for tags in known])
    return codes[cells.codes], [dict(tags) for tags in distinct]


def _combined(cells: list[_Cells], rows: int) -> _Cells:
    """Rows share few sets of tags, so each set is judged only once."""
    codes, tag_sets = np.zeros(rows, np.int64), [dict[str, str]()]
    for own_codes, own in cells:
        met = [*range(len(tag_sets))]
        if len(own) > 1:
            met, codes = _distinct(codes * len(own) + own_codes)
        tag_sets = [tag_sets[pair // len(own)] | own[pair % len(own)] for pair in met]
    return codes, tag_sets


def _distinct(codes: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The codes that occur, and each row's place among them."""
    if codes.max() > len(codes):
        met, places = np.unique(codes, return_inverse=True)
        return met.tolist(), places
    is_met = np.bincount(codes) > 0
    places = codes if is_met.all() else (np.cumsum(is_met) - 1)[codes]
    return np.flatnonzero(is_met).tolist(), places


def _roads_for(
    table: Attributes, traffic: Traffic, codes: np.ndarray, tag_sets: list[dict[str, str]]
) -> np.ndarray:
    if not (is_osm := any(map(osm_tags.are_osm_tags, tag_sets))):
        tag_sets = [{"access": own.get("access", "yes")} for own in tag_sets]
    reasons = [osm_tags.why_closed(own) for own in tag_sets]
    if any(map(osm_tags.has_a_class, tag_sets)):  # Then a line without one is a ferry or the like.
        pairs = zip(tag_sets, reasons, strict=True)
        reasons = [reason if "highway" in own else "one without highway" for own, reason in pairs]
    if traffic == "all" or not any(reasons):
        return np.ones(len(codes), bool)
    is_closed = np.array([*map(bool, reasons)])[codes]
    row = int(is_closed.argmax())
    roads = (
        f"{np.count_nonzero(is_closed):,} of {len(codes):,} roads that their tags close to cars, "
        f"such as {reasons[codes[row]]} on {table.place(row)}"
    )
    if traffic is None and (not is_osm or is_closed.all() or is_from_osmnx(table)):
        table.file.notice(f"kept {roads}. {table.flag('traffic=car')} drops them.")
        return np.ones(len(codes), bool)
    table.file.notice(f"dropped {roads}. {table.flag('traffic=all')} keeps them.")
    return ~is_closed


def _plain(value: str) -> str:
    word = unicodedata.normalize("NFKC", value).strip().lower()
    word = word.removesuffix(".0").removesuffix(".00").removesuffix(".").removeprefix("+")
    return "" if is_missing(word) or word == "unknown" else word
