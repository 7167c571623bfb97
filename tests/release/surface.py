"""Describes what a program can rely on: names, signatures, commands, flags and output keys.

record.py runs this under the released lmbench, and the tests run it under today's.
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import os
from pathlib import Path
from unittest import mock

import click

import lmbench
from lmbench.cli import main

TEAM = """\
import lmbench

def {name}(task):
    task.checkpoint(range(task.k))
    {body}

@lmbench.hookimpl
def lmbench_generators():
    return [lmbench.Generator(name, {name}) for name in {names}]
"""
RULES = """\
submissions = "submissions"
graphs = ["demo:60"]
landmarks = 3
seeds = [1, 2]
time_limit = 20
memory_limit = "1G"
warmup_limit = 50
cores = 1
pairs = 500
pairs_seed = 9
baselines = ["random"]
"""
COMPARE = (
    "compare --graphs demo:40,demo:60 --generators random,farthest,broken --plugin broken.py "
    "--scorers midas,search -k 3 --seeds 1,2 --pairs 500 --out comparison"
)
TOURNAMENT = "tournament rules.toml --no-sandbox --out tournament"
CLASS_RULES = """\
submissions = "uploads"
roster = "roster.csv"
gradebook = "export.csv"
graphs = ["demo:60"]
landmarks = 3
seeds = [1, 2]
pairs = 500
baselines = ["random"]

[marks]
low = { score = 20, points = 50 }
high = { score = 80, points = 100 }
write_up = 10
late_penalty = "10%"
missing = 0

[marks.overrides]
"Chidi Okafor" = { add = 5, reason = "Found a mistake in the starter kit" }
"""
ROSTER = """\
id,name,team,alias
4101,Ada Berg,Berg and Lee,Kestrel
4102,Bo Lee,Berg and Lee,
4103,Chidi Okafor,,Heron
4104,Dana Roy,,Swift
"""
GRADEBOOK = """\
Student,ID,SIS Login ID,Section,Landmarks (77)
    Points Possible,,,,100
"Berg, Ada",4101,aberg,A,
"Lee, Bo",4102,blee,A,
"Okafor, Chidi",4103,cokafor,A,
"Roy, Dana",4104,droy,A,
"""
# Each run's folder, and the command that fills it.
RUNS = {
    "comparison": COMPARE,
    "tournament": TOURNAMENT,
    "class": "tournament class.toml --no-sandbox --out class",
    "directed": (
        "compare --graphs demo:60 --directed --generators farthest,fixed --plugin fixed.py -k 3 "
        "--seeds auto --pairs 500 --ceiling --out directed"
    ),
}
# Each of these is asked for as JSON and as CSV. The runs themselves are made once, above.
PRINTING = [
    "report comparison",
    "report comparison --list",
    "report tournament",
    "report class",
    "report directed",
    "tournament class.toml --no-sandbox --dry-run",
    "plugins",
    "graphs list",
    "graphs info roads.gr",
    "route demo:60 1 50",
    "routes demo:60 --routers dijkstra,ch --pairs 5",
    "isochrone demo:60 1 --at 1min",
    "reach demo:60 --sample 5",
    "check broken.py --graphs demo:60 -k 3 --no-sandbox",
]


def describe_api():
    """Each public name."""
    return {name: describe(getattr(lmbench, name)) for name in lmbench.__all__}


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": _parameters(thing) if inspect.isfunction(thing) else None}
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    own = [base for base in thing.__mro__ if base.__module__.startswith("lmbench")]
    names = {name for base in own for name in vars(base) if not name.startswith("_")}
    return {
        "parameters": _parameters(thing),
        "tuple": list(getattr(thing, "_fields", ())),
        "bases": [base.__name__ for base in thing.__mro__[1:] if base not in own],
        "members": {
            name: _parameters(member) if inspect.isroutine(member) and callable(member) else None
            for name in sorted({*names, *fields})
            for member in [getattr(thing, name, None)]
        },
    }


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [
        {"name": p.name, "kind": p.kind.name, "default": _default(p.default)} for p in parameters
    ]


def _default(value):
    return None if value is inspect.Parameter.empty else repr(value)


def describe_commands(command=main, name="lmbench"):
    context = click.Context(command)
    found = {name: [_flag(parameter) for parameter in command.params]}
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= describe_commands(command.get_command(context, child), f"{name} {child}")
    return found


def _flag(parameter):
    facts = parameter.to_info_dict()
    is_option = isinstance(parameter, click.Option)
    return {
        "names": facts["opts"] if is_option else [],
        "default": json.loads(json.dumps(facts["default"], default=str)),
        "choices": list(facts["type"].get("choices", ())),
        **{key: facts.get(key) for key in ("required", "multiple", "nargs", "is_flag")},
    }


def write_inputs(folder):
    (folder / "submissions" / "declared").mkdir(parents=True)
    (folder / "uploads").mkdir()
    teams = {
        "fixed.py": ("fixed", "return [0, 1, 2]", ["fixed"]),
        "uploads/bergada_4101_900_entry.py": ("entry", "return [0, 20, 40]", ["entry"]),
        "uploads/okaforchidi_LATE_4103_901_entry.py": ("entry", "return [5, 25, 55]", ["entry"]),
        "broken.py": ("broken", "raise ValueError('no luck')", ["broken"]),
        "submissions/steady.py": ("steady", "return [0, 20, 40]", ["steady"]),
        "submissions/undecided.py": ("draw", "return task.rng.choice(60, 3)", ["one", "two"]),
        "submissions/short.py": ("short", "return [1]", ["short"]),
        "submissions/declared/entry.py": ("entry", "return [5, 25, 55]", ["one", "two"]),
    }
    for file, (name, body, names) in teams.items():
        (folder / file).write_text(TEAM.format(name=name, body=body, names=names))
    (folder / "submissions" / "declared" / "submission.toml").write_text('generator = "two"\n')
    (folder / "submissions" / "declared" / "WRITEUP.md").write_text("We chose by eye.\n")
    (folder / "rules.toml").write_text(RULES)
    (folder / "class.toml").write_text(CLASS_RULES)
    (folder / "roster.csv").write_text(ROSTER)
    (folder / "export.csv").write_text(GRADEBOOK)
    # `graphs list` gives a path only for a graph that is at hand.
    (folder / "USA-road-t.NY.gr").touch()
    (folder / "roads.gr").write_text("p sp 3 3\na 1 2 5\na 2 1 5\na 2 3 6\n")


def run(command, folder):
    """What a command prints. `check` exits with 1 here, which is not the point."""
    printed = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with (
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, LMBENCH_DATA=str(folder)),
        contextlib.redirect_stdout(printed),
        contextlib.suppress(SystemExit),
    ):
        main(command.split(), standalone_mode=False)
    printed.seek(0)
    return printed.read()


def describe_outputs(folder: Path):
    """The keys of everything that is printed or written, after making the runs in `folder`."""
    write_inputs(folder)
    found = {
        f"{command.split()[0]} json": _keys(json.loads(run(f"{command} --format json", folder)))
        for command in (COMPARE, TOURNAMENT)
    }
    for name in ("class", "directed"):
        run(RUNS[name], folder)
    for command in PRINTING:
        found[f"{command} json"] = _keys(json.loads(run(f"{command} --format json", folder)))
        found[f"{command} csv"] = _header(run(f"{command} --format csv", folder))
    out = folder / "tournament"
    found["grades csv"] = _header((out / "grades.csv").read_text("utf-8-sig"))
    found["manifest json"] = _keys(json.loads((out / "manifest.json").read_text()))
    found["files"], found["class files"] = _files(out), _files(folder / "class")
    found["marks csv"] = _header((folder / "class" / "marks.csv").read_text("utf-8-sig"))
    return found


def _files(out):
    """Maps, and what a tournament keeps of its people, are named by their content."""
    files = (path.relative_to(out).as_posix() for path in out.rglob("*.*"))
    return sorted(name for name in files if not name.startswith(("maps/", "course/")))


def _header(text):
    return next(csv.reader(io.StringIO(text)))


def _keys(document):
    """Every path to a value with the value's kind, such as `.ranking[].score: number`."""

    def walk(value, path):
        if isinstance(value, dict):
            for key, item in value.items():
                yield f"{path}.{key}"
                yield from walk(item, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                yield from walk(item, f"{path}[]")
        elif value is not None:
            yield f"{path}: {({bool: 'truth', str: 'text'}).get(type(value), 'number')}"

    # Whether there is any warning depends on the machine.
    return sorted(set(walk(document, "")) - {".warnings[]: text"})


def describe_results(results):
    """The attributes of the objects that `Results` hands out without their being exported."""
    plan = results.plan
    parts = {
        "plan": plan,
        "limits": plan.limits,
        "entrant": plan.entrants[0],
        "graph": plan.graphs[0],
        "scorer": plan.scorers[0],
        "matchup": results.matchups(plan.k[0])[0],
        "checkpoint": next(t.checkpoints[0] for t in results.trials if t.checkpoints),
    }
    return {
        name: [key for key in dir(part) if key[0] != "_" and not callable(getattr(part, key))]
        for name, part in parts.items()
    }
