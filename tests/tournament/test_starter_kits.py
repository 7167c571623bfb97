"""How a submission is laid over a starter kit. No trial is run."""

import pytest

from support.classes import contents, notes, plugin, warnings, zipped

GEN = plugin(3)
IN_KIT = {"src/main.cpp": "main", "src/myfinder.h": "yours", "src/graph.h": "ours", "Makefile": "x"}
KIT = {f"kit/{name}": text for name, text in IN_KIT.items()}
FILLED = IN_KIT | {"src/myfinder.h": "mine"}
KIT_RULES = 'starter = "kit"\nreplace = ["src/myfinder.h"]\nbuild = "make"\nrun = "./midas"'


@pytest.mark.parametrize(
    ("files", "note"),
    [
        ({"t.h": "mine"}, "t.h is entered as src/myfinder.h"),
        ({"t/MyFinder (1).h": "mine"}, "is entered as src/myfinder.h"),
        ({"t/myfinder.h": "mine", "t/graph.h": "edited"}, "src/graph.h is passed over"),
        ({"t/x/src/myfinder.h": "mine", "t/x/makefile": "edited"}, "Makefile is passed over"),
        ({"t/myfinder.h": "mine", "t/submission.toml": "run = 'x'"}, "toml is passed over"),
        ({"t.zip": zipped({f"v2/{name}": text for name, text in FILLED.items()})}, ""),
    ],
)
def test_a_team_replaces_only_what_it_may(read, files, note):
    team = read(files, KIT_RULES, KIT)["t"]
    assert contents(team) == FILLED
    assert (team.recipe.build, team.recipe.run) == ((("make",),), ("./midas",))
    assert note in notes(team) if note else not notes(team)


def test_a_helper_follows_its_file_and_the_kits_own_code_is_never_graded_unawares(read):
    files = {
        "a/myfinder.h": "mine",
        "a/util.h": "more",
        "b/one.h": "1",
        "b/two.h": "2",
        "c.py": GEN,
    }
    teams = read(files, KIT_RULES, KIT)
    assert contents(teams["a"])["src/util.h"] == "more"
    assert all("lacks what the starter kit takes: src/myfinder.h" in teams[t].refusal for t in "bc")


@pytest.mark.parametrize(
    ("file", "commands", "name"),
    [
        ("ann.cpp", 'build = "g++ main.cpp"\nrun = "./a.out"', "main.cpp"),
        ("ann.java", 'build = "javac Main.java"\nrun = "java Main"', "Main.java"),
    ],
)
def test_a_lone_source_file_enters_under_the_name_that_the_build_has(read, file, commands, name):
    assert contents(read({file: "code"}, commands)["ann"]) == {name: "code"}


@pytest.mark.parametrize("first_version", [{}, {"kit/a_start.py": plugin(1)}])
def test_a_python_kit_gives_way_to_the_teams_own_plugin(read, first_version):
    kit = first_version | {"kit/util.py": "X = 1"}
    team = read({"t.py": GEN}, 'starter = "kit"', kit)["t"]
    assert contents(team) == {"t.py": GEN, "util.py": "X = 1"}


def test_of_two_copies_of_the_kits_file_the_later_enters_or_the_choice_is_said(read):
    files = {"ann_101_900_myfinder.h": "old", "ann_101_901_myfinder (1).h": "mine"}
    files |= {"bo/myfinder.h": "mine", "bo/myfinder (1).h": "other"}
    teams = read(files, KIT_RULES, KIT)
    assert contents(teams["ann"]) == FILLED
    assert "myfinder.h is entered, and src/myfinder (1).h is passed over" in notes(teams["bo"])


def test_what_enters_over_a_kit_is_what_is_built(read):
    files = {"ann.java": "class Main {}", "bo/main.cpp": "mine", "bo/main (1).cpp": "other"}
    teams = read(files, 'starter = "kit"\nrun = "./a.out"', {"kit/main.cpp": "ours"})
    assert read.admission.enters == {"ann": "the starter kit's own code", "bo": "main.cpp"}
    assert contents(teams["bo"]) == {"main.cpp": "mine"}
    assert "The starter kit's own code is graded for: ann." in warnings(read)


def test_no_note_speaks_of_a_kit_that_the_class_lacks(read):
    team = read({"t.py": GEN}, 'run = "java Main"')["t"]
    assert "runs without the build and run of the rules" in notes(team)
