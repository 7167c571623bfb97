"""Files that are often taken for a graph, and what to do about each."""

import re

_SAVE_AS_CSV = "Save its edges as CSV."
_UNPACK = "Unpack it first; gz, bz2, xz and zip are read as they are."
_TO_GEOJSON = (
    "Save its lines as GeoJSON, in QGIS or with `ogr2ogr -t_srs EPSG:4326 a.geojson FILE`."
)
_TO_GRAPHML = "Read it with networkx, and save it with write_graphml."
_FROM_PANDAS = "Read it with pandas, and save its edges with to_csv."
_FROM_PYTHON = "Open it in Python, and use lmbench.Graph.from_scipy, from_edges or from_networkx."
_SHAPEFILE = f"this is a shapefile. {_TO_GEOJSON}"
# Formats that are zips, by the name of a member.
_ARCHIVES = {
    r"\[content_types\]\.xml|mimetype": (
        "this is a spreadsheet or a document. Save it as CSV or plain text."
    ),
    r".*\.shp": _SHAPEFILE,
    r".*\.gdbtable": f"this is a file geodatabase. {_TO_GEOJSON}",
    r"format\.npy": (
        "this is a SciPy sparse matrix (.npz). Load it in Python, with "
        "lmbench.Graph.from_scipy(scipy.sparse.load_npz(FILE))."
    ),
    r".*\.npy": f"this is an archive of NumPy arrays (.npz). {_FROM_PYTHON}",
    r".*/data\.pkl": f"this is a PyTorch file. {_FROM_PYTHON}",
    r"(.*/)?stop_times\.txt": f"this is a GTFS timetable, which has no roads. {_SAVE_AS_CSV}",
}
_BINARY = (
    (0, b"\x28\xb5\x2f\xfd", f"this is a Zstandard archive. {_UNPACK}"),
    (0, b"7z\xbc\xaf", f"this is a 7-Zip archive. {_UNPACK}"),
    (0, b"Rar!", f"this is a RAR archive. {_UNPACK}"),
    (257, b"ustar", f"this is a tar archive. {_UNPACK}"),
    (0, b"\xd0\xcf\x11\xe0", f"this is a spreadsheet or a document. {_SAVE_AS_CSV}"),
    (0, b"\0\0\x27\x0a", _SHAPEFILE),
    (68, b"GPKG", f"this is a GeoPackage. {_TO_GEOJSON}"),
    (0, b"SQLite format 3\0", f"this is a GeoPackage or another SQLite database. {_TO_GEOJSON}"),
    (0, b"fgb\3", f"this is FlatGeobuf. {_TO_GEOJSON}"),
    (0, b"PAR1", f"this is a Parquet file. {_FROM_PANDAS}"),
    (0, b"ARROW1", f"this is an Arrow or Feather file. {_FROM_PANDAS}"),
    (0, b"\xff\xe0\4o5m2", "this is o5m. Convert it with `osmium cat FILE -o a.osm.pbf`."),
    (0, b"\x93NUMPY", f"this is a NumPy array. {_FROM_PYTHON}"),
    (0, b"\x89HDF", f"this is an HDF5 file. {_FROM_PYTHON}"),
    (0, b"MATLAB 5.0", f"this is a MATLAB file. {_FROM_PYTHON}"),
    (0, b"\x80\2c", f"this is a Python pickle. {_FROM_PYTHON}"),
    (0, b"\x80\3c", f"this is a Python pickle. {_FROM_PYTHON}"),
    (0, b"\x80\4\x95", f"this is a Python pickle. {_FROM_PYTHON}"),
    (0, b"\x80\5\x95", f"this is a Python pickle. {_FROM_PYTHON}"),
)
_XML = r"\s*(<\?xml[^>]*>\s*)?(?s:<!(--.*?--|DOCTYPE[^>]*)>\s*)*+<"
_COMMENTS = re.compile(r"(\s+|(#|%|//).*|/\*(?s:.*?)\*/)*+")
# Each pattern is matched at the start of the text, after any comments.
_TEXT = {
    r"\d+ *\n\d+ *\n0 \d+ -?\d+\.\d+ -?\d+\.\d+": (
        "this is an FMI graph. Its last lines are the edges: save those alone, and load them with "
        "--loader edge-list:source=1:target=2:weight=3."
    ),
    r"\s*type octile\s+height": (
        "this is a MovingAI grid map. Write a CSV with a row for each pair of neighbouring cells."
    ),
    r"(\s*[A-Z_]+ *:.*\n)++\s*(NODE_COORD|EDGE_WEIGHT)_SECTION": (
        f"this is a TSPLIB instance, which has no roads. {_SAVE_AS_CSV}"
    ),
    r'(?i)(\*network.*\s+)?\*vertices.*\n\s*\d+\s+("[^"]*"|\S+) +[-.\d]+ +[-.\d]': (
        f"this is a Pajek network. {_TO_GRAPHML}"
    ),
    r'(?i)((creator|version|comment)\s+("[^"]*"|.*)\s+|#.*\s+)*+graph\s*\[': (
        f"this is GML. {_TO_GRAPHML}"
    ),
    r'(?i)(strict +)?(di)?graph( +(\w+|"[^"]*"))?\s*\{': f"this is Graphviz DOT. {_TO_GRAPHML}",
    _XML + r"gexf\b": f"this is GEXF. {_TO_GRAPHML}",
    _XML + r"(kml|gpx)\b": f"this is KML or GPX. {_TO_GEOJSON}",
    _XML + r"net\b": f"this is a SUMO network. {_SAVE_AS_CSV}",
    _XML + r"network\b": f"this is a MATSim network. {_SAVE_AS_CSV}",
    _XML + r"osmChange\b": "this is a list of changes to OpenStreetMap. Name a whole extract.",
    r'(?s)\s*\{.{0,200}"type"\s*:\s*"Topology"': f"this is TopoJSON. {_TO_GEOJSON}",
    r'(?s)\s*\{.{0,999}"elements"\s*:\s*\[': "this is Overpass JSON. Ask for [out:xml] instead.",
    r'(?s)\s*\{.{0,999}"(nodes|links)"\s*:\s*\[\s*\{': f"this is node-link JSON. {_TO_GRAPHML}",
}
_HTML = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<(!doctype html|html|head|body)\b", re.I)


def not_a_graph_problem(name: str, text: str) -> str | None:
    """What a file that starts with `text` is, if no loader should be given it."""
    if not text.strip() and len(text) < 2**14:
        return "the file is empty. Download or save it again."
    if _HTML.match(text):
        return "this is an HTML page, probably a server's error page. Check where it came from."
    if text.startswith("version https://git-lfs"):
        return "this is a Git LFS pointer, not the file itself. Run `git lfs pull`."
    if name.lower().endswith(".co"):
        return "this is a coordinates file. Name the graph beside it (.gr or .len) instead."
    return None


def unread_format_problem(head: bytes, text: str) -> str | None:
    """The format that a file is in, if it is a known one that no built-in loader reads."""
    start = _COMMENTS.sub("", text, count=1)[:4096]
    known = (problem for form, problem in _TEXT.items() if re.match(form, start))
    return _known_binary(head) or next(known, None)


def archive_problem(members: list[str]) -> str | None:
    """The format of a zip with these members, if it is more than a packed file."""
    for form, problem in _ARCHIVES.items():
        if any(re.fullmatch(form, member.lower()) for member in members):
            return problem
    return None


def binary_problem(head: bytes, text: str) -> str | None:
    """What a file is, if it is not text."""
    if text.count("\0") > 2 + len(text) / 1000 and not _known_binary(head):
        return "this is binary data in no known format. `lmbench plugins` lists the loaders."
    return _known_binary(head)


def _known_binary(head: bytes) -> str | None:
    return next((problem for at, magic, problem in _BINARY if head.startswith(magic, at)), None)
