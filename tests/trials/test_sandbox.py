import json
import site
import subprocess
import sys
import venv
from pathlib import Path

import pluggy
import pytest

from lmbench.base.jit import kernel_folder
from lmbench.formats.export import write_dimacs
from lmbench.trials.sandbox.bubblewrap import sandbox_command
from lmbench.trials.sandbox.mounts import Visibility
from support.plugins import write_plugin

pytestmark = pytest.mark.usefixtures("sandbox")

ATTEMPT = """
    import glob, json, psutil
    def works(action):
        try:
            action()
        except OSError:
            return False
        return True
    def write(path, megabytes):
        with open(path, "wb") as file:
            os.posix_fallocate(file.fileno(), 0, megabytes * 2**20)
    EARLY = glob.glob("/lmbench/input/*")
"""


def test_what_a_submission_sees_and_may_do(trial_of, monkeypatch):
    monkeypatch.setenv("GRADERS_SETTING", "private")
    body = """
        disk = os.statvfs("/tmp")
        print(json.dumps({
            "graphs before and on the clock": [EARLY, glob.glob("/lmbench/input/*")],
            "coordinates": task.graph.coordinates,
            "name": task.graph.name,
            "setting": "GRADERS_SETTING" in os.environ,
            "processes": len(psutil.pids()),
            "networks": list(psutil.net_if_addrs()),
            "scratch megabytes": disk.f_blocks * disk.f_frsize // 2**20,
            "writable": [
                folder
                for folder in ("/", "/dev", "/usr", "/lmbench/files", "/lmbench/kernels",
                               "/lmbench/input", os.path.dirname(lmbench.__file__), ".")
                if os.access(folder, os.W_OK)
            ],
            "oversized file": works(lambda: write("big", 600)),
            "other cores": works(lambda: os.sched_setaffinity(0, range(64))),
            "uncounted memory": works(lambda: os.memfd_create("hoard")),
        }))
        return range(4)
        """
    outcome = trial_of(body, "sandbox", top=ATTEMPT)
    assert json.loads(outcome.log) == {
        "graphs before and on the clock": [[], ["/lmbench/input/graph"]],
        "coordinates": None,
        "name": "graph",
        "setting": False,
        "processes": 2,
        "networks": ["lo"],
        "scratch megabytes": 512,
        "writable": ["."],
        "oversized file": False,
        "other cores": False,
        "uncounted memory": False,
    }


@pytest.mark.parametrize("isolation", ["sandbox", "copy"])
def test_a_submissions_kernels_never_reach_the_trusted_cache(trial_of, isolation):
    top = "@lmbench.kernel\ndef kernel_of_a_submission(x):\n    return x + 1"
    outcome = trial_of("return [kernel_of_a_submission(1)] * 4", isolation, top=top)
    assert outcome.landmarks == (2, 2, 2, 2)
    assert not list(kernel_folder().glob("kernel_of_a_submission*"))


def test_a_secret_inside_the_runtime_is_covered():
    folder, file = Path(pluggy.__file__).parent, Path(json.__file__)
    look = ["/bin/sh", "-c", 'ls "$0"; cat "$1"; echo done', folder, file]

    def seen(hidden):
        return subprocess.run(
            [*sandbox_command({}, Visibility(tuple(hidden))), *look], capture_output=True
        ).stdout

    assert b"__init__.py" in seen([])
    assert file.read_bytes() in seen([])
    assert seen([str(folder), str(file)]) == b"done\n"


def test_a_course_folder_that_is_also_the_environment_stays_hidden(tmp_path, graph):
    venv.create(tmp_path, symlinks=True)
    (packages,) = tmp_path.glob("lib/python*/site-packages")
    links = (f"import site; site.addsitedir({folder!r})\n" for folder in site.getsitepackages())
    (packages / "outer.pth").write_text("".join(links))
    write_dimacs(graph, tmp_path / "hidden.gr", coordinates=True)
    (tmp_path / "rules.toml").write_text('graphs = "hidden.gr"\npairs = 100\nbaselines = []')
    body = f"print(*sorted(os.listdir({str(tmp_path)!r}))); return range(task.k)"
    write_plugin(tmp_path / "submissions", "nosy", body)
    argv = [tmp_path / "bin" / Path(sys.executable).name, "-m", "lmbench", "tournament"]
    output = subprocess.check_output([*argv, "rules.toml", "--format", "json"], cwd=tmp_path)
    (trial,) = json.loads(output)["trials"]
    assert trial["status"] == "ok"
    assert {"bin", "lib"} <= set(trial["log"].split())
    assert set(trial["log"].split()) <= {"bin", "include", "lib", "lib64", "pyvenv.cfg"}
