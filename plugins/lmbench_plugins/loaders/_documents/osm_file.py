"""Prepares an OpenStreetMap file for osmium, and sees to what osmium would pass over in it."""

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import lmbench
from lmbench_plugins.loaders._shared.counts import ends_early

_DELETED = re.compile(rb"""action=(["'])delete\1""")
_VISIBLE = re.compile(rb"""visible=(["'])\w*\1""")
_HIDDEN = re.compile(rb"""visible=["']false""")
_POSITION_IN_A_WAY = re.compile(rb"<nd\s[^>]*lat=")
_CUT_SHORT = re.compile(rb"<remark>\s*(runtime error[^<]{0,200})")
# osmium has one kind of exception, so only its words tell.
_ENDS_EARLY = re.compile("EOF|truncated|no element found|unclosed|partial character")
_END_BYTES = 2**16


class OsmFile(NamedTuple):
    """An osmium `file`, and what it may hold that takes another pass to see."""

    file: Any
    may_be_history: bool
    may_place_its_ways: bool


def is_pbf(source: lmbench.Source) -> bool:
    return b"\x0a\x09OSMHeader" in source.head[:32]


@contextmanager
def opened(source: lmbench.Source, osmium: Any) -> Iterator[OsmFile]:
    """A plain copy of the file. osmium's errors within are reported as faults of the file."""
    with source.unpacked(text=not is_pbf(source)) as path:
        try:
            yield _pbf(path, osmium) if is_pbf(source) else _xml(source, path, osmium)
        except lmbench.LmbenchError:
            raise
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            line = re.search(r"at line ([0-9]+)", str(error))
            problem = f"damaged OpenStreetMap data ({error}). Mend it, or get a sound copy."
            if _ENDS_EARLY.search(str(error)):
                problem = ends_early("OpenStreetMap data")
            raise source.error(problem, int(line[1]) if line else None) from error


def refuse_history(source: lmbench.Source, osmium: Any, file: Any) -> None:
    """Refuse a file with several versions of a way."""
    versions: dict[int, int] = {}
    for way in osmium.FileProcessor(file, osmium.osm.WAY):
        if versions.setdefault(way.id, way.version) != way.version:
            raise source.error(
                f"this is a history file, with several versions of way {way.id}. Keep the latest "
                "with `osmium time-filter FILE -o now.osm.pbf`."
            )


def _pbf(path: Path, osmium: Any) -> OsmFile:
    file = osmium.io.File(str(path), "pbf")
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    features = {header.get(f"pbf_optional_feature_{number}") for number in range(8)}
    return OsmFile(file, header.has_multiple_object_versions, "LocationsOnWays" in features)


def _xml(source: lmbench.Source, path: Path, osmium: Any) -> OsmFile:
    with path.open("r+b") as copy, mmap.mmap(copy.fileno(), 0) as text:
        if remark := _CUT_SHORT.search(text[-_END_BYTES:]):
            said = remark[1].decode(errors="replace").strip()
            raise source.error(
                f"the server's remark says that the data is cut short: {said!r}. "
                "Download it again, with a longer timeout or a smaller area."
            )
        # The copy is UTF-8, whatever the original declares.
        if declaration := re.match(rb"\s*<\?xml.*?\?>", text[:1024]):
            text[: declaration.end()] = re.sub(rb"[^\n]", b" ", declaration[0])
        may_be_history = bool(_HIDDEN.search(text)) or source.name.lower().endswith(".osh")
        _hide_deleted(text)
        has_positions = bool(_POSITION_IN_A_WAY.search(text))
    return OsmFile(osmium.io.File(str(path), "osm"), may_be_history, has_positions)


def _hide_deleted(text: mmap.mmap) -> None:
    """JOSM marks what the user deleted with action='delete', and osmium knows only `visible`."""
    for at in [found.start() for found in _DELETED.finditer(text)]:
        start = text.rfind(b"<", max(at - 2048, 0), at)
        end = text.find(b">", at, at + 2048)
        if 0 <= start < end and re.match(rb"<way\s", tag := text[start:end]):
            tag = _VISIBLE.sub(lambda found: b" " * len(found[0]), tag)
            text[start:end] = _DELETED.sub(b'visible="false"', tag)
