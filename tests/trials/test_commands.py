import shlex
import sys

import pytest

import lmbench
from lmbench.runs.entrants import command_entrant
from lmbench.trials.commands import split_steps
from lmbench.trials.limits import reading_allowance

PYTHON = shlex.quote(sys.executable)
ANSWER = r"print('p land 4\nt 999\nl 1\nl 2\nl 3\nl 300')"


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(code, arguments=""):
        (tmp_path / "program.py").write_text(f"import sys, time\n{code}")
        return command_entrant("program", f"{PYTHON} program.py {arguments}")

    return write


def test_placeholders_are_arguments_and_the_t_line_is_not_trusted(program, trial_of, graph):
    code = f"print(open(sys.argv[1]).readline().strip(), sys.argv[2:], file=sys.stderr); {ANSWER}"
    outcome = trial_of(program(code, "{graph} -k={k} {seed} {time_limit} '$(id); *'"))
    assert outcome.log == f"p sp 300 {2 * graph.m} ['-k=4', '7', '30', '$(id); *']\n"
    assert outcome.landmarks == (0, 1, 2, 299)
    assert outcome.seconds < 999


@pytest.mark.parametrize(
    ("code", "status", "reason"),
    [
        (f"{ANSWER}; sys.exit(3)", "crash", "exited with status 3"),
        ("print('hello')", "invalid", "no landmarks"),
        (r"print('p land 1\nl 1')", "invalid", "1 landmarks when k is 4"),
        (ANSWER.replace("300", "301"), "invalid", "line 6 of its output"),
        ("for _ in range(10**6): print('l 1')", "invalid", "far more than a landmark file"),
    ],
)
def test_a_program_that_fails_gets_its_reason(program, trial_of, code, status, reason):
    outcome = trial_of(program(code))
    assert outcome.status == status
    assert reason in outcome.reason


def test_a_program_has_an_allowance_for_reading_and_no_more(program, trial_of, graph):
    outcome = trial_of(program("time.sleep(60)"), limits={"time_limit": 0.1})
    assert outcome.status == "timeout"
    assert outcome.seconds >= 0.1 + reading_allowance(graph.m)
    assert "0.1 s and 1.0 s to read the graph" in outcome.reason
    # Were the allowance a second longer, this answer would be in time.
    late = trial_of(program(f"time.sleep(1.6); {ANSWER}"), limits={"time_limit": 0.1})
    assert late.status == "timeout"
    assert reading_allowance(29_000_000) == 59


def test_a_programs_landmarks_come_back_in_the_files_own_ids(program, compare, tmp_path):
    (tmp_path / "sparse.gr").write_text("p sp 90 2\na 10 50 1\na 50 90 1\n")
    program(r"print('p land 2\nl 3\nl 1')")
    commands = {"mine": f"{PYTHON} program.py {{graph}}"}
    (trial,) = compare([], graphs=tmp_path / "sparse.gr", k=2, commands=commands).trials
    assert trial.landmarks == (90, 10)


def test_an_edit_to_a_script_changes_its_identity(program):
    assert program("1").identity == program("1").identity != program("2").identity


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("./absent {graph}", "cannot run './absent'"),
        (f"{PYTHON} {{grpah}}", "unknown placeholder"),
        (f"{PYTHON} a.py > out", "not run by a shell"),
        (f"{PYTHON} 'a.py", "no closing quotation"),
    ],
)
def test_a_bad_command_is_refused_before_any_trial(command, complaint):
    with pytest.raises(lmbench.LmbenchError, match=complaint):
        command_entrant("mine", command)


def test_a_build_may_join_its_steps_as_a_shell_does():
    assert split_steps("cc -c 'a && b.c' && cc a.o") == [("cc", "-c", "a && b.c"), ("cc", "a.o")]
