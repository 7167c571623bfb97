"""Mutates small files and loads them. Run as `NUMBA_BOUNDSCHECK=1 python fuzz.py CASES SEED`."""

import collections
import gzip
import io
import json
import random
import sys
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from scipy.sparse import csgraph

import lmbench
from lmbench.formats.scanner import numerals
from lmbench.registry import graph_files

GRAPHML = (
    '<graphml><key id="d" for="edge" attr.name="length"><default>1</default></key>\n'
    '<graph><node id="1"><data key="x">2</data><data key="y">3</data></node>\n'
    '<edge source="1" target="2"><data key="d">2.5</data></edge></graph></graphml>'
)
LINE = '{"properties": %s, "geometry": {"type": "LineString", "coordinates": [[1, 2], [3.5, 4]]}}'
SAMPLES = [
    {"a.gr": "c x\np sp 3 3\na 1 2 5\na 2 3 6.5\na 3 1 7\n"},
    {"a.co": "p aux sp co 2\nv 1 -7300 41\nv 2 5 6\n", "a.gr": "p sp 2 1\na 1 2 5\n"},
    {"a.len": "3 2\n0 1 5\n1 2 6\n"},
    {"a.co": "2\n0,-73.5,41.0\n1,-73.6,41.1\n", "a.len": "2 1\n0 1 5\n"},
    {"a.in": "v 9000000001 2350000 48850000\nv 17 1 2\na 9000000001 17 800\n"},
    {"a.csv": 'From;To;Length;Name\n1;2;1,5;"a;\nb"\n2;3;1.000,25;c\n'},
    {"a.txt": "# u v w\n1 2 1e3\n2\t3 0.125 # x\n"},
    {"a.tsv": "w\tu\tv\n1,000\t1\t2\n2.5\t2\t3\n"},
    {"a.graphml": GRAPHML},
    {"a.csv": 'from,to,km,oneway\nA,"B ""2""",1.5,yes\n"B ""2""",C,inf,\nC,A,2,-1\n'},
    {"a.csv": "id,source,target,cost,reverse_cost\n1,1,2,-1,5\n2,2,3,4,4\n"},
    {"nodes.csv": "id,x,y\nA,1.5,2\nB,3,4\n", "edges.csv": "u,v\nA,B\n"},
    {"a.tntp": "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n~ x\n1 2 9 5 2.5 ;\n2 3 9 7 3;\n"},
    {"a_node.tntp": "Node X Y ;\n1 5.5 6 ;\n2 7 8 ;\n", "a_net.tntp": "1 2 9 5 2 ;\n"},
    {"a.mtx": "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 5\n2 3 6.5\n"},
    {
        "a_coord.mtx": "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3.5\n4\n",
        "a.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n",
    },
    {"a.graph": "4 2 11 2\n7 7 2 5\n% x\n7 7 1 5 3 6\n7 7 2 6\n7 7\n"},
    {"a.graph": "4 2\n\n3\n2 4\n3\n"},
    {"a.xyz": "1.5 2 0\n3 4 0\n", "a.graph": "2 1\n2\n1\n"},
    {"a.cedge": "0 0 1 5.5\n1 1 2 6\n"},
    {"a.cnode": "0 1.5 2\n1 3 4\n", "a.cedge": "0 0 1 5\n"},
    {"a.geojson": '{"features": [' + LINE % '{"u": 1, "v": "b", "cost": 2.5}' + "]}"},
    {"a.geojson": LINE % '{"oneway": "no"}' + LINE % "null"},
    {"a.land": "p land 2\nt 0.5\nl 1\nl 2\n"},
]
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%.-+eE0019apvc<>[]{}:~\0\xff\xc3"),
    *(
        b"9" * 19,
        b"9" * 5000,
        b"1e999",
        b"e-999",
        b"0" * 30,
        b"nan",
        b"inf",
        b"null",
        b"\xff\xfe",
        "²٣".encode(),
    ),
]


def mutated(text, rng):
    content = bytearray(text.encode(rng.choice(["utf-8"] * 15 + ["utf-16"])))
    if rng.random() < 0.05:
        content = bytearray(gzip.compress(content, mtime=0))
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, start = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        piece = rng.choice([b"", content[start : start + 9], *rng.choices(PIECES, k=5)])
        content[at : at + rng.choice([0, 0, 0, 1, 1, 1, 4, 999])] = piece
    return content


def outcome(folder, sample, rng):
    """The sample's first file is mutated, and its last is loaded."""
    for file in folder.iterdir():
        file.unlink()
    for position, (name, text) in enumerate(sample.items()):
        (folder / name).write_bytes(text.encode() if position else mutated(text, rng))
    try:
        if name == "a.land":
            lmbench.read_landmarks(folder / name, lmbench.Graph.from_edges([1], [2]))
        else:
            check_graph(lmbench.load_graph(folder / name, directed=rng.random() < 0.2))
    except lmbench.FileError as error:
        assert "Traceback" not in str(error), error
        return "refused"
    return "read"


def check_graph(graph):
    matrix = graph.to_scipy()
    assert graph.n >= 2 and (graph.ids[1:] > graph.ids[:-1]).all() and graph.weights.min() >= 0
    assert graph.directed or (matrix != matrix.T).nnz == 0
    assert csgraph.connected_components(matrix, connection="strong")[0] == 1
    assert graph.names is None or len(graph.names) == graph.n
    assert graph.coordinates is None or np.isfinite(graph.coordinates).all()


def main(cases, seed):
    with pytest.raises(IndexError):  # Otherwise bounds are not being checked.
        numerals.byte_at(np.frombuffer(b"x", np.uint8), 1)
    warnings.simplefilter("error", RuntimeWarning)
    registry, rng = graph_files.Registry.discover(kinds=["loaders"]), random.Random(seed)
    outcomes = collections.Counter()
    with (
        tempfile.TemporaryDirectory() as name,
        mock.patch.object(graph_files.Registry, "discover", lambda *_, **__: registry),
        mock.patch.object(graph_files, "cached", lambda key, build, is_current: build()),
    ):
        for _ in range(cases):
            try:
                with mock.patch("sys.stderr", io.StringIO()) as notices:
                    outcomes[outcome(Path(name), rng.choice(SAMPLES), rng)] += 1
                assert "failed to look" not in notices.getvalue(), notices.getvalue()
            except Exception as error:
                error.add_note(repr({f.name: f.read_bytes()[:300] for f in Path(name).iterdir()}))
                raise
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
