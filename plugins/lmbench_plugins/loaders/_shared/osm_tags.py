"""What OpenStreetMap's tags say about driving on a way, in whichever format they come."""

from collections.abc import Iterable
from typing import Any

from lmbench_plugins.loaders._shared.directions import BACK, BOTH, ONE_WAY, ONWARDS
from lmbench_plugins.loaders._shared.osm_limits import UNLIMITED, speed_limit

# Typical speeds in km/h, for a road with no usable `maxspeed`.
SPEEDS = {
    "motorway": 110,
    "motorway_link": 60,
    "trunk": 90,
    "trunk_link": 50,
    "primary": 70,
    "primary_link": 45,
    "secondary": 60,
    "secondary_link": 40,
    "tertiary": 50,
    "tertiary_link": 35,
    "unclassified": 40,
    "road": 30,
    "residential": 30,
    "service": 15,
    "living_street": 10,
}
NOT_FOR_CARS = {
    *("footway", "path", "cycleway", "steps", "pedestrian", "track", "bridleway", "corridor"),
    *("busway", "bus_guideway", "bus_stop", "platform", "elevator", "via_ferrata", "raceway"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "escape"),
    *("services", "rest_area", "emergency_bay"),
}
# From the most specific to the least: the first that is present decides.
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus"}
_SIDES = ("forward", "backward")
_ONE_WAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_ROUNDABOUTS = ("roundabout", "circular")
_SIDED_KEYS = tuple(f"{key}:{side}" for key in _ACCESS_KEYS for side in _SIDES)
_CONDITIONAL = "oneway:conditional"
_CONDITIONAL_ACCESS = tuple(f"{key}:conditional" for key in _ACCESS_KEYS)
DIRECTION_KEYS = (*_ONE_WAY_KEYS, *_SIDED_KEYS, "junction", _CONDITIONAL)
KEYS = ("highway", "area", *_ACCESS_KEYS, *_CONDITIONAL_ACCESS, *DIRECTION_KEYS)


def is_open_to_cars(tags: Any) -> bool:
    """For an extract, in which most ways are no roads."""
    return tags.get("highway") in SPEEDS and not why_closed(tags)


def has_a_class(tags: dict[str, str]) -> bool:
    return tags.get("highway") in SPEEDS or tags.get("highway") in NOT_FOR_CARS


def are_osm_tags(tags: dict[str, str]) -> bool:
    """Any table may have a column called `access` or `area`, but not these."""
    return has_a_class(tags) or "motorcar" in tags or "motor_vehicle" in tags


def why_closed(tags: Any) -> str | None:
    """The tag that keeps cars off a way, if there is one."""
    if tags.get("highway") in NOT_FOR_CARS:
        key = "highway"
    elif tags.get("area") == "yes":
        key = "area"
    elif not _has_access(tags, ""):
        key = next(key for key in _ACCESS_KEYS if key in tags)
    else:
        return None
    return f"{key}={tags[key][:40]}"


def opened(tags: dict[str, str]) -> dict[str, str]:
    """The tags without those that close the whole way."""
    return tags if _has_access(tags, "") else {k: tags[k] for k in tags if k not in _ACCESS_KEYS}


def speed(tags: Any) -> float:
    """In km/h, for a road made two-way. The highest limit counts, as the lighter arc does."""
    limits = [_limit(tags, f"maxspeed{side}") for side in ("", ":forward", ":backward")]
    return max(limits) or SPEEDS[tags["highway"]]


def speeds(tags: Any) -> tuple[float, float]:
    """In km/h along the way and against it, with 0 for a direction that is closed."""
    usual = _limit(tags, "maxspeed") or SPEEDS[tags["highway"]]
    ways = directions(tags)
    onwards, back = (
        _limit(tags, f"maxspeed:{side}") or usual if ways & way else 0
        for side, way in zip(_SIDES, (ONWARDS, BACK), strict=True)
    )
    return onwards, back


def directions(tags: Any) -> int:
    """The ways that a car may drive."""
    ways = ONE_WAY.get(_one_way(tags), ONWARDS if _implies_one_way(tags) else BOTH)
    if not _has_access(tags, ":forward"):
        ways &= BACK
    if not _has_access(tags, ":backward"):
        ways &= ONWARDS
    return ways


def says_no_direction(tags: dict[str, str]) -> bool:
    """Whether the way is two-way only because nothing says otherwise."""
    return _one_way(tags) not in ONE_WAY and directions(tags) == BOTH


def not_understood(tags: Any, directed: bool) -> str | None:
    """A tag on the way's access, or on its directions if they are wanted, that is not followed."""
    if directed and (stated := _one_way(tags)) and stated not in ONE_WAY:
        return f"oneway={stated[:40]}"
    keys = (_CONDITIONAL, *_CONDITIONAL_ACCESS) if directed else _CONDITIONAL_ACCESS
    return next((key for key in keys if key in tags), None)


def limit_not_understood(tags: Any) -> str | None:
    text = tags.get("maxspeed", "none")
    return None if text == "none" or speed_limit(text) else f"maxspeed={text[:40]}"


def unused_notice(tags: Iterable[str]) -> str:
    """For what `not_understood` found."""
    return f"did not understand these tags, and left them unused: {', '.join(sorted(tags)[:8])}."


def _one_way(tags: Any) -> str:
    return next((tags[key] for key in _ONE_WAY_KEYS if key in tags), "").strip().lower()


def _implies_one_way(tags: Any) -> bool:
    return tags.get("junction") in _ROUNDABOUTS or tags.get("highway") == "motorway"


def _has_access(tags: Any, side: str) -> bool:
    for key in _ACCESS_KEYS:
        if (access := (side and tags.get(key + side)) or tags.get(key)) is not None:
            return not {value.strip() for value in access.split(";")} <= _CLOSED
    return True


def _limit(tags: Any, key: str) -> float:
    text = tags.get(key, "")
    # On a lesser road, `none` is a mapper's way to say that there is no sign.
    if text == "none" and tags["highway"] in ("motorway", "trunk"):
        return UNLIMITED
    return speed_limit(text)
