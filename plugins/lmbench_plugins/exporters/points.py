"""Landmarks for a spreadsheet or a map."""

import csv
import io
import json
from typing import Any

import lmbench


def as_csv(export: lmbench.Export) -> str:
    """A row for each landmark: its id, and its coordinates if the graph has them."""
    graph, text = export.graph, io.StringIO()
    rows = [["id"], *([lmbench.defused(id)] for id in graph.labels(export.landmarks))]
    if any(row != [id] for row, id in zip(rows[1:], graph.labels(export.landmarks), strict=True)):
        lmbench.notice(
            "An id that a spreadsheet would take for a formula starts with an apostrophe."
        )
    if graph.coordinates is not None:
        axes: list[Any] = ["x", "y"] if graph.on_plane else ["lon", "lat"]
        for row, more in zip(rows, [axes, *_places(export)], strict=True):
            row.extend(more)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_geojson(export: lmbench.Export) -> str:
    """A point for each landmark, with its id."""
    export.graph.require_degrees("GeoJSON")
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [x - 360 if x > 180 else x, y]},
            "properties": {"id": id},
        }
        for id, (x, y) in zip(export.graph.labels(export.landmarks), _places(export), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1) + "\n"


def _places(export: lmbench.Export) -> list[list[float]]:
    return export.graph.require_coordinates()[export.landmarks].round(9).tolist()


@lmbench.hookimpl
def lmbench_exporters() -> list[lmbench.Exporter]:
    return [
        lmbench.Exporter("csv", as_csv),
        lmbench.Exporter("geojson", as_geojson, needs_coordinates=True),
    ]
