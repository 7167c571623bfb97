"""What OpenStreetMap's tags say about driving on a way."""

from typing import Any

from lmbench_plugins.loaders._documents.osm_limits import UNLIMITED, speed_limit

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
# From the most specific to the least: the first that is present decides.
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus"}
_SIDES = ("forward", "backward")
_ONE_WAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_ROUNDABOUTS = ("roundabout", "circular")
# A reversible road changes direction for hours at a time, so no route can count on it.
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}


def is_open_to_cars(tags: Any) -> bool:
    return tags.get("highway") in SPEEDS and tags.get("area") != "yes" and _has_access(tags, "")


def speed(tags: Any) -> float:
    """In km/h, for a road made two-way. The highest limit counts, as the lighter arc does."""
    limits = [_limit(tags, f"maxspeed{side}") for side in ("", ":forward", ":backward")]
    return max(limits) or SPEEDS[tags["highway"]]


def speeds(tags: Any) -> tuple[float, float]:
    """In km/h along the way and against it, with 0 for a direction that is closed."""
    usual = _limit(tags, "maxspeed") or SPEEDS[tags["highway"]]
    onwards, back = (
        _limit(tags, f"maxspeed:{side}") or usual if is_open else 0
        for side, is_open in zip(_SIDES, directions(tags), strict=True)
    )
    return onwards, back


def directions(tags: Any) -> tuple[bool, bool]:
    """Whether a car may drive along the way, and against it."""
    is_implied = tags.get("junction") in _ROUNDABOUTS or tags["highway"] == "motorway"
    stated = next((tags[key] for key in _ONE_WAY_KEYS if key in tags), "")
    onwards, back = _DIRECTIONS.get(stated.strip().lower(), (True, not is_implied))
    return onwards and _has_access(tags, ":forward"), back and _has_access(tags, ":backward")


def _has_access(tags: Any, side: str) -> bool:
    keys = (key + suffix for key in _ACCESS_KEYS for suffix in (side, ""))
    access = next((tags[key] for key in keys if key in tags), "yes")
    return not {value.strip() for value in access.split(";")} <= _CLOSED


def _limit(tags: Any, key: str) -> float:
    text = tags.get(key, "")
    # On a lesser road, `none` is a mapper's way to say that there is no sign.
    if text == "none" and tags["highway"] in ("motorway", "trunk"):
        return UNLIMITED
    return speed_limit(text)
