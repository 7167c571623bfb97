"""Writes the same rows in several formats."""

import csv
import io
import json
from xml.sax.saxutils import quoteattr

import pytest


def place(vertex):
    return [round(9 + vertex**2 / 1000, 3), round(48 + vertex / 100, 2)]


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: 0 for row in rows for key in row}))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_geojson(rows, has_ends=True):
    features = [
        {
            "type": "Feature",
            "properties": {k: row[k] for k in row if has_ends or k not in ("u", "v")},
            "geometry": {"type": "LineString", "coordinates": [place(row["u"]), place(row["v"])]},
        }
        for row in rows
    ]
    return '{"features": [\n' + ",\n".join(map(json.dumps, features)) + "]}"


def as_graphml(rows, default="directed"):
    def data(row):
        given = (key for key in row if key not in ("u", "v") and row[key] is not None)
        return "".join(f"<data key={quoteattr(key)}>{row[key]}</data>" for key in given)

    edges = "".join(f'\n<edge source="{r["u"]}" target="{r["v"]}">{data(r)}</edge>' for r in rows)
    return f'<graphml><graph edgedefault="{default}">{edges}</graph></graphml>'


def as_osm(roads, n):
    nodes = (f'<node id="{v}" lon="{place(v)[0]}" lat="{place(v)[1]}"/>' for v in range(1, n + 1))
    ways = (
        f'<way id="{i}"><nd ref="{u}"/><nd ref="{v}"/>'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for i, (u, v, tags) in enumerate(roads, 1)
    )
    return f'<osm version="0.6">{"".join([*nodes, *ways])}</osm>'


def hstore(tags):
    return ",".join(f'"{key}"=>"{value}"' for key, value in tags.items())


WRITERS = {"a.csv": as_csv, "a.geojson": as_geojson, "a.graphml": as_graphml}
in_each_format = pytest.mark.parametrize("name", WRITERS)


def written(name, header, *rows):
    return WRITERS[name]([dict(zip(header.split(), row, strict=True)) for row in rows])
