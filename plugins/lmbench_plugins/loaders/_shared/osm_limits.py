"""The speed that a `maxspeed` tag stands for."""

import functools
import re

_MPH = 1.609344
_KM_PER_HOUR = {"mph": _MPH, "knots": 1.852}
# No signed limit in Europe is higher, so a road without one is never the slower.
UNLIMITED = 140

_LIMIT = re.compile(r"(?:[a-z]{2}:(?:zone:?)?)?([0-9]{1,3}(?:\.[0-9]+)?) ?(mph|knots|km/?h|kph)?")
# For each kind of road, the usual limit in km/h, and the countries whose law differs.
_IMPLIED: dict[str, tuple[float, dict[float, str]]] = {
    "walk": (7, {}),
    "living_street": (10, {7: "de", 15: "nl", 20: "be by ch cz es fi fr pl pt ru sk ua"}),
    "bicycle_road": (30, {}),
    "urban": (50, {30: "be-bru", 60: "by kz ru", 70: "uz"}),
    "rural": (
        80,
        {
            70: "be-bru be-vlg se",
            90: "be-wal bg by cz ee es gr hr hu it kz lt lu lv pl pt ro ru si sk tr ua",
            100: "at de uz za",
        },
    ),
    "trunk": (100, {90: "es", 110: "cz fr hu it"}),
    "motorway": (
        120,
        {
            110: "by ru se",
            130: "at cz dk fr gr hr hu it lt lu nl ro si sk ua",
            140: "bg de pl",
            70 * _MPH: "gb uk",
        },
    ),
    "nsl_restricted": (30 * _MPH, {}),
    "nsl_single": (60 * _MPH, {}),
    "nsl_dual": (70 * _MPH, {}),
}


@functools.lru_cache(maxsize=4096)
def speed_limit(text: str) -> float:
    """In km/h, for such as 50, 30 mph, 50;70 (the first) or DE:rural; 0 if it gives no number."""
    text = re.split("[;|]", text.lower())[0].strip()
    if limit := _LIMIT.fullmatch(text):
        return float(limit[1]) * _KM_PER_HOUR.get(limit[2], 1)
    country, _, kind = text.rpartition(":")
    usual, exceptions = _IMPLIED.get(kind, (0, {}))
    return next((speed for speed, where in exceptions.items() if country in where.split()), usual)
