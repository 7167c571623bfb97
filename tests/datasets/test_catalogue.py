import gzip
import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import lmbench
from lmbench.datasets import catalogue
from lmbench.datasets.downloads import download
from support.files import write

GRAPH = gzip.compress(b"p sp 2 2\na 1 2 3\na 2 1 3\n")
POINTS = gzip.compress(b"p aux sp co 2\nv 1 1000000 0\nv 2 2000000 0\n")
SITE = {
    "data/USA-road-t/USA-road-t.COL.gr.gz": GRAPH,
    "data/USA-road-d/USA-road-d.COL.co.gz": POINTS,
}


@pytest.fixture
def empty_machine(tmp_path, monkeypatch):
    """No graph files anywhere. Gives the folder that downloads go to."""
    monkeypatch.setenv("LMBENCH_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(catalogue, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(download, "cache_folder", lambda name: tmp_path / name)
    (tmp_path / "data").mkdir()
    return tmp_path / "downloads"


class Mirror(BaseHTTPRequestHandler):
    """The first part of the path says how this mirror behaves."""

    def do_GET(self):
        _, kind, path = self.path.split("/", 2)
        self.server.asked.append(kind)
        real = SITE[path]
        body = {"good": real, "wrong": real[::-1], "short": real[:9], "endless": real * 9999}
        self.send_response(200 if kind in body else 404)
        self.end_headers()
        self.wfile.write(body.get(kind, b""))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirrors(empty_machine, monkeypatch):
    """Makes `col` a tiny graph. Call with kinds of mirror; gives the list of those asked."""
    entry = catalogue.CATALOGUE["col"]
    files = [
        download.Download(path.rpartition("/")[2], len(data), hashlib.sha256(data).hexdigest())
        for path, data in SITE.items()
    ]
    tiny = entry._replace(graph=files[0], coordinates=files[1])
    monkeypatch.setitem(catalogue.CATALOGUE, "col", tiny)
    server = HTTPServer(("127.0.0.1", 0), Mirror)
    server.asked = []
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

    def use(*kinds):
        bases = [f"http://127.0.0.1:{server.server_port}/{kind}" for kind in kinds]
        monkeypatch.setenv("LMBENCH_MIRROR", " ".join(bases))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("LMBENCH_OFFLINE")
        return server.asked

    yield use
    server.shutdown()
    server.server_close()


def test_a_download_falls_back_until_the_checksum_is_right(mirrors, capsys):
    kinds = ["missing", "wrong", "short", "endless", "good"]
    asked = mirrors(*kinds, "spare")
    for _ in range(2):
        assert lmbench.load_graph("COL").coordinates.tolist() == [[1, 0], [2, 0]]
    assert asked == kinds * 2
    notices = capsys.readouterr().err
    assert all(words in notices for words in ("status 404", "wrong checksum", "larger than"))
    assert "does not have the 435,666 vertices" in notices


def test_a_failed_download_leaves_nothing_and_says_what_to_do(mirrors, empty_machine, tmp_path):
    mirrors("wrong")
    with pytest.raises(lmbench.LmbenchError) as raised:
        lmbench.load_graph("col")
    assert "USA-road-t.COL.gr.gz" in str(raised.value)
    assert f"put it in {tmp_path / 'data'}" in str(raised.value)
    assert list(empty_machine.iterdir()) == []


def test_offline_asks_no_mirror(mirrors, monkeypatch):
    asked = mirrors("good")
    monkeypatch.setenv("LMBENCH_OFFLINE", "1")
    with pytest.raises(lmbench.LmbenchError, match="LMBENCH_OFFLINE"):
        lmbench.fetch_graph("col")
    assert asked == []


def test_fetch_replaces_a_damaged_download(mirrors, empty_machine, graphs_command):
    mirrors("good")
    path = empty_machine / "USA-road-t.COL.gr.gz"
    assert graphs_command("fetch", "col").stdout == f"{path}\n"
    path.write_bytes(GRAPH[:-1])
    assert lmbench.fetch_graph("col").read_bytes() == GRAPH


def test_one_metric_never_stands_in_for_the_other(empty_machine, tmp_path, graphs_command):
    path = write(tmp_path / "data", "USA-road-d.BAY.gr", "a 1 2 3")
    with pytest.raises(lmbench.LmbenchError, match=r"(?s)USA-road-t\.BAY.*at hand: bay-d, demo"):
        lmbench.load_graph("bay")
    listed = json.loads(graphs_command("list", "--format", "json").stdout)["graphs"]
    assert len(listed) == 24
    assert {row["name"]: row["path"] for row in listed if row["path"]} == {"bay-d": str(path)}


@pytest.mark.parametrize("name", ["ny", "ny-d", "bay-d"])
def test_the_real_files_match_the_catalogue(data_file, name):
    entry = catalogue.CATALOGUE[name]
    for file in (entry.graph, entry.coordinates):
        content = data_file(file.name).read_bytes()
        assert (len(content), hashlib.sha256(content).hexdigest()) == file[1:]
    graph = lmbench.load_graph(name)
    assert (graph.name, graph.coordinates.shape) == (name, (entry.region.vertices, 2))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bayd", "Did you mean bay-d"),
        (".", "a folder"),
        ("demo:1", "from 2 to"),
        ("demo:x", "whole"),
    ],
)
def test_unusable_names(name, cause):
    with pytest.raises(lmbench.LmbenchError, match=cause):
        lmbench.load_graph(name)
