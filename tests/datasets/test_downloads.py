"""Downloads, against mirrors on loopback. No other host's name can be resolved here."""

import contextlib
import gzip
import hashlib
import json
import os
import random
import socket
import stat
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from email.utils import formatdate
from importlib.metadata import entry_points
from types import SimpleNamespace

import pytest
import requests
from click.testing import CliRunner

import lmbench
from lmbench.base import locations
from lmbench.cli import main
from lmbench.datasets import catalogue
from lmbench.datasets.downloads import (
    download,
    mirrors,
    partial_file,
    retries,
    transfer,
)
from support.mirror import FLAKY, Mirror
from support.processes import wait_until

GRAPH, POINTS = "USA-road-t.COL.gr.gz", "USA-road-d.COL.co.gz"
ARCHIVE = "https://web.archive.org/web"


def packed(text):
    """With comments that make it about 200 kB, so that a third of it counts as progress."""
    noise = random.Random(text).randbytes(170_000).hex("\n", 50).replace("\n", "\nc ")
    return gzip.compress(f"{text}c {noise}\n".encode(), 1, mtime=0)


CONTENT = {
    GRAPH: packed("p sp 2 2\na 1 2 3\na 2 1 3\n"),
    POINTS: packed("p aux sp co 2\nv 1 1000000 0\nv 2 2000000 0\n"),
}
THIRD = len(CONTENT[GRAPH]) // 3 + 1


@pytest.fixture(autouse=True)
def lookups(monkeypatch):
    """Keeps every connection on loopback. Gives the other names that were looked up."""
    names, resolve = [], socket.getaddrinfo

    def resolve_loopback(host, *arguments, **options):
        if host == "127.0.0.1":
            return resolve(host, *arguments, **options)
        names.append(host)
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", resolve_loopback)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("LMBENCH_MIRROR", raising=False)
    monkeypatch.delenv("LMBENCH_OFFLINE")
    yield names
    mirrors.forget_failures()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """Back-off moves a clock on instead of sleeping. Gives the waits, in seconds."""
    slept = []
    clock = SimpleNamespace(
        monotonic=lambda: sum(slept), sleep=lambda seconds: seconds and slept.append(seconds)
    )
    monkeypatch.setattr(retries, "time", clock)
    return slept


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(transfer, "_SECONDS_OF_SILENCE", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A machine with nothing but compiled kernels. Gives the folder that downloads go to."""
    (tmp_path / "cache").mkdir()
    with contextlib.suppress(OSError):  # Windows may allow no link, and then compiles again.
        (tmp_path / "cache" / "kernels").symlink_to(locations.cache_folder("kernels"))
    monkeypatch.setenv("LMBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("LMBENCH_DATA", "")
    return tmp_path / "cache" / "downloads"


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Makes `col` a tiny graph. Call with a script to start a mirror and list it last."""
    (tmp_path / "site").mkdir()
    files = {name: tmp_path / "site" / name for name in CONTENT}
    for name, content in CONTENT.items():
        files[name].write_bytes(content)
    graph, points = (
        download.Download(name, len(content), hashlib.sha256(content).hexdigest())
        for name, content in CONTENT.items()
    )
    tiny = catalogue.CATALOGUE["col"]._replace(graph=graph, coordinates=points)
    monkeypatch.setitem(catalogue.CATALOGUE, "col", tiny)
    with ExitStack() as stack:

        def start(*script, listed=True):
            mirror = stack.enter_context(Mirror(dict(files), script))
            if listed:
                before = os.environ.get("LMBENCH_MIRROR", "")
                monkeypatch.setenv("LMBENCH_MIRROR", f"{before} {mirror.url}")
            return mirror

        yield start


@pytest.fixture
def fetch(folder):
    """Fetches `col`, and checks that its two files are all that is left."""

    def run():
        assert lmbench.fetch_graph("col") == folder / GRAPH
        assert {path.name: path.read_bytes() for path in folder.iterdir()} == CONTENT

    return run


def failure(name="col"):
    with pytest.raises(lmbench.LmbenchError) as raised:
        lmbench.fetch_graph(name)
    return str(raised.value)


@pytest.fixture
def partial(serve, folder, monkeypatch, waits):
    """The file that a failed run leaves, with the first third of the graph."""
    serve("cut", "404")
    failure()
    monkeypatch.delenv("LMBENCH_MIRROR")
    waits.clear()
    (path,) = folder.iterdir()
    assert path.read_bytes() == CONTENT[GRAPH][:THIRD]
    return path


def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"http://127.0.0.1:{listener.getsockname()[1]}"


def test_bay_is_asked_for_where_it_was_last_seen_and_at_the_site():
    path = "data/USA-road-t/USA-road-t.BAY.gr.gz"
    urls = mirrors.urls_of("USA-road-t.BAY.gr.gz")
    assert urls[0] == f"{ARCHIVE}/20110607023638id_/http://www.dis.uniroma1.it/~challenge9/{path}"
    for scheme in ("http", "https"):
        assert f"{scheme}://www.diag.uniroma1.it/challenge9/{path}" in urls


def test_every_file_has_a_known_copy_that_is_tried_first():
    for entry in catalogue.CATALOGUE.values():
        for name in (entry.graph.name, entry.coordinates.name):
            copies, urls = mirrors.known_copies(name), mirrors.urls_of(name)
            assert copies and urls[: len(copies)] == copies
            assert all(url.endswith(f"/{name}") for url in urls)


@pytest.mark.parametrize(
    "alive", [f"{ARCHIVE}/20110607", "http://web.archive.org/", "http://www.diag.uniroma1.it/"]
)
def test_one_default_address_is_enough(serve, fetch, monkeypatch, alive):
    good, missing = serve("good", listed=False), serve("404", listed=False)
    send = requests.adapters.HTTPAdapter.send

    def send_to_loopback(adapter, request, **options):
        mirror = good if request.url.startswith(alive) else missing
        request.url = f"{mirror.url}/{request.url.rpartition('/')[2]}"
        return send(adapter, request, **options)

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send_to_loopback)
    fetch()


def test_without_a_network_each_name_is_looked_up_once(lookups, waits):
    message = failure("bay")
    assert (lookups, waits) == (["web.archive.org", "www.diag.uniroma1.it"], [])
    assert "cannot be resolved" in message


def test_a_mirror_replaces_the_defaults_but_the_error_gives_a_known_copy(serve, lookups):
    serve("404")
    assert f"Get it from {ARCHIVE}/20110607011307id_/http://www.dis.uniroma1.it/" in failure()
    assert lookups == []


def test_the_users_proxy_is_used(serve, fetch, monkeypatch):
    monkeypatch.setenv("http_proxy", serve("cut", listed=False).url)
    monkeypatch.setenv("no_proxy", "localhost")
    monkeypatch.setenv("LMBENCH_MIRROR", "http://mirror.invalid")
    fetch()


@pytest.mark.parametrize("base", ["mirror.invalid/x", "ftp://127.0.0.1", "http://[", "http://:x"])
def test_a_mistyped_mirror_is_passed_over(serve, fetch, monkeypatch, waits, base):
    monkeypatch.setenv("LMBENCH_MIRROR", base)
    serve("good")
    fetch()
    assert waits == []


@pytest.mark.parametrize("way", ["silent", "slow-headers", "trickle", "stall"])
def test_a_slow_host_is_asked_once_a_run(serve, fetch, impatient, way):
    slow, good = serve(way), serve("good")
    fetch()
    assert (len(slow.requests), len(good.requests)) == (1, 2)


@pytest.mark.parametrize(
    "kind", ["refused", "unresolvable", pytest.param("no TLS", marks=pytest.mark.needs("posix"))]
)
def test_an_unreachable_host_is_asked_once_a_run(serve, fetch, monkeypatch, capsys, waits, kind):
    good = serve("good")
    dead = {
        "refused": closed_port(),
        "unresolvable": "http://mirror.invalid",
        "no TLS": good.url.replace("http", "https"),
    }[kind]
    monkeypatch.setenv("LMBENCH_MIRROR", f"{dead} {dead}/other {good.url}")
    fetch()
    assert (capsys.readouterr().err.count(f"Downloading {dead}/"), waits) == (1, [])


def test_a_redirect_to_a_dead_host_blames_that_host(serve, fetch, impatient):
    dead = serve("silent", listed=False)
    forwarding, _ = serve(f"to={dead.url}"), serve("good")
    fetch()
    assert (len(dead.requests), len(forwarding.requests)) == (1, 2)


def test_after_an_error_a_dead_host_gets_another_chance(serve, fetch, impatient):
    mirror = serve("silent")
    assert "does not answer" in failure()
    mirror.script = ["good"]
    fetch()


def test_retries_back_off(serve, fetch, waits):
    serve("429", "500", "reset", "503", "504", "good")
    fetch()
    assert waits == [0.5, 1, 2, 4, 8] * 2


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("503", [0.5, 1, 2, 4, 8]),
        ("429:soon", [0.5, 1, 2, 4, 8]),
        ("429:7", [7, 7, 7, 7, 8]),
        ("429:86400", [30, 30]),
        (f"503:{formatdate(2**32, usegmt=True)}", [30, 30]),
        ("no-range+cut", [0.5, 0.5, 1, 2, 4, 8]),
    ],
)
def test_retries_end(serve, waits, step, expected):
    serve(step)
    assert "no mirror could supply it" in failure()
    assert waits == expected


def test_a_busy_mirror_does_not_hold_up_the_next_and_is_asked_again(serve, fetch, waits):
    serve("429:20", "good")
    del serve("good").files[POINTS]
    fetch()
    assert waits == [20]


def test_a_host_that_restarts_is_not_taken_for_dead(serve, fetch, monkeypatch):
    mirror, connect, calls = serve("cut", "good"), socket.socket.connect, []

    def refuse_the_second(connection, address):
        calls.append(address)
        if len(calls) == 2:
            raise ConnectionRefusedError
        connect(connection, address)

    monkeypatch.setattr(socket.socket, "connect", refuse_the_second)
    fetch()
    assert mirror.starts(GRAPH) == [0, THIRD]


@pytest.mark.parametrize(
    ("script", "starts"),
    [
        (["cut"], [0, THIRD, 2 * THIRD]),
        (["cut+no-length"], [0, THIRD, 2 * THIRD]),
        (["cut+labelled"], [0, THIRD, 2 * THIRD]),
        (["stall", "good"], [0, THIRD]),
        (["cut", "no-range"], [0, THIRD]),
        (["cut", "cut", "no-range+cut", "good"], [0, THIRD, 2 * THIRD, 2 * THIRD]),
        (["cut", "416", "good"], [0, THIRD, 0]),
        (["cut", "bad-range"], [0, THIRD, 0]),
        (["cut", "twice"], [0, THIRD, 0]),
        (["cut", *["503"] * 4, "cut", *["503"] * 4, "good"], [0] + [THIRD] * 5 + [2 * THIRD] * 5),
    ],
)
def test_a_cut_file_is_resumed(serve, fetch, request, script, starts):
    if "stall" in script:
        request.getfixturevalue("impatient")
    mirror = serve(*script)
    fetch()
    assert mirror.starts(GRAPH) == starts


@pytest.mark.parametrize(
    ("left", "starts"),
    [
        (lambda real: real[:THIRD], [THIRD]),
        (lambda real: bytes(THIRD), [THIRD, 0]),
        (lambda real: real, []),
        (lambda real: real[::-1], [0]),
        (lambda real: real + b"more", [0]),
    ],
    ids=["sound", "corrupt", "whole", "whole and corrupt", "too long"],
)
@pytest.mark.needs("posix")
def test_a_later_run_resumes(partial, serve, fetch, left, starts):
    partial.write_bytes(left(CONTENT[GRAPH]))
    mirror = serve("good")
    fetch()
    assert mirror.starts(GRAPH) == starts


@pytest.mark.parametrize("way", ["page", "page+no-length"])
@pytest.mark.needs("posix")
def test_a_login_page_does_not_cost_the_partial_file(partial, serve, fetch, way):
    _, good = serve(way), serve("good")
    fetch()
    assert good.starts(GRAPH) == [THIRD]


@pytest.mark.needs("posix")
def test_an_abandoned_partial_file_is_deleted(partial, serve, fetch):
    os.utime(partial.rename(partial.with_name(".USA-road-t.NY.gr.gz.7.part")), (0, 0))
    serve("good")
    fetch()


@pytest.mark.parametrize("way", ["labelled", "twice", "twice+no-length", "twice+cut"])
def test_content_encoding_gzip(serve, fetch, way):
    serve(way)
    fetch()


@pytest.mark.parametrize("way", ["wrong", "wrong+cut", "wrong+twice", "endless+labelled"])
def test_wrong_bytes_are_never_accepted(serve, folder, way):
    serve(way)
    assert ("larger than" if "endless" in way else "wrong checksum") in failure()
    assert not (folder / GRAPH).exists()


@pytest.mark.parametrize("seed", range(12))
def test_whatever_came_before_a_mirror_that_recovers_supplies_the_file(serve, fetch, seed):
    rng = random.Random(seed)
    passing = ["503", "429:3", "reset", "cut", "no-range+cut", "twice+cut", "cut+no-length"]
    harmful = ["wrong", "wrong+cut", "page+no-length", "endless", "bad-range+cut", "404"]
    serve(*rng.choices(passing + harmful, k=6))
    serve(*rng.choices(passing, k=4), rng.choice(["good", "no-range", "labelled", "twice"]))
    fetch()


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("way", ["good", "twice"])
@pytest.mark.parametrize(
    ("cache", "expected"), [(0o755, 0o755), (0o2770, 0o2775), (0o1777, 0o1777)]
)
@pytest.mark.needs("posix")
def test_those_who_share_a_cache_can_read_downloads(serve, fetch, folder, cache, expected, way):
    serve(way)
    folder.parent.chmod(cache)
    umask = os.umask(0o077)
    try:
        fetch()
    finally:
        os.umask(umask)
    assert [mode(folder), *map(mode, folder.iterdir())] == [expected, 0o644, 0o644]


@pytest.mark.needs("posix")
def test_a_private_download_of_the_first_release_is_opened(serve, fetch, folder):
    serve("good")
    fetch()
    (folder / GRAPH).chmod(0o600)
    lmbench.load_graph("col")
    assert mode(folder / GRAPH) == 0o644


def test_with_a_read_only_cache_the_coordinates_are_still_found(serve, fetch, folder, monkeypatch):
    serve("good")
    fetch()
    (folder / POINTS).unlink()
    monkeypatch.setattr(os, "access", lambda path, mode: path != folder)
    monkeypatch.setattr(locations, "_temporary_root", lambda: folder.parent.parent)
    assert lmbench.load_graph("col").coordinates is not None
    assert not (folder / POINTS).exists()


def test_a_full_disk_is_not_blamed_on_the_mirror(serve, fetch, folder, capsys):
    resource = pytest.importorskip("resource")
    first, second = serve("good"), serve("good")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, limits[1]))
    try:
        message = failure()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert f"cannot be saved in {folder}" in message and "LMBENCH_CACHE" in message
    assert "mirror" not in message and "failed" not in capsys.readouterr().err
    fetch()
    assert (first.starts(GRAPH), second.requests) == ([0, 150_000], [])


@pytest.fixture
def other_process(serve, folder):
    """Another lmbench that is stuck a third of the way through the graph, and its mirror."""
    mirror, file = serve("stall", "good"), tuple(catalogue.CATALOGUE["col"].graph)
    script = f"from lmbench.datasets.downloads.download import *; download(Download{file})"
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        try:
            wait_until(lambda: any(path.stat().st_size == THIRD for path in folder.glob("*")))
            yield process, mirror
        finally:
            process.kill()


@pytest.mark.parametrize(("ending", "starts"), [("finishes", [0]), ("is killed", [0, THIRD])])
@pytest.mark.needs("posix")
def test_two_processes_download_a_file_once(other_process, fetch, monkeypatch, ending, starts):
    process, mirror = other_process
    is_waiting = threading.Event()

    def end_the_other(seconds):
        is_waiting.set()
        mirror.released.set() if ending == "finishes" else process.kill()
        process.wait()

    clock = SimpleNamespace(sleep=end_the_other, monotonic=time.monotonic, time=time.time)
    monkeypatch.setattr(partial_file, "time", clock)
    mirror.script = ["good"]
    fetch()
    assert is_waiting.is_set() and mirror.starts(GRAPH) == starts
    assert (process.returncode == 0) == (ending == "finishes")


@pytest.mark.needs("posix")
def test_a_stuck_process_does_not_hold_up_another(other_process, fetch, folder, monkeypatch):
    process, mirror = other_process
    monkeypatch.setattr(partial_file, "_SECONDS_FOR_OTHER_PROCESS", 0.1)
    mirror.script = ["good"]
    assert lmbench.fetch_graph("col").read_bytes() == CONTENT[GRAPH]
    mirror.released.set()
    assert process.wait() == 0
    fetch()


def test_coordinates_that_failed_come_with_the_next_load(serve, monkeypatch, capsys):
    mirror = serve("good")
    points = mirror.files.pop(POINTS)
    assert lmbench.load_graph("col").coordinates is None
    assert "will have no coordinates" in capsys.readouterr().err
    mirror.files[POINTS] = points
    monkeypatch.setenv("LMBENCH_OFFLINE", "1")
    assert lmbench.load_graph("col").coordinates is None
    monkeypatch.delenv("LMBENCH_OFFLINE")
    assert lmbench.load_graph("col").coordinates.tolist() == [[1, 0], [2, 0]]


def test_loading_a_graph_that_the_user_supplied_asks_no_mirror(serve, tmp_path, monkeypatch):
    mirror = serve("good")
    (tmp_path / GRAPH).write_bytes(CONTENT[GRAPH])
    monkeypatch.setenv("LMBENCH_DATA", str(tmp_path))
    assert (lmbench.load_graph("col").n, mirror.requests) == (2, [])


@pytest.mark.parametrize("name", [GRAPH, POINTS])
@pytest.mark.parametrize("length", [0, THIRD])
def test_loading_replaces_a_damaged_download(serve, fetch, folder, name, length):
    serve("good")
    fetch()
    os.truncate(folder / name, length)
    assert lmbench.load_graph("col").coordinates is not None
    assert (folder / name).read_bytes() == CONTENT[name]


def test_compare_works_on_a_fresh_machine(data_file, folder, tmp_path, monkeypatch):
    names = ["d.BAY.gr", "d.BAY.co", "t.NY.gr", "d.NY.co"]
    files = {path.name: path for path in (data_file(f"USA-road-{name}.gz") for name in names)}
    command = "compare --graphs bay-d,ny -k 2 --seeds 1 --pairs 1000 --time-limit 3 --format json"
    monkeypatch.chdir(tmp_path)
    with Mirror(files) as mirror:
        monkeypatch.setenv("LMBENCH_MIRROR", f"{closed_port()} {mirror.url}")
        run = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert run.exit_code == 0, run.output
    assert len(mirror.requests) == len(files) * len(FLAKY)
    assert all((folder / name).read_bytes() == path.read_bytes() for name, path in files.items())
    result = json.loads(run.stdout)
    generators = {
        plugin.name
        for plugin in entry_points(group="lmbench")
        if plugin.value.startswith("lmbench_plugins.generators.")
    }
    assert {row["generator"] for row in result["ranking"] if row["rank"]} == generators
    assert {"grid", "planar"} < generators  # These two need the coordinates.
    scored = {(t["generator"], t["graph"]) for t in result["trials"] if t["score"]}
    assert scored == {(name, graph) for name in generators for graph in ("bay-d", "ny")}
