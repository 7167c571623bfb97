"""What OpenStreetMap's tags say about driving on a way."""

import functools
import re
from typing import Any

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
_KM_PER_HOUR = {"mph": 1.609344, "knots": 1.852}
_NAMED_LIMITS = {"walk": 7, "living_street": 10, "urban": 50, "rural": 80, "motorway": 120}
_LIMIT = re.compile(r"(?:[a-z]{2}:zone:?)?([0-9]{1,3}(?:\.[0-9]+)?) ?(mph|knots|km/?h|kph)?")


def is_open_to_cars(tags: Any) -> bool:
    if tags.get("highway") not in SPEEDS or tags.get("area") == "yes":
        return False
    access = next((tags[key] for key in _ACCESS_KEYS if key in tags), "yes")
    return not {value.strip() for value in access.split(";")} <= _CLOSED


def speed(tags: Any) -> float:
    """In km/h. Where the two directions differ the faster counts, as the lighter arc does."""
    limits = [_limit(tags.get(f"maxspeed{side}", "")) for side in ("", ":forward", ":backward")]
    return max(limits) or SPEEDS[tags["highway"]]


def is_one_way(tags: Any) -> bool:
    is_implied = tags.get("junction") == "roundabout" or tags["highway"] == "motorway"
    return tags.get("oneway", "yes" if is_implied else "no") in ("yes", "true", "1", "-1")


@functools.lru_cache(maxsize=4096)
def _limit(text: str) -> float:
    """A `maxspeed` such as 50, 30 mph, 50;70 (the first) or FR:urban; 0 if it gives no number."""
    text = re.split("[;|]", text.lower())[0].strip()
    if limit := _LIMIT.fullmatch(text):
        return float(limit[1]) * _KM_PER_HOUR.get(limit[2], 1)
    return _NAMED_LIMITS.get(text.rpartition(":")[2], 0)
