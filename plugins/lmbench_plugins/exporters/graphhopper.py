"""The suggestions that GraphHopper's `prepare.lm.suggestions_location` takes."""

import numpy as np

import lmbench

_USUAL_COUNT = 16
# GraphHopper passes over a file whose box misses its network's start, and it keeps other roads.
_MARGIN_DEGREES = 0.1


def graphhopper(export: lmbench.Export) -> str:
    """GraphHopper's suggestions: the box in which they apply, and a `lon,lat` for each."""
    points = export.graph.require_degrees("GraphHopper")
    points = np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]])
    west, south = (points.min(axis=0) - _MARGIN_DEGREES).clip(min=(-180, -90))
    east, north = (points.max(axis=0) + _MARGIN_DEGREES).clip(max=(180, 90))
    if (count := len(export.landmarks)) != _USUAL_COUNT:
        lmbench.notice(
            f"Set prepare.lm.landmarks to {count}. GraphHopper wants {_USUAL_COUNT} landmarks by "
            "default, and fails with fewer than it wants."
        )
    lines = "".join(f"{x:.7f},{y:.7f}\n" for x, y in points[export.landmarks])
    return f"#BBOX:{south:.7f},{west:.7f},{north:.7f},{east:.7f}\n{lines}"


@lmbench.hookimpl
def lmbench_exporters() -> list[lmbench.Exporter]:
    return [lmbench.Exporter("graphhopper", graphhopper, needs_coordinates=True)]
