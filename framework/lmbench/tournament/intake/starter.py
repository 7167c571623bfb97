"""A starter kit: the instructor's files and commands, which each submission is laid over."""

import fnmatch
import functools
import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from lmbench.base.errors import LmbenchError
from lmbench.tournament.intake.files import (
    DECLARATION,
    Files,
    can_enter,
    is_source,
    is_write_up_name,
)

# make takes the first of these that it finds, so adding one would replace another.
_MAKEFILES = ("GNUmakefile", "makefile", "Makefile")

_Places = dict[PurePosixPath, PurePosixPath]


class Overlay(NamedTuple):
    """The files to run, and those that the team `changed`. It `is_unchanged` if every slot is."""

    files: Files
    changed: Files
    notes: list[str]
    is_unchanged: bool


@dataclass(frozen=True)
class Kit:
    """`replace` has patterns for the files that a team may replace. None allows all."""

    files: Files = field(default_factory=dict)
    replace: tuple[str, ...] | None = None
    build: tuple[tuple[str, ...], ...] = ()
    run: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.files or self.build or self.run)

    @functools.cached_property
    def slots(self) -> list[PurePosixPath]:
        """The files that a team is meant to write, whether or not the kit has a first version."""
        if self.replace is None:
            words = [PurePosixPath(word) for command in (*self.build, self.run) for word in command]
            named = [
                w for w in words if is_source(w) and not w.is_absolute() and ".." not in w.parts
            ]
        else:
            named = [PurePosixPath(text) for text in self.replace if not re.search(r"[*?[]", text)]
        present = [n for n in self.files if self._may_replace(n) and not is_write_up_name(n)]
        return list(dict.fromkeys([*present, *named]))

    def overlay(self, handed_in: Files) -> Overlay | None:
        """None for a submission that is complete without the kit, where the rules allow that."""
        theirs = {name: path for name, path in handed_in.items() if not is_write_up_name(name)}
        kit, places = self.files, self._places(theirs)
        fills_a_slot = not set(self.slots).isdisjoint(places.values())
        entries = [name for name, path in theirs.items() if can_enter(name, path)]
        if self.replace is None and entries and not any(places.get(e) in kit for e in entries):
            if self.run and (not fills_a_slot or any(e.name == DECLARATION for e in entries)):
                return None
            kit = {name: path for name, path in kit.items() if not can_enter(name, path)}
        own, notes = self._taken(theirs, places, kit)
        self._check_filled(own, fills_a_slot)
        changed = {name: path for name, path in own.items() if not _is_same(path, kit.get(name))}
        has_first_version = kit is self.files and any(slot in kit for slot in self.slots)
        if is_unchanged := has_first_version and set(self.slots).isdisjoint(changed):
            notes.append(
                "It changes none of the starter kit's files, so the kit's own code is what runs."
            )
        return Overlay(kit | own, changed, notes, is_unchanged)

    def _taken(self, theirs: Files, places: _Places, kit: Files) -> tuple[Files, list[str]]:
        """The team's files that are used, in their places, and notes on the rest."""
        own, notes = {}, []
        for name, path in theirs.items():
            place = places.get(name)
            if place is None:
                if is_source(name):
                    notes.append(f"{name.name} is left out: it lies outside the kit's folder.")
            elif not self._is_protected(place):
                own[place] = path
                if name.name != place.name:
                    notes.append(f"{name.name} is entered as {place}.")
            elif not _is_same(path, kit.get(place)):
                notes.append(f"{place} is passed over: a team may not replace it.")
        filled = {_key(slot): slot for slot in self.slots if slot in own}
        for place in list(own):
            if place not in self.slots and (slot := filled.get(_key(place))):
                notes.append(f"{slot} is entered, and {place} is passed over.")
                if place.parent == slot.parent:  # A build of *.cpp would take both.
                    del own[place]
        return own, notes

    def _check_filled(self, own: Files, fills_a_slot: bool) -> None:
        """Without this, a misnamed file would have the kit's own version graded in its place."""
        if self.replace is None:
            is_filled = fills_a_slot or any(map(is_source, own))
        else:
            is_filled = any(map(self._may_replace, own))
        if not is_filled:
            wanted = ", ".join(self.replace or map(str, filter(is_source, self.slots))) or "code"
            raise LmbenchError(f"the submission lacks what the starter kit takes: {wanted}.")

    def _may_replace(self, name: PurePosixPath) -> bool:
        patterns = ("*",) if self.replace is None else self.replace
        return any(fnmatch.fnmatchcase(str(name), pattern) for pattern in patterns)

    def _is_protected(self, place: PurePosixPath) -> bool:
        if place.name == DECLARATION and (self.run or not self._may_replace(place)):
            return True
        rivals = map(place.with_name, _MAKEFILES) if place.name in _MAKEFILES else [place]
        return any(name in self.files and not self._may_replace(name) for name in rivals)

    def _places(self, theirs: Files) -> _Places:
        """Where each file belongs. One that the kit knows shows how the folders line up."""
        known = list(dict.fromkeys([*self.slots, *self.files]))
        pairs = [(name, place) for name in theirs for place in known if _key(name) == _key(place)]
        if not any(place in self.slots for _, place in pairs):
            paired = dict(pairs)
            pairs += self._by_suffix({n: path for n, path in theirs.items() if n not in paired})
        pairs.sort(key=lambda pair: self._merit(theirs, *pair), reverse=True)
        top, inside = _common_folder(theirs), PurePosixPath()
        if pairs:
            name, place = pairs[0]
            depth = _shared_folders(name, place)
            top, inside = name.parents[depth], place.parents[depth]
        places = {n: inside / n.relative_to(top) for n in theirs if n.is_relative_to(top)}
        settled: set[PurePosixPath] = set()
        for name, place in pairs:  # A flat upload may belong in several folders.
            now = places.get(name)
            if settled.isdisjoint((place, now)) and (now == place or now not in known):
                places = {other: at for other, at in places.items() if at != place}
                places[name] = place
                settled.add(place)
        return places

    def _merit(self, theirs: Files, name: PurePosixPath, place: PurePosixPath) -> tuple[int, ...]:
        is_new = not _is_same(theirs[name], self.files.get(place))
        depth = _shared_folders(name, place)
        return place in self.slots, is_new, depth, -len(name.parts), name.name == place.name

    def _by_suffix(self, theirs: Files) -> list[tuple[PurePosixPath, PurePosixPath]]:
        """A lone ann.cpp is the main.cpp that the kit asks for."""
        pairs = []
        for suffix in {name.suffix.lower() for name in theirs if is_source(name)}:
            own = [name for name in theirs if name.suffix.lower() == suffix]
            slots = [slot for slot in self.slots if slot.suffix.lower() == suffix]
            if len(own) == len(slots) == 1 and self._is_like(own[0], theirs[own[0]], slots[0]):
                pairs.append((own[0], slots[0]))
        return sorted(pairs)

    def _is_like(self, name: PurePosixPath, path: Path, slot: PurePosixPath) -> bool:
        """A plugin does not take the place of the kit's helper, unless the rules say so."""
        if self.replace is not None or slot not in self.files:
            return True
        return can_enter(name, path) == can_enter(slot, self.files[slot])


def _key(name: PurePosixPath) -> str:
    """A browser saves a second copy as `myfinder (1).h`, and Windows ignores case."""
    return re.sub(r" ?\(\d+\)$", "", name.stem).casefold() + name.suffix.casefold()


def _shared_folders(one: PurePosixPath, other: PurePosixPath) -> int:
    pairs = list(zip(reversed(one.parent.parts), reversed(other.parent.parts), strict=False))
    return next((depth for depth, (a, b) in enumerate(pairs) if a != b), len(pairs))


def _common_folder(files: Files) -> PurePosixPath:
    names = list(filter(is_source, files))
    folders = names[0].parents if names else ()
    return next((f for f in folders if all(n.is_relative_to(f) for n in names)), PurePosixPath())


def _is_same(path: Path, other: Path | None) -> bool:
    return other is not None and path.read_bytes().split() == other.read_bytes().split()
