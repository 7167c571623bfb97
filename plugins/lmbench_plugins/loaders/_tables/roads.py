"""From a file's attributes to arcs, in the same way for tables, GeoJSON and GraphML.

Every column that may bear on a weight or a direction is either used, or named as unused.
"""

import functools
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from lmbench_plugins.loaders._shared.directions import (
    BACK,
    BOTH,
    CLOSED,
    ONWARDS,
    arcs,
    is_symmetric,
    share_with_a_reverse,
)
from lmbench_plugins.loaders._tables import unused, ways, weight
from lmbench_plugins.loaders._tables.attributes import Attributes
from lmbench_plugins.loaders._tables.column import Column

# osm2po and older pgRouting tables close a direction with this cost.
_PROHIBITIVE_COST = 1e6


def matters(name: str, given: Collection[str | None]) -> bool:
    """Whether a document's reader must keep every value of this attribute."""
    column = Column(0, name, ())
    is_an_end = column.as_end(0) or column.as_end(1)
    if column.names_a_quantity or is_an_end or ways.is_read_as_text(column.key):
        return True
    if Column(0, re.sub("(?i)^r(ev(erse)?)?|reverse$", "", name), ()).as_weight:
        return True
    named = [Column(0, own, ()) for own in (*given, "cost") if own]
    return any(column.key in (own.key, *own.keys_back, *own.keys_reverse) for own in named)


def columns_to_scan(
    table: Attributes, candidates: weight.Candidates, wishes: ways.Wishes
) -> dict[Column, str]:
    """What `Roads` will ask for, unless a column turns out to have gaps."""
    numbers: list[Column | None] = []
    for group in candidates:
        numbers += [column for column in group if column.is_full][:1] or group
        if any(column.present for column in group):
            break
    numbers += [column for column in table.columns if _has_a_back(table, column)]
    numbers += [weight.back_of(table, column) for column in numbers if column]
    numbers.append(table.named(wishes.reverse) if wishes.reverse else None)
    texts = [*ways.flag_columns(table, wishes.direction), *ways.tag_columns(table)]
    return dict.fromkeys(texts, "text") | dict.fromkeys(filter(None, numbers), "number?")


def _has_a_back(table: Attributes, column: Column) -> bool:
    return bool(column.names_a_quantity and not column.is_text and weight.back_of(table, column))


class Roads:
    """Each row's directions, and its weight in each.

    `usual` has the directions of the rows where no column gives any, and `blank` those of the rows
    that such a column leaves empty.
    """

    def __init__(
        self,
        table: Attributes,
        candidates: weight.Candidates,
        wishes: ways.Wishes,
        usual: Any = ONWARDS,
        blank: Any = BOTH,
    ):
        self._table, self._is_directed = table, table.file.directed
        direction = wishes.direction
        self._ignores_directions = direction is not None and direction.lower() == "none"
        first = next((column for group in candidates for column in group if column.present), None)
        costs = None if direction else self._costs(first)
        if wishes.reverse:
            if direction or first is None:
                raise table.file.error("reverse needs a weight, and does not go with direction.")
            costs = first, table.named(wishes.reverse)
        flags = [] if costs else ways.flag_columns(table, direction)
        self._usual = np.broadcast_to(np.asarray(usual, np.int8), len(table.lines))
        found = ways.read_ways(table, flags, wishes, self._usual, blank)
        self._flag, self.is_road, self._unused = found.flag, found.is_road, found.unused
        self._tags = [] if costs or self._ignores_directions else found.tags
        if costs and (found.directions != BOTH).any():
            self._unused = self._unused or found.tags
        self._ways = found.directions if self._flag or self._tags else self._usual
        if not self._is_directed:  # A reversible road is a road.
            self._ways = np.where(self._ways == CLOSED, BOTH, self._ways)

        self._is_flagged = bool(self._flag and (self._flag.present or (self._ways != BOTH).any()))
        stated = self._ways if self._is_flagged else None
        self.weight = (
            first if wishes.reverse else weight.choose(table, candidates, self.is_road, stated)
        )
        self._onwards = self._back = table.numbers(self.weight) if self.weight else None
        self._pair = costs if wishes.reverse else None
        if self._pair is None and self.weight and not self._ignores_directions:
            self._pair = self._twins(self.weight)
        if self._pair is None and direction is None:
            self._pair = self._costs(self.weight) or self._other_pair()
        if self._pair:
            self._apply(*self._pair)
        if self.weight:
            self._check_weights(self.weight)
        self.has_directions = bool(self._flag or self._tags or self._pair)

    def edges(
        self, tails: np.ndarray, heads: np.ndarray, rows: Any = slice(None), shares: Any = None
    ) -> dict[str, Any]:
        """The arguments of `Edges`. Edge i may have `shares[i]` of the weight of row `rows[i]`."""
        if closed := np.count_nonzero(self.is_road & (self._ways == CLOSED)):
            self._table.file.notice(
                f"dropped {closed:,} of the rows, as both their directions are closed."
            )
        own = (self._ways * self.is_road)[rows]
        if not own.any():
            raise self._table.file.error("every road is closed. Is it the right file?")
        if not self._pair and self._lists_both_ways(tails, heads, own == BOTH):
            own[own == BOTH] = ONWARDS
        self.changed_directions = not np.array_equal(own, (self._usual * self.is_road)[rows])
        lines, weights = self._table.lines[rows], self._of_edges(self._onwards, rows, shares)
        if (own != ONWARDS).any():
            is_onwards, is_back = own & ONWARDS > 0, own & BACK > 0
            tails, heads, origins = arcs(tails, heads, is_onwards, is_back)
            lines, back = lines[origins], self._of_edges(self._back, rows, shares)
            if weights is not None:
                weights = np.concatenate([weights[is_onwards], back[is_back]])
        return {"tails": tails, "heads": heads, "weights": weights, "lines": lines}

    @functools.cached_property
    def taken(self) -> dict[str, Column]:
        """The columns in use, by role."""
        cost, back = self._pair or (None, None)
        is_twin = cost and back and cost == self.weight and back.key in cost.keys_back
        roles = {
            "weight": self.weight,
            "direction": self._flag if is_twin or not back else back,
            "weight back": back if is_twin else None,
        }
        return {role: column for role, column in roles.items() if column}

    def account(self, ends: Collection[Column] = ()) -> None:
        """Names the tags that gave directions, and what was left unused."""
        table = self._table
        if self._is_directed and self._tags and self.changed_directions:
            table.file.notice(
                "followed OpenStreetMap's tags, so roundabouts and motorways are one-way unless "
                "their row says otherwise."
            )
        used = {*ends, *table.mentioned, *self.taken.values(), *(self._pair or ()), *self._tags}
        left = [column for column in table.columns if column not in used]
        closures = unused.closures(table, left)
        unused.name_weights(table, [column for column in left if column not in closures])
        if (self._is_directed or self._pair) and not self._ignores_directions:
            others = [column for column in left if column not in closures]
            unused.name_directions(table, others, self._unused, self.has_directions)
        unused.name(table, closures, "Remove any roads that are closed.")

    def _twins(self, column: Column) -> tuple[Column, Column] | None:
        """`time_ab` and `time_ba`, which may stand beside a column of directions."""
        back = weight.back_of(self._table, column)
        return (column, back) if back and back.key in column.keys_back else None

    def _costs(self, column: Column | None) -> tuple[Column, Column] | None:
        """pgRouting's `cost` and `reverse_cost`, which give the directions for any weight."""
        for cost in filter(None, (column, self._table.find("cost"))):
            back = None if cost.is_text else weight.back_of(self._table, cost)
            is_reverse = back and back != column and back.key not in cost.keys_back
            if back and is_reverse and not np.isnan(self._table.numbers(back)).all():
                return cost, back
        return None

    def _other_pair(self) -> tuple[Column, Column] | None:
        """Any other weight for each direction, if no column gives the directions."""
        table = self._table
        paired = (c for c in table.columns if not self._is_flagged and _has_a_back(table, c))
        found = (self._twins(c) or self._costs(c) for c in paired if c.present)
        return next((pair for pair in found if pair and self.weight not in pair), None)

    def _apply(self, there: Column, back: Column) -> None:
        """An empty, negative or infinite cell closes its direction, unless a flag opens it."""
        table = self._table
        onwards, backwards = table.numbers(there), table.numbers(back)
        for column in (there, back):
            weight.refuse_words(table, column, self.is_road)
        is_onwards, is_back = ((own >= 0) & (own < np.inf) for own in (onwards, backwards))
        priced = (ONWARDS * is_onwards + BACK * is_back).astype(np.int8)
        if there != self.weight and there.key != "cost":  # Such a road was just not measured.
            priced[np.isnan(onwards) & np.isnan(backwards)] = BOTH
        if not self._is_flagged:
            self._ways = priced & self._ways if self._tags else priced
        elif not self._is_directed:  # One weight is enough for a road that is made two-way.
            self._ways = np.where(self._ways & priced, self._ways & priced, self._ways)
        if there == self.weight:
            self._back = backwards
        else:
            self._close_prohibitive(there, back)
        is_lopsided = (self._ways == BOTH) & ((onwards == 0) != (backwards == 0)) & self.is_road
        if is_lopsided.any():
            table.file.notice(
                f"warning: {there} or {back} is 0 in one direction only on "
                f"{np.count_nonzero(is_lopsided):,} of the rows, from "
                f"{table.place(is_lopsided.argmax())}. That direction is taken as open and free. "
                "If it is closed, leave its cell empty."
            )

    def _close_prohibitive(self, there: Column, back: Column) -> None:
        """Another weight would turn a cost that is meant to close a road into a usual one."""
        table = self._table
        onwards, backwards = table.numbers(there), table.numbers(back)
        if self._is_directed:
            self._ways[(onwards == _PROHIBITIVE_COST) & (backwards < onwards)] &= BACK
            self._ways[(backwards == _PROHIBITIVE_COST) & (onwards < backwards)] &= ONWARDS
        costs = np.where([self._ways & ONWARDS, self._ways & BACK], [onwards, backwards], np.nan)
        # A road that is made two-way is as open as its cheaper direction.
        costs = np.nan_to_num((np.fmax if self._is_directed else np.fmin)(*costs))
        table.file.notice(
            f"took only the directions from {there} and {back}. The highest that counts as open is "
            f"{costs.max():.10g}, on {table.place(costs.argmax())}. To close one, write -1."
        )

    def _check_weights(self, column: Column) -> None:
        table, (there, back) = self._table, self._pair or (None, None)
        sides = {ONWARDS: column, BACK: back} if back and there == column else {BOTH: column}
        for way, own in sides.items():
            values = table.numbers(own)
            if values.min() >= 0:
                continue
            if (is_bad := ~(values >= 0) & (self._ways & way > 0) & self.is_road).any():
                row = int(is_bad.argmax())
                if np.isnan(values[row]):
                    raise weight.refusal(table, own, is_bad)
                cure = f"Mend it, or choose another with {table.flag(*table.other_weights)}."
                raise table.error(f"{own} has the negative weight {values[row]:g}. {cure}", row)
        if not any(table.numbers(own).any() for own in sides.values()):
            cure = f"{table.flag(*table.other_weights)} takes another weight."
            table.file.notice(f"warning: {column} is 0 on every row. {cure}")

    def _lists_both_ways(self, tails: np.ndarray, heads: np.ndarray, is_both: np.ndarray) -> bool:
        """Whether each direction of a two-way road has its own row, and so its own weight."""
        # Where the format itself has one-way rows, its two-way ones mean just that.
        if not is_both.any() or not (self.has_directions or (self._usual == BOTH).all()):
            return False
        tails, heads = tails[is_both], heads[is_both]
        if is_symmetric(tails, heads):
            return True
        # OSMnx's merged roads lack their reverse, as do one-way roads that no column marks.
        may_lack_some = ways.is_from_osmnx(self._table) or (self._tags and not self._flag)
        return bool(may_lack_some) and share_with_a_reverse(tails, heads) > 0.5

    @staticmethod
    def _of_edges(weights: np.ndarray | None, rows: Any, shares: Any) -> Any:
        return weights if weights is None or shares is None else weights[rows] * shares
