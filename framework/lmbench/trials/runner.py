"""Runs one trial and owns its clock. Local runs, cluster workers and tournaments all come here."""

import contextlib
import dataclasses
import re
import signal
import threading
import time

from lmbench.base.errors import LmbenchError
from lmbench.graph.model import Graph
from lmbench.trials import answers
from lmbench.trials.commands import describe_exit
from lmbench.trials.launch import Launch
from lmbench.trials.limits import format_size, reading_allowance
from lmbench.trials.machine.capacity import describe_machine
from lmbench.trials.machine.cores import avoid_noise, claim_cores
from lmbench.trials.notes import Note
from lmbench.trials.process.disturbance import Meter
from lmbench.trials.process.streams import Message
from lmbench.trials.process.tree import ProcessTree
from lmbench.trials.request import Abandoned, Assignment, Failure, Outcome, Snapshot
from lmbench.trials.sandbox.bubblewrap import program_left_outside
from lmbench.trials.staging import Depot

OFF_THE_CLOCK = "before the clock started: "

_SECONDS_BETWEEN_LOOKS = 0.04
# A built-in's first warm-up on a machine compiles its kernels.
_BUILT_IN_WARMUP_LIMIT = 900.0
_SECONDS_FOR_A_TRACEBACK = 0.05
_TRIES_FOR_A_SCORE, _TRIES_FOR_AN_ANSWER = 2, 3
_NOT_INSTALLED = re.compile(
    r"(?m)ModuleNotFoundError|ImportError|_execute_child|No such file or directory$"
    r"|: (command )?not found|cannot open shared object|NoClassDefFoundError|Cannot find module"
    r"|no package called|No space left on device"
)


def run_undisturbed(
    assignment: Assignment,
    depot: Depot,
    stop: threading.Event | None = None,
    *,
    may_share_cores: bool = True,
) -> Outcome:
    """`run_trial`, again if something outside disturbed it, on quiet cores if there are any."""
    attempts = [run_trial(assignment, depot, stop, may_share_cores=may_share_cores)]
    while attempts[-1].disturbance:
        avoid_noise(attempts[-1].machine["cores"])
        has_an_answer = any(attempt.status == "ok" for attempt in attempts)
        if len(attempts) >= (_TRIES_FOR_A_SCORE if has_an_answer else _TRIES_FOR_AN_ANSWER):
            break
        attempts.append(run_trial(assignment, depot, stop, may_share_cores=may_share_cores))
    if not attempts[0].disturbance:
        return attempts[0]
    # A second try never takes away an answer. Scores are not known here, so none is picked by it.
    kept = min(reversed(attempts), key=lambda one: (one.status != "ok", bool(one.disturbance)))
    text = (
        f"It was disturbed, and {len(attempts)} tries gave no quiet result: {kept.disturbance}."
        if kept.disturbance
        else f"It was disturbed and run again: the first time, {attempts[0].disturbance}."
    )
    return dataclasses.replace(kept, notes=(*kept.notes, Note("disturbed", text)))


def run_trial(
    assignment: Assignment,
    depot: Depot,
    stop: threading.Event | None = None,
    *,
    may_share_cores: bool = True,
) -> Outcome:
    """Whatever the entrant does, return how it went and leave none of its processes alive."""
    stop = stop or threading.Event()
    with (
        claim_cores(assignment.limits.cores, stop, may_share=may_share_cores) as claim,
        contextlib.closing(Launch(assignment, depot)) as launch,
    ):
        tree = launch.start(claim.cores)
        try:
            referee = _Referee(assignment, tree, claim.cores, stop)
            outcome = referee.follow(launch)
        finally:
            tree.kill()
        machine = {**describe_machine(), "cores": claim.cores, "shared_cores": claim.was_shared()}
    log = tree.log.text()
    if outcome.status == "crash" and not referee.has_heard:
        raise LmbenchError(f"a trial's process could not be started: {log.strip()[-500:]}")
    outcome = dataclasses.replace(outcome, log=log, machine=machine)
    return outcome if outcome.status == "ok" else _diagnosed(outcome, assignment)


def _diagnosed(failed: Outcome, assignment: Assignment) -> Outcome:
    """A failed trial, with what the grader can do about it."""
    reason, complaints = failed.reason, f"{failed.log}\n{failed.reason}"
    lacks_something = failed.status == "crash" and bool(_NOT_INSTALLED.search(complaints))
    is_sandboxed = lacks_something and assignment.isolation == "sandbox"
    if is_sandboxed and (program := program_left_outside(complaints, assignment.visibility)):
        # The reason goes to the team, who should not learn how the grader's disk is laid out.
        reason += (
            f". {program.name} exists outside the sandbox: the instructor can list its folder "
            "under read_only in the rules file"
        )
    may_pass_later = failed.seconds is None or lacks_something or bool(failed.disturbance)
    return dataclasses.replace(failed, reason=reason, may_pass_later=may_pass_later)


class _Referee:
    def __init__(
        self, assignment: Assignment, tree: ProcessTree, cores: list[int], stop: threading.Event
    ):
        self._assignment, self._limits = assignment, assignment.limits
        self._tree, self._cores, self._stop = tree, cores, stop
        self._launched = self._next_look = time.monotonic()
        self._meter = Meter(tree, cores)
        self._started: float | None = None
        self._peak = 0
        self._checkpoints: list[Snapshot] = []
        self._notes: list[Note] = []
        self.has_heard = False

    def follow(self, launch: Launch) -> Outcome:
        try:
            self._await_warm_up()
            if launch.graph is None:
                return self._timed(Outcome("ok"), time.monotonic())
            return self._run_on_the_clock(launch, launch.graph)
        except Failure as failure:
            prefix = OFF_THE_CLOCK if self._started is None else ""
            outcome = self._timed(
                Outcome(failure.status, prefix + failure.reason), time.monotonic()
            )
            if failure.status == "timeout":
                time.sleep(_SECONDS_FOR_A_TRACEBACK)
            return outcome

    def _await_warm_up(self) -> None:
        seconds = self._limits.warmup_limit
        if self._assignment.entrant.is_built_in:
            seconds = max(seconds, _BUILT_IN_WARMUP_LIMIT)
        late = f"loading and warming up took more than {seconds:g} s"
        while self._receive(self._launched + seconds, late).kind != "ready":
            self.has_heard = True
        self._look()

    def _run_on_the_clock(self, launch: Launch, graph: Graph) -> Outcome:
        k, seconds = self._assignment.k, self._limits.time_limit
        late = f"no answer within the time limit of {seconds:g} s"
        if self._assignment.entrant.recipe.run:
            seconds += reading_allowance(graph.m)
            late += f" and {reading_allowance(graph.m):.1f} s to read the graph"
        self._peak = 0  # A compiler's appetite says nothing about the generator.
        self._tree.forget_peaks()
        self._meter = Meter(self._tree, self._cores)
        started = self._started = time.monotonic()
        self._tree.send({"graph": launch.reveal_graph(), "started": started})
        while (message := self._receive(started + seconds, late)).kind == "checkpoint":
            with contextlib.suppress(Failure):  # A checkpoint is never the result.
                landmarks = answers.checked_landmarks(message.content, k, graph.n)
                snapshot = Snapshot(message.arrived - started, landmarks)
                answers.add_checkpoint(self._checkpoints, snapshot)
        self._look()
        answer = message.content
        if message.kind == "file":
            answer = answers.landmarks_in_file(answer, graph)
        landmarks = answers.checked_landmarks(answer, k, graph.n)
        return self._timed(Outcome("ok", landmarks=landmarks), message.arrived)

    def _receive(self, deadline: float, late: str) -> Message:
        """The next message, with an eye on the limits while waiting for it."""
        while True:
            if self._stop.is_set():
                raise Abandoned
            if time.monotonic() >= self._next_look:
                self._look()
            has_ended = self._tree.exit_code() is not None
            wait = 1 if has_ended else min(deadline, self._next_look) - time.monotonic()
            message = self._tree.inbox.next(wait)
            if message.kind == "closed" if message else has_ended:
                raise self._death()
            if (message.arrived if message else time.monotonic()) > deadline:
                raise Failure("timeout", late)
            if message and message.kind in ("failed", "garbled"):
                self._look()
                raise answers.reported_failure(message.content)
            if message and message.kind == "note":
                answers.add_note(self._notes, message.content)
            elif message:
                return message

    def _look(self) -> None:
        began = time.thread_time()
        # The sandbox's own two processes and ours are not the entrant's.
        if self._tree.count() > self._limits.processes + 3:
            raise Failure("crash", f"ran more than {self._limits.processes} processes at once")
        self._tree.count_time()
        self._meter.tick()
        self._peak = max(self._peak, self._tree.memory())
        if self._peak > self._limits.memory_limit:
            limit = format_size(self._limits.memory_limit)
            raise Failure("memory", f"used more than the memory limit of {limit}")
        # Watching takes CPU from the trials, so where it is slow it is done less often.
        pause = min(max(30 * (time.thread_time() - began), _SECONDS_BETWEEN_LOOKS), 0.25)
        self._next_look = time.monotonic() + pause

    def _death(self) -> Exception:
        code = self._tree.exit_code(wait=10)
        if code in (-signal.SIGTERM, -signal.SIGINT):  # As when a batch system ends a whole job.
            return Abandoned()
        ending = "closed its pipe" if code is None else describe_exit(code)
        return Failure("crash", f"the process {ending}")

    def _timed(self, outcome: Outcome, ended: float) -> Outcome:
        usage = self._meter.finish()
        limit = self._limits.warmup_limit if self._started is None else self._limits.time_limit
        return dataclasses.replace(
            outcome,
            seconds=None if self._started is None else ended - self._started,
            warmup_seconds=(self._started or ended) - self._launched,
            peak_memory=self._peak,
            checkpoints=tuple(self._checkpoints),
            notes=tuple(self._notes),
            cpu_seconds=None if self._started is None else round(usage.cpu_seconds, 2),
            disturbance=usage.disturbance(outcome.status, outcome.reason, limit),
        )
