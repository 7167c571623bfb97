"""The columns that say which way a row's road runs, in pgRouting, GMNS, OSMnx and GIS tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import lmbench
from lmbench_plugins.loaders._shared.directions import arcs, is_symmetric
from lmbench_plugins.loaders._tables.choice import Choice, Chooser
from lmbench_plugins.loaders._tables.column import Column
from lmbench_plugins.loaders._tables.shape import is_missing

# Bits: whether a road runs from its source to its target, and back.
CLOSED, ONWARDS, BACK, BOTH, UNKNOWN = range(5)

_YES = ("1", "true", "t", "yes", "y")
_NO = ("0", "false", "f", "no", "n")
_BLANK = ("", "na", "nan", "null", "none", "unknown")
_ONE_WAY = {
    **dict.fromkeys((*_YES, "ft", "forward", "ab"), ONWARDS),
    **dict.fromkeys(("-1", "tf", "reverse", "reversed", "backward", "ba"), BACK),
    **dict.fromkeys((*_NO, *_BLANK, "2", "b", "both", "alternating"), BOTH),
    **dict.fromkeys(("[false, true]", "[true, false]"), BOTH),  # OSMnx merged two ways.
    "reversible": CLOSED,
}
_TWO_WAY = dict.fromkeys(_YES, BOTH) | dict.fromkeys((*_NO, *_BLANK), ONWARDS)
# By column name, in order of preference. In GMNS, a dir_flag of -1 turns only the geometry round.
_MEANINGS = {
    "directed": dict.fromkeys((*_YES, *_BLANK), ONWARDS) | dict.fromkeys(_NO, BOTH),
    "oneway": _ONE_WAY,
    "twoway": _TWO_WAY,
    "bidirectional": _TWO_WAY,
    "dirflag": {"1": ONWARDS, "-1": ONWARDS, "": ONWARDS, "0": BOTH},
    "direction": _ONE_WAY,
    "dir": _ONE_WAY,
    "type": {"directed": ONWARDS, "undirected": BOTH},  # Gephi.
}
_VAGUE_NAMES = ("direction", "dir", "type")
# osm2po and older pgRouting tables close a direction with this cost.
_PROHIBITIVE_COST = 1e6


class Directions(NamedTuple):
    """A `flag` for each row, or a `cost` and a `reverse` cost, of which a negative is closed.

    With or without a flag, the weight may have a twin for the way `back`, as `time_ab` has.
    """

    flag: Column | None = None
    cost: Column | None = None
    reverse: Column | None = None
    back: Column | None = None


def direction_columns(chooser: Chooser, chosen: Choice, given: str | None) -> Directions:
    """The column that the user named, or else those with the usual names."""
    if given is not None and given.lower() == "none":
        return Directions()
    keys_back = chosen.weight.keys_back if chosen.weight else []
    back = next((c for c in chooser.columns if c.key in keys_back and not c.is_text), None)
    if given is not None:
        return Directions(chooser.named(given), back=back)
    by_key = {column.key: column for column in reversed(chooser.columns) if column.present}
    for cost in filter(None, (chosen.weight, by_key.get("cost"))):
        for key in (f"reverse{cost.key}", f"{cost.key}reverse", f"rev{cost.key}", f"r{cost.key}"):
            if (
                cost.is_numeric
                and key in by_key
                and by_key[key].is_numeric
                and by_key[key] not in chosen
            ):
                return Directions(None, cost, by_key[key])
    for key, meanings in _MEANINGS.items():
        if (column := by_key.get(key) or by_key.get(f"is{key}")) and column not in chosen:
            # A `direction` may as well be a bearing or a compass point.
            values = {_plain(value) for value in column.values}
            if key not in _VAGUE_NAMES or values <= meanings.keys() - {"n", "2"}:
                return Directions(column, back=back)
    return Directions(back=back)


def numbers_with_gaps(
    file: lmbench.Source, codes: np.ndarray, texts: Sequence[str], lines: np.ndarray
) -> np.ndarray:
    """A column of weights for one direction, with NaN where a road does not run that way."""
    numbers = np.empty(len(texts))
    for code, text in enumerate(map(str, texts)):
        try:
            numbers[code] = np.nan if is_missing(text) else float(text)
        except ValueError:
            problem = f"{text[:40]!r} is not a number like 1234.5. Mend the line or remove it."
            raise file.error(problem, lines[np.argmax(codes == code)]) from None
    return numbers[codes]


def directed_edges(
    file: lmbench.Source,
    chosen: Choice,
    directions: Directions,
    values: dict[Column, Any],
    lines: np.ndarray,
) -> dict[str, Any]:
    """The arguments of `Edges` that depend on directions. `values` has each column's."""
    tails, heads = values[chosen.source], values[chosen.target]
    onwards = back = None if chosen.weight is None else values[chosen.weight]
    if directions.cost and directions.reverse:
        cost, reverse = values[directions.cost], values[directions.reverse]
        ways = ONWARDS * (cost >= 0) + BACK * (reverse >= 0)
        if directions.cost == chosen.weight:
            back = reverse
        elif file.directed:  # Another weight would turn a prohibitive cost into an ordinary one.
            ways &= ~(ONWARDS * _is_barred(cost, reverse) + BACK * _is_barred(reverse, cost))
    elif directions.back and onwards is not None:
        back = values[directions.back]
        if not file.directed:
            onwards = back = np.where(onwards >= 0, onwards, back)
        if directions.flag:
            codes, texts = values[directions.flag]
            ways = _flagged_ways(file, directions.flag, codes, texts, lines)
        else:
            ways = ONWARDS * (onwards >= 0) + BACK * (back >= 0)
    elif directions.flag:
        codes, texts = values[directions.flag]
        ways = _flagged_ways(file, directions.flag, codes, texts, lines)
        # OSMnx lists a two-way road in both directions, each with its own weight.
        if is_symmetric(tails[ways == BOTH], heads[ways == BOTH]):
            ways[ways == BOTH] = ONWARDS
    else:
        rows = {"tails": tails, "heads": heads, "weights": onwards, "lines": lines}
        return rows | {"directed": file.directed}
    if closed := np.count_nonzero(ways == CLOSED):
        file.notice(f"dropped {closed:,} of the rows, as both their directions are closed.")
    is_onwards, is_back = ways & ONWARDS > 0, ways & BACK > 0
    tails, heads, origins = arcs(tails, heads, is_onwards, is_back)
    if onwards is not None and back is not None:
        onwards = np.concatenate([onwards[is_onwards], back[is_back]])
    rows = {"tails": tails, "heads": heads, "weights": onwards, "lines": lines[origins]}
    return rows | {"directed": True}


def columns_taken(chosen: Choice, directions: Directions) -> dict[str, Column]:
    """By role."""
    roles = chosen._asdict() | {"direction": directions.flag or directions.reverse}
    roles["weight back"] = directions.back
    return {role: column for role, column in roles.items() if column is not None}


def _is_barred(cost: np.ndarray, opposite: np.ndarray) -> np.ndarray:
    return (cost == _PROHIBITIVE_COST) & (opposite < cost)


def _flagged_ways(
    file: lmbench.Source, flag: Column, codes: np.ndarray, texts: Sequence[str], lines: np.ndarray
) -> np.ndarray:
    meanings, words = _MEANINGS.get(flag.key.removeprefix("is"), _ONE_WAY), [*map(_plain, texts)]
    if meanings is _ONE_WAY and "b" in words:  # Geofabrik's shapefiles: both, from and to.
        meanings = meanings | {"f": ONWARDS, "t": BACK}
    ways = np.array([meanings.get(word, UNKNOWN) for word in words], np.int8)[codes]
    if file.directed and (ways == UNKNOWN).any():
        row = int(np.argmax(ways == UNKNOWN))
        raise file.error(
            f"{str(texts[codes[row]])[:40]!r} in {flag} is no direction, such as yes or no. Mend "
            "it, or add direction=none to --loader to take each row as one direction.",
            lines[row],
        )
    return ways if file.directed else np.where(np.isin(ways, (CLOSED, UNKNOWN)), BOTH, ways)


def _plain(value: str) -> str:
    return value.strip().lower().removesuffix(".0").removesuffix(".00").removeprefix("+")
