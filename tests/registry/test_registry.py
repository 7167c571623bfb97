import json
from pathlib import Path
from typing import Literal

import pytest

import lmbench
from lmbench.registry.parameters import convert_settings, split_spec
from lmbench.registry.plugins import Registry
from lmbench.registry.sources import sources_at
from lmbench.runs.screening import discover_safely
from support.plugins import write_plugin


def names(registry):
    return [generator.name for generator in registry.all("generators")]


def load(*paths):
    return Registry(source for path in paths for source in sources_at(path))


HOOK = "import lmbench\n@lmbench.hookimpl\n"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("def broken(:", "failed to import: SyntaxError"),
        ("import no_such_module", "No module named 'no_such_module'"),
        ("raise SystemExit(3)", "failed to import: SystemExit: 3"),
        (HOOK + "def lmbench_generator(): return []", "Did you mean lmbench_generators?"),
        ("def lmbench_generators(): return []", "lacks @lmbench.hookimpl"),
        ("x = 1", "has no hook"),
        (HOOK + "def lmbench_generators(graph): return []", "has a faulty hook"),
        (HOOK + "def lmbench_generators(): return 1 / 0", "in lmbench_generators: ZeroDivision"),
        (HOOK + "def lmbench_generators(): return [len]", "must return [lmbench.Generator("),
        (HOOK + "def lmbench_generators(): pass", "must return [lmbench.Generator("),
        (HOOK + "def lmbench_generators(): return [lmbench.Generator('a,b', len)]", "'a,b'"),
        (HOOK + "def lmbench_generators(): return [lmbench.Generator('one', len)]", "reuses"),
    ],
)
def test_a_faulty_plugin_is_named_and_spoils_no_other(tmp_path, text, complaint):
    (tmp_path / "faulty.py").write_text(text)
    one, two = write_plugin(tmp_path, "one"), write_plugin(tmp_path, "two")
    registry = load(one, tmp_path / "faulty.py", two)
    (problem,) = registry.problems
    assert problem.plugin == "faulty"
    assert complaint in problem.message
    assert names(registry) == ["one", "two"]


def test_a_plugin_keeps_its_name_against_every_built_in_but_the_first_releases(tmp_path, capsys):
    first = json.loads((Path(__file__).parents[1] / "release/a3e4f10/plugins.json").read_text())
    built_in = Registry.discover(built_in_only=True).describe()
    text = "import lmbench\n"
    for kind in {row["kind"] for row in built_in}:
        own = [row["name"] for row in built_in if row["kind"] == kind]
        text += f"{HOOK}def lmbench_{kind}s():\n"
        text += f"    return [lmbench.{kind.title()}(name, lambda job: 0) for name in {own}]\n"
    (tmp_path / "twins.py").write_text(text)
    registry = Registry.discover([tmp_path / "twins.py"])
    kept = {f"{r['kind']} {r['name']}" for r in registry.describe() if r["plugin"] != "twins"}
    assert kept == set(first)
    registry.resolve("exporters", "csv")
    said = "csv: Two exporters have this name. This is that of the plugin twins"
    assert said in capsys.readouterr().err


@pytest.mark.parametrize("in_process", [False, True])
def test_generate_says_whose_generator_ran(tmp_path, capsys, in_process):
    plugins = [write_plugin(tmp_path, "greedy")]
    lmbench.generate("demo:40", "greedy", k=2, plugins=plugins, in_process=in_process)
    assert "This is that of the plugin greedy" in capsys.readouterr().err


def test_a_plugin_that_would_kill_the_process_is_never_imported(tmp_path, capsys):
    fatal = write_plugin(tmp_path, "fatal", top="import ctypes; ctypes.string_at(0)")
    registry = discover_safely([fatal, write_plugin(tmp_path, "sound")], ["generators"])
    assert {"sound", "random"} <= set(names(registry))
    assert "fatal" not in names(registry)
    assert "Plugin fatal" in (message := capsys.readouterr().err)
    assert "SIGSEGV" in message or "access violation" in message


def test_a_project_given_by_path_once_is_not_installed_from_then_on(tmp_path):
    """`pip install .` leaves such a folder in a project."""
    write_plugin(tmp_path, "passing")
    (info := tmp_path / "passing.egg-info").mkdir()
    (info / "PKG-INFO").write_text("Name: passing\nVersion: 1")
    (info / "entry_points.txt").write_text("[lmbench]\npassing = passing")
    assert Registry.discover([tmp_path / "passing.py"]).named("generators", "passing")
    assert "passing" not in [thing.name for thing in Registry.discover().all("generators")]


def test_entry_points_are_found_and_a_broken_one_is_reported(tmp_path, monkeypatch):
    write_plugin(tmp_path, "from-afar", file="installed_entry.py")
    (info := tmp_path / "afar-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: afar\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[lmbench]\nafar = installed_entry\ngone = not_there\n")
    monkeypatch.syspath_prepend(tmp_path)
    found = lmbench.list_plugins()
    assert [row["origin"] for row in found["plugins"] if row["name"] == "from-afar"] == ["afar 1.0"]
    assert "gone" in [problem["plugin"] for problem in found["problems"]]


@pytest.mark.needs("posix")
def test_what_a_plugin_prints_on_import_misses_stdout(tmp_path, capfd):
    top = "import ctypes; print('a'); os.write(1, b'b'); ctypes.CDLL(None).printf(b'c')"
    load(write_plugin(tmp_path, "loud", top=top))
    assert tuple(capfd.readouterr()) == ("", "a\nbc")


def test_plugins_may_share_module_names_even_with_the_standard_library(tmp_path):
    for team in ("a", "b"):
        top = "import helper, random"
        body = "return helper.TEAM, random.Random"
        write_plugin(tmp_path / team, team, body, top=top, file="random.py")
        (tmp_path / team / "helper.py").write_text(f"TEAM = {team!r}")
    registry = load(tmp_path / "a", tmp_path / "b")
    assert [g.function(None)[0] for g in registry.all("generators")] == ["a", "b"]


def test_the_digest_follows_the_files_that_a_plugin_reaches(tmp_path):
    plugin = write_plugin(tmp_path, "entry", "import first; open('table.csv')")
    files = {"first.py": "from second import x", "second.py": "x = 1", "table.csv": "1"}
    for name, text in {**files, "stranger.py": ""}.items():
        (tmp_path / name).write_text(text)
    registry = load(plugin)
    changed = []
    for name in [*files, "stranger.py"]:
        before = registry.digest("generators", "entry")
        with (tmp_path / name).open("a") as file:
            file.write("\n")
        changed.append(registry.digest("generators", "entry") != before)
    assert changed == [True, True, True, False]


def test_a_projects_digest_leaves_out_tools_files_and_results(tmp_path):
    write_plugin(tmp_path, "entry")
    before = load(tmp_path).digest("generators", "entry")
    for name in (".git/HEAD", "__pycache__/a.pyc", "env/pyvenv.cfg", "out/results.sqlite"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    assert load(tmp_path).digest("generators", "entry") == before
    (tmp_path / "weights.bin").touch()
    assert load(tmp_path).digest("generators", "entry") != before


def tunable(
    task,
    count: int = 1,
    rounds: "int | None" = None,
    mode: Literal["near", "far"] = "near",
    file: Path | None = None,
    share=1,
    loud=False,
    label="",
):
    """Has a parameter of every kind."""


def settings_of(spec):
    return convert_settings("g", tunable, split_spec(spec)[1])


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("g:count=1e3:rounds=none", {"count": 1000, "rounds": None}),
        ("g:rounds=3:mode=far", {"rounds": 3, "mode": "far"}),
        (r"g:file=C:\roads\a=b.co:loud=Yes", {"file": Path(r"C:\roads\a=b.co"), "loud": True}),
        ("g:share=0.5:label=007", {"share": 0.5, "label": "007"}),
    ],
)
def test_values_take_the_type_of_the_annotation_or_default(spec, expected):
    assert repr(settings_of(spec)) == repr(expected)


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("g:cuont=1", "Did you mean count"),
        ("g:count=1.5", "a whole number"),
        ("g:count=inf", "a whole number"),
        ("g:mode=up", "near or far"),
        ("g:loud=maybe", "true or false"),
        ("g:count", "NAME:KEY=VALUE"),
    ],
)
def test_a_bad_parameter_is_answered_with_the_good_ones(spec, complaint):
    with pytest.raises(lmbench.LmbenchError, match=complaint):
        settings_of(spec)


def test_none_is_none_wherever_the_function_allows_it():
    def plain(task, cap=None, size: int = None, label="x"): ...  # noqa: RUF013

    settings = convert_settings("p", plain, dict.fromkeys(["cap", "size", "label"], "None"))
    assert settings == {"cap": None, "size": None, "label": "None"}


def test_an_unknown_name_is_answered_with_the_known_ones(tmp_path):
    with pytest.raises(lmbench.LmbenchError, match=r"Did you mean entry\? Choose from entry"):
        load(write_plugin(tmp_path, "entry")).resolve("generators", "entyr")
