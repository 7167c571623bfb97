"""Follows a running trial: owns its clock, watches its limits and takes its answer."""

import contextlib
import dataclasses
import signal
import threading
import time
from typing import get_args

from lmbench.graph.model import Graph
from lmbench.trials import answers
from lmbench.trials.commands import cause_of_exit, describe_exit
from lmbench.trials.launch import Launch
from lmbench.trials.limits import format_size, reading_allowance
from lmbench.trials.notes import Note
from lmbench.trials.process.disturbance import Meter
from lmbench.trials.process.streams import Message
from lmbench.trials.process.tree import ProcessTree
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import Abandoned, Checkpoint, Failure, Timed, TrialResult

_SECONDS_BETWEEN_LOOKS = 0.04
# A built-in's first warm-up on a machine compiles its kernels.
_BUILT_IN_WARMUP_LIMIT = 900.0
_SECONDS_FOR_A_TRACEBACK = 0.05


class Timekeeper:
    """`has_heard` says that the process started, and `has_loaded` that the entry's import ended."""

    def __init__(
        self, request: TrialRequest, tree: ProcessTree, cores: list[int], stop: threading.Event
    ):
        self._request, self._limits = request, request.limits
        self._tree, self._cores, self._stop = tree, cores, stop
        self._launched = self._next_look = time.perf_counter()
        self._meter = Meter(tree, cores)
        self._started: float | None = None
        self._peak = 0
        self._checkpoints: list[Checkpoint] = []
        self._notes: list[Note] = []
        self._timed: dict[Timed, None] = {}
        self._entered = ""
        self.has_heard = self.has_loaded = self.has_imported_numba = False

    def follow(self, launch: Launch) -> TrialResult:
        try:
            if self._await("ready", launch).content == "two-way":
                launch.make_two_way()
            if launch.graph is not None:
                return self._run_on_the_clock(launch, launch.graph)
            return self._measured(self._await_warm_up(launch), time.perf_counter())
        except Failure as failure:
            reason = failure.reason
            if self._started is None and self._request.goal == "answer":
                reason = f"before the clock started: {reason}"
            failed = TrialResult(failure.status, reason, cause=failure.cause)
            result = self._measured(failed, time.perf_counter())
            if failure.status == "timeout":
                time.sleep(_SECONDS_FOR_A_TRACEBACK)
            return result

    def _await(self, kind: str, launch: Launch) -> Message:
        """Wait off the clock for a message of this kind."""
        seconds = self._limits.warmup_limit
        if self._request.entrant.is_built_in:
            seconds = max(seconds, _BUILT_IN_WARMUP_LIMIT)
        late = Failure("warm-up", f"loading and warming up took more than {seconds:g} s")
        while (message := self._receive(self._launched + seconds, late)).kind != kind:
            self.has_heard = True
            self.has_loaded |= message.kind == "loaded"
            if message.kind == "carry" and self._request.goal == "warm-up":
                launch.carry(message.content)
        self._look()
        return message

    def _await_warm_up(self, launch: Launch) -> TrialResult:
        """A failure may come from the small graph, and so is none. But rules hold on any graph."""
        try:
            if self._request.goal == "warm-up" and not self._request.entrant.recipe.run:
                self._await("warm", launch)
        except Failure as failure:
            if failure.cause == "forbidden":
                raise
        return TrialResult("ok")

    def _run_on_the_clock(self, launch: Launch, graph: Graph) -> TrialResult:
        k, seconds = self._request.k, self._limits.time_limit
        limit = f"the time limit of {seconds:g} s"
        if self._request.entrant.recipe.run:
            allowance = reading_allowance((len(graph.indices) + launch.trip_lines) // 2)
            seconds += allowance
            limit += f" and {allowance:.1f} s to read the graph"
        late = Failure("time", f"no answer within {limit}")
        self._peak = 0  # A compiler's appetite says nothing about the generator.
        self._tree.forget_peaks()
        self._meter = Meter(self._tree, self._cores)
        started = self._started = time.perf_counter()
        self._tree.send(launch.reveal_input(started)._asdict())
        while (message := self._receive(started + seconds, late)).kind == "checkpoint":
            with contextlib.suppress(Failure):  # A checkpoint is never the result.
                landmarks = answers.checked_landmarks(message.content, k, graph)
                checkpoint = Checkpoint(message.arrived - started, landmarks)
                answers.add_checkpoint(self._checkpoints, checkpoint)
        self._look()
        answer = message.content
        if message.kind == "file":
            answer = answers.landmarks_in_file(answer, graph)
        landmarks = answers.checked_landmarks(answer, k, graph)
        return self._measured(TrialResult("ok", landmarks=landmarks), message.arrived)

    def _receive(self, deadline: float, late: Failure) -> Message:
        """The next message, with an eye on the limits while waiting for it."""
        while True:
            if self._stop.is_set():
                raise Abandoned
            if time.perf_counter() >= self._next_look:
                self._look()
            has_ended = self._tree.exit_code() is not None
            wait = 1 if has_ended else min(deadline, self._next_look) - time.perf_counter()
            message = self._tree.inbox.next(wait)
            if message.kind == "closed" if message else has_ended:
                raise self._death()
            if (message.arrived if message else time.perf_counter()) > deadline:
                raise late
            if message and message.kind in ("failed", "garbled"):
                self._look()
                raise answers.reported_failure(message.content)
            if message and message.kind == "note":
                answers.add_note(self._notes, message.content)
            elif message and message.kind == "timed" and message.content in get_args(Timed):
                self._timed[message.content] = None
            elif message and message.kind == "numba":
                self.has_imported_numba = True
            elif message and message.kind == "entered":
                self._entered = answers.one_line(str(message.content))
            elif message:
                return message

    def _look(self) -> None:
        began = time.thread_time()
        # The sandbox's own two processes and ours are not the entrant's.
        if self._tree.count() > self._limits.processes + 3:
            raise Failure("processes", f"ran more than {self._limits.processes} processes at once")
        self._tree.count_time()
        self._meter.tick()
        self._peak = max(self._peak, self._tree.memory())
        if self._peak > self._limits.memory_limit:
            limit = format_size(self._limits.memory_limit)
            raise Failure("memory", f"used more than the memory limit of {limit}")
        # Watching takes CPU from the trials, so where it is slow it is done less often.
        pause = min(max(30 * (time.thread_time() - began), _SECONDS_BETWEEN_LOOKS), 0.25)
        self._next_look = time.perf_counter() + pause

    def _death(self) -> Exception:
        code = self._tree.exit_code(wait=10)
        if code in (-signal.SIGTERM, -signal.SIGINT):  # As when a batch system ends a whole job.
            return Abandoned()
        if code is None:
            return Failure("exit", "the process closed its pipe")
        return Failure(cause_of_exit(code), f"the process {describe_exit(code)}")

    def _measured(self, result: TrialResult, ended: float) -> TrialResult:
        usage = self._meter.finish()
        limit = self._limits.warmup_limit if self._started is None else self._limits.time_limit
        return dataclasses.replace(
            result,
            seconds=None if self._started is None else ended - self._started,
            warmup_seconds=(self._started or ended) - self._launched,
            peak_memory=self._peak,
            checkpoints=tuple(self._checkpoints),
            notes=tuple(self._notes),
            cpu_seconds=None if self._started is None else round(usage.cpu_seconds, 2),
            disturbance=usage.disturbance(result.status, result.cause, limit),
            timed=tuple(self._timed),
            entered=self._entered,
        )
