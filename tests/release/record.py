"""Records a release. Run it with the Python of a checkout of that release, never with today's:

PATH/TO/RELEASE/.venv/bin/python tests/release/record.py tests/release/COMMIT

It works in /course, which it makes and removes. A tournament stores the paths of its files under
their checksum, so they cannot be made anonymous afterwards.
"""

import contextlib
import json
import platform
import shutil
import sqlite3
import sys
from pathlib import Path

import surface

import lmbench


def anonymous(text):
    """Without the names and paths of the machine that recorded it."""
    for place in (Path(lmbench.__file__).parents[2], Path.home()):
        text = text.replace(str(place), "/course")
    for quote in ('"', '\\"'):
        text = text.replace(f"{quote}{platform.node()}{quote}", f"{quote}grader{quote}")
    return text


def keep_run(work, name, target):
    """The folder with its database as SQL, and what the release read from it."""
    bulky = shutil.ignore_patterns("*.sqlite", "*.html", "maps")
    shutil.copytree(work / name, target / name, ignore=bulky)
    with contextlib.closing(sqlite3.connect(work / name / "results.sqlite")) as database:
        pragmas = [
            f"PRAGMA {key} = {database.execute(f'PRAGMA {key}').fetchone()[0]};"
            for key in ("application_id", "user_version")
        ]
        dump = "\n".join([*pragmas, *database.iterdump(), ""])
    (target / name / "results.sql").write_text(anonymous(dump))
    printed = surface.run(f"report {name} --format json", work)
    (target / f"{name}.json").write_text(json.dumps(json.loads(anonymous(printed))) + "\n")


def record(target):
    (work := Path("/course")).mkdir()
    with contextlib.ExitStack() as stack:
        stack.callback(shutil.rmtree, work)
        found = {
            "api": surface.describe_api(),
            "commands": surface.describe_commands(),
            "outputs": surface.describe_outputs(work),
            "results": surface.describe_results(lmbench.read_results(work / "comparison")),
            "plugins": {
                f"{row['kind']} {row['name']}": row["parameters"]
                for row in lmbench.list_plugins()["plugins"]
            },
        }
        target.mkdir()
        for name, content in found.items():
            lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
            (target / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        for name in surface.RUNS:
            keep_run(work, name, target)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
