"""Every text format gives the clean file's graph, however it was saved."""

import bz2
import gzip
import lzma
from decimal import Decimal

import pytest

from support.files import edges_of, load, refused, zipped

EDGES = {(1, 2): Decimal("1500.5"), (2, 3): Decimal("0.25")}
SAMPLES = {
    "a.gr": "c Besançon\np sp 3 2\na 1 2 1500.5\na 2 3 0.25\n",
    "a.len": "3 2\n1 2 1500.5\n2 3 0.25\n",
    "a.in": "v 1 10 10\nv 2 20 10\nv 3 30 10\na 1 2 1500.5\na 2 3 0.25\n",
    "a.txt": "1 2 1500.5\n2 3 0.25\n",
    "a.tsv": "from\tto\tlength\tstreet\n1\t2\t1500.5\tRue de l'Église\n2\t3\t0.25\tQuai\n",
    "a.tntp": "<NUMBER OF LINKS> 2\n~ from to ;\n\t1\t2\t9\t1\t1500.5\t;\n\t2\t3\t9\t1\t0.25\t;\n",
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1500.5\n3 2 0.25\n",
    "a.graph": "% Besançon\n3 2 1\n2 1500.5\n1 1500.5 3 0.25\n2 0.25\n",
}


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
CHANGES = {
    **{name: lambda text, name=name: text.encode(name) for name in ENCODINGS},
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "blank rows": lambda text: ("\n\n" + text.replace("\n", "\n\t \n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", "  \n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "capitals": lambda text: text.upper().encode(),
    "title": lambda text: f"A map of the valley, 2024\n\n{text}".encode(),
    "comments": lambda text: f"# made by hand\n{text}# the end\n".encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "thousands": lambda text: text.replace("1500.5", "1,500.5").encode(),
    "exponents": lambda text: text.replace("1500.5", "+1.5005E+03").encode(),
    "gz": lambda text: gzip.compress(text.encode("utf-16")),
    "gz twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped({"top/g": text, "__MACOSX/top/._g": "x", "README.txt": "hello"}),
}


@pytest.mark.parametrize("change", CHANGES)
def test_ordinary_variants(tmp_path, change):
    for name, text in SAMPLES.items():
        assert edges_of(load(tmp_path, name, CHANGES[change](text))) == EDGES, name


@pytest.mark.parametrize("name", ["graph", "a.csv", "a.gr", "a.osm"])
def test_content_decides_before_the_extension(tmp_path, name):
    for text in SAMPLES.values():
        assert edges_of(load(tmp_path, name, text)) == EDGES, text


def test_the_flag_overrides_the_choice(tmp_path):
    assert refused(tmp_path, "a.gr", SAMPLES["a.gr"], "course-len").problem.startswith("expected")


def test_a_zip_may_hold_the_coordinates(tmp_path):
    points = "p aux sp co 3\nv 1 1000000 0\nv 2 2000000 0\nv 3 3000000 0\n"
    graph = load(tmp_path, "map.zip", zipped({"x/a.co": points, "x/a.gr": SAMPLES["a.gr"]}))
    assert graph.coordinates[:, 0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"a.gr": "a 1 2 3", "b.gr": "a 1 2 3"}, "holds 2 files (a.gr, b.gr)"),
        ({"[Content_Types].xml": "", "xl/workbook.xml": ""}, "Save it as CSV"),
        ({}, "holds 0 files"),
    ],
)
def test_a_zip_without_one_graph(tmp_path, members, cause):
    assert cause in refused(tmp_path, "a.zip", zipped(members)).problem


@pytest.mark.parametrize("packing", ["gz", "bz2", "xz", "zip"])
def test_every_packing_cut_short_is_called_truncated(tmp_path, packing):
    content = CHANGES[packing](SAMPLES["a.gr"])
    assert "truncated" in refused(tmp_path, "a.gr", content[: len(content) // 2]).problem
