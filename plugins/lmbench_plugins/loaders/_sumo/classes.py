"""SUMO's classes of vehicles: how fast each goes, and which lanes it may use."""

import functools

import lmbench

_USUAL = (
    "passenger private taxi hov evehicle delivery motorcycle emergency authority army vip "
    "custom1 custom2 container cable_car aircraft drone ignoring"
)
# The top speed of a vType that states only its class.
_KM_PER_HOUR = dict.fromkeys(_USUAL.split(), 200.0) | {
    "bus": 100,
    "coach": 100,
    "truck": 130,
    "trailer": 130,
    "moped": 60,
    "bicycle": 20,
    "scooter": 20,
    "wheelchair": 5,
    "tram": 80,
    "rail_urban": 100,
    "subway": 100,
    "rail": 160,
    "rail_electric": 220,
    "rail_fast": 330,
    "ship": 8 / 1.94 * 3.6,
}
_FORMER_NAMES = {
    "public_emergency": "emergency",
    "public_authority": "authority",
    "public_army": "army",
    "public_transport": "bus",
    "transport": "truck",
    "lightrail": "tram",
    "cityrail": "rail_urban",
    "rail_slow": "rail",
}
TRAINS = {"tram", "rail_urban", "subway", "rail", "rail_electric", "rail_fast"}


def current_name(vclass: str) -> str:
    return _FORMER_NAMES.get(vclass, vclass)


def classes_in(vclass: str) -> frozenset[str]:
    """The classes that `bus` or `passenger+bus` names."""
    classes = frozenset(map(current_name, vclass.split("+")))
    if "pedestrian" in classes:
        raise lmbench.LmbenchError(
            "SUMO routes pedestrians on a network of their own, without landmarks. "
            "Give a class of vehicles, such as vclass=bicycle."
        )
    if unknown := classes - _KM_PER_HOUR.keys():
        known = ", ".join(sorted(_KM_PER_HOUR))
        raise lmbench.LmbenchError(
            f"SUMO has no vclass {min(unknown)!r}. Choose from {known}, and join several with +."
        )
    return classes


def top_speed(classes: frozenset[str]) -> float:
    """In metres a second, of the fastest of them."""
    return max(_KM_PER_HOUR[name] for name in classes) / 3.6


@functools.lru_cache(maxsize=1024)
def permits(classes: frozenset[str], allow: str, disallow: str, version: tuple[int, ...]) -> bool:
    """Whether any of `classes` may pass these attributes, in a network of that version."""
    if "ignoring" in classes:
        return True
    named = set(map(current_name, (allow or disallow).split()))
    if "all" in named:
        return bool(allow)
    if allow:
        return bool(classes & named)
    # An old network could not name the classes that came later.
    if disallow and version < (1, 3):
        named.add("rail_fast")
    if "rail_urban" in named and version < (1, 20):
        named |= {"subway", "cable_car"}
    return bool(classes - named)
