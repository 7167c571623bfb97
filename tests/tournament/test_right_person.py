"""A mark is written for the right person, or withheld. The truth is that of `MadeUp`."""

import os
import random
from decimal import Decimal

import pytest

import lmbench
from support.classes import write_files
from support.made_up_classes import PLATFORMS, TROUBLES, MadeUp
from support.marking import marked

# Set it to some thousands after a change to the matching.
SEEDS = range(int(os.environ.get("LMBENCH_CLASS_SEEDS", "30")))


def written(made_up, run):
    """The students whose cell has a mark, which must be the right one."""
    before, after = made_up.cells(made_up.files["export.csv"]), made_up.cells(run.filled)
    students = [student for student in after if after[student] != before[student]]
    for student in students:
        mark, right = Decimal(after[student].replace(",", ".")), made_up.right(student)
        if right is not None and mark == right + Decimal("0.25"):
            assert "warning: Nothing says wh" in run.said, student
            assert made_up.platform == "moodle export" or made_up.troubles & {"language", "by hand"}
        else:
            assert mark == right, student
    return students


def assert_feedback_is_their_own(made_up, run):
    first_line = len(run.filled.decode(made_up.encoding).splitlines()) - len(made_up.students) + 1
    for team in run.admission.course.teams:
        own = [made_up.students[member.row - first_line] for member in team.members if member.row]
        crews = [made_up.crew_of(student) for student in own]
        text = run.feedback[team.name]
        assert all(crew is crews[0] for crew in crews)
        for other in made_up.students:
            assert [other] == own or f"Private to {other.login}" not in text
            if crews and other not in crews[0].members:
                assert other.login not in text or made_up.platform == "git"  # As a GitHub name.
                assert other.name not in text or other.name in [s.name for s in crews[0].members]


def run_of(made_up, folder):
    write_files(folder, made_up.files)
    return marked(folder, folder)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_no_written_mark_is_wrong_whatever_the_trouble(tmp_path, platform):
    marks = people = 0
    for seed in SEEDS:
        rng = random.Random(f"{platform} {seed}")
        made_up = MadeUp(seed, platform, rng.sample(TROUBLES, rng.randint(1, 5)))
        print(seed, made_up.troubles)
        people += len(made_up.students)
        try:
            run = run_of(made_up, tmp_path / str(seed))
        except lmbench.FileError as error:
            assert made_up.troubles & {"namesakes", "changed names", "spreadsheet", "stranger"}, (
                error
            )
            continue
        students = written(made_up, run)
        marks += len(students)
        if any(made_up.right(s) is not None for s in made_up.students if s not in students):
            assert "No mark yet" in run.said
        assert_feedback_is_their_own(made_up, run)
    assert marks > people / 3


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_class_whose_files_tell_everything_is_marked_in_full(tmp_path, platform):
    for seed in SEEDS[::2]:
        rng = random.Random(f"{platform} {seed}")
        usual = ["groups", "colliding ids", "old grades"]
        usual += [rng.choice(["language", "resubmissions"])] if platform != "moodle export" else []
        made_up = MadeUp(seed, platform, rng.sample(usual, rng.randint(0, len(usual))))
        print(seed, made_up.troubles)
        run = run_of(made_up, tmp_path / str(seed))
        assert written(made_up, run) == [
            s for s in made_up.students if made_up.right(s) is not None
        ]
        assert b"Quiz" not in run.filled
        assert all(entrant.alias for entrant in run.admission.with_aliases(run.out))
