"""Input past each limit of each parser, in a process whose address space is capped."""

import gzip
import json
import subprocess
import sys

import pytest

from support.files import write

BANNER = "%%MatrixMarket matrix coordinate pattern general"
FEATURE = '{"type": "Feature", "properties": {"name": "'
# The cap is what the process holds once the scanner is loaded, and 512 MiB more.
PROGRAM = """
import json, resource, sys, time
import lmbench

lmbench.load_graph(sys.argv[1])
with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 2**29
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 20,) * 2)
problems = []
for path in sys.argv[2:]:
    try:
        problems.append(repr(lmbench.load_graph(path)))
    except lmbench.FileError as error:
        problems.append(error.problem)
print(json.dumps(problems))
"""


def endless(start):
    """`start` and then a line of 1 GiB, which could not be held under the cap."""
    return gzip.compress(start.encode()) + gzip.compress(b"1" * 2**20) * 2**10


@pytest.mark.needs("linux")
def test_input_past_a_limit_is_refused_under_a_cap_on_memory(tmp_path):
    many_names = " / ".join(f"{i:x}a,{i:x}b" for i in range(1_100_000))
    cases = {
        "nodes.tntp": ("<NUMBER OF NODES> 3000000000 / 1 2 9 1 5 ;", "limit of 50,000,000"),
        "links.tntp": ("<NUMBER OF LINKS> 3000000000 / 1 2 9 1 5 ;", "limit of 120,000,000"),
        "rows.mtx": (f"{BANNER} / 3000000000 3000000000 1 / 1 2", "limit of 50,000,000"),
        "entries.mtx": (f"{BANNER} / 2 2 3000000000 / 1 2", "limit of 120,000,000"),
        "vertices.graph": ("3000000000 1 / 2 / 1", "limit of 50,000,000"),
        "edges.graph": ("2 3000000000 / 2 / 1", "limit of 120,000,000"),
        "name.csv": (f"u,v / a,b / b,{'c' * 300}", "limit of 255 bytes"),
        "names.csv": (f"u,v / a,{'c' * 255} / {many_names}", "limit of 536,870,912"),
        "line.tntp.gz": (endless("<NUMBER OF NODES> 2\n1 2 9 1 5 ;\n"), "bytes on a line"),
        "line.mtx.gz": (endless(f"{BANNER}\n2 2 2\n1 2\n"), "bytes on a line"),
        "line.graph.gz": (endless("2 1\n2\n"), "bytes on a line"),
        "line.cedge.gz": (endless("0 1 2 5\n"), "bytes on a line"),
        "line.csv.gz": (endless("u,v\na,b\n"), "bytes on a line"),
        "feature.geojson.gz": (endless(FEATURE), "limit of 64 MiB"),
    }
    warm = write(tmp_path, "warm.csv", f"u,v / a,b / b,{tmp_path.name} / b,{tmp_path.parent.name}")
    paths = [write(tmp_path, name, content) for name, (content, _) in cases.items()]
    output = subprocess.check_output([sys.executable, "-c", PROGRAM, warm, *paths], text=True)
    for (name, (_, limit)), problem in zip(cases.items(), json.loads(output), strict=True):
        assert limit in problem, name
