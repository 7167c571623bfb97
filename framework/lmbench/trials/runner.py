"""Runs one trial. Local runs, cluster workers and tournaments all come here."""

import contextlib
import dataclasses
import functools
import re
import threading
from collections.abc import Callable, Iterable

from lmbench.base.errors import LmbenchError
from lmbench.trials.compiling import compile_for, compile_steps, every_step
from lmbench.trials.inside.protocol import Preparation
from lmbench.trials.launch import Launch
from lmbench.trials.machine.capacity import describe_machine
from lmbench.trials.machine.cores import avoid_noise, claim_cores
from lmbench.trials.notes import Note
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import TrialResult
from lmbench.trials.sandbox.bubblewrap import (
    program_left_outside,
    programs_missed_in,
    require_sandbox,
)
from lmbench.trials.staging import Staging
from lmbench.trials.timekeeper import Timekeeper

_TRIES_FOR_A_SCORE, _TRIES_FOR_AN_ANSWER = 2, 3
# How Python, shells and other runtimes say in a log that something is not there.
_NOT_INSTALLED = re.compile(
    r"(?m)ModuleNotFoundError|ImportError|_execute_child|No such file or directory$"
    r"|: (command )?not found|cannot open shared object|NoClassDefFoundError|Cannot find module"
    r"|no package called|No space left on device"
)
_NO_BETTER = "A second try, with more done before the clock, gave no answer either."
_SECOND_TRIES: dict[Preparation, str] = {
    "own modules": (
        "It overran after importing a module of its own on the clock, and was tried again with "
        "that import before the clock. Import it at the top of the plugin."
    ),
    "rehearse": (
        "It overran after compiling on the clock, and was tried again with a call on a small graph "
        "first, in the same process. Whatever it kept from that call may have changed its answer. "
        "To avoid that, call its kernels from the Generator's warm_up."
    ),
}


def prepare_host(requests: Iterable[TrialRequest], staging: Staging) -> None:
    """Compile what the trials need, and warm up the built-ins that could not store a kernel."""
    requests = list(requests)
    samples = {request.entrant.identity: request for request in requests}.values()
    for visibility in {sample.visibility for sample in samples if sample.isolation == "sandbox"}:
        require_sandbox(visibility)
    compile_for(requests, staging)
    for sample in samples:
        if sample.entrant.is_built_in and sample.isolation != "in place":
            run_trial(dataclasses.replace(sample.for_warm_up(), isolation="in place"), staging)


def run_trial(
    request: TrialRequest,
    staging: Staging,
    stop: threading.Event | None = None,
    *,
    may_share_cores: bool = True,
) -> TrialResult:
    """Whatever the entrant does, return how it went and leave none of its processes alive."""
    stop = stop or threading.Event()
    run = functools.partial(_run_process, staging=staging, stop=stop, may_share=may_share_cores)
    entrant = request.entrant
    if request.goal == "answer" and not (entrant.is_built_in or entrant.recipe.run):
        staging.warm_up_once(request, lambda: run(request.for_warm_up()))
    result = _undisturbed(request, run)
    if request.isolation == "in place" and "own kernel" in result.timed:
        # Compiling one of lmbench's kernels is never the entrant's loss.
        with claim_cores(1, stop, may_share=may_share_cores):
            compile_steps(every_step(), workers=1)
        result = _undisturbed(request, run)
    if result.cause == "time" and result.timed and not entrant.is_built_in:
        way: Preparation = "own modules" if result.timed == ("module",) else "rehearse"
        second = _undisturbed(dataclasses.replace(request, preparation=way), run)
        if second.status == "ok":
            return _with_note(second, Note("second try", _SECOND_TRIES[way]))
        return _with_note(result, Note("second try", _NO_BETTER))
    return result


def _undisturbed(request: TrialRequest, run: Callable[[TrialRequest], TrialResult]) -> TrialResult:
    """Run it again if something outside disturbed it, on quiet cores if there are any."""
    attempts = [run(request)]
    while attempts[-1].disturbance:
        avoid_noise(attempts[-1].machine["cores"])
        has_an_answer = any(attempt.status == "ok" for attempt in attempts)
        if len(attempts) >= (_TRIES_FOR_A_SCORE if has_an_answer else _TRIES_FOR_AN_ANSWER):
            break
        attempts.append(run(request))
    if not attempts[0].disturbance:
        return attempts[0]
    # A second try never takes away an answer. Scores are not known here, so none is picked by it.
    kept = min(reversed(attempts), key=lambda one: (one.status != "ok", bool(one.disturbance)))
    text = (
        f"It was disturbed, and {len(attempts)} tries gave no quiet result: {kept.disturbance}."
        if kept.disturbance
        else f"It was disturbed and run again: the first time, {attempts[0].disturbance}."
    )
    return _with_note(kept, Note("disturbed", text))


def _run_process(
    request: TrialRequest, *, staging: Staging, stop: threading.Event, may_share: bool
) -> TrialResult:
    with (
        claim_cores(request.limits.cores, stop, may_share=may_share) as claim,
        contextlib.closing(Launch(request, staging)) as launch,
    ):
        tree = launch.start(claim.cores)
        try:
            timekeeper = Timekeeper(request, tree, claim.cores, stop)
            result = timekeeper.follow(launch)
        finally:
            tree.kill()
        machine = {**describe_machine(), "cores": claim.cores, "shared_cores": claim.was_shared()}
    log = tree.log.text()
    if timekeeper.has_imported_numba:
        staging.numba_users.add(request.entrant.identity)
    if result.status == "crash" and not timekeeper.has_heard:
        raise LmbenchError(f"a trial's process could not be started: {log.strip()[-500:]}")
    if timekeeper.has_loaded and result.seconds is None and request.preparation == "replay":
        # It failed in the steps of its warm-up, and those must cost it nothing.
        without = dataclasses.replace(request, preparation="none")
        return _run_process(without, staging=staging, stop=stop, may_share=may_share)
    result = dataclasses.replace(result, log=log, machine=machine)
    return result if result.status == "ok" else _diagnosed(result, request)


def _diagnosed(failed: TrialResult, request: TrialRequest) -> TrialResult:
    """A failed trial, with what the grader can do about it."""
    lacks_something = failed.cause == "missing" or (
        failed.status == "crash" and bool(_NOT_INSTALLED.search(failed.log))
    )
    if lacks_something and request.isolation == "sandbox":
        failed = _with_program_left_outside(failed, request)
    may_pass_later = failed.seconds is None or lacks_something or bool(failed.disturbance)
    return dataclasses.replace(failed, may_pass_later=may_pass_later)


def _with_program_left_outside(failed: TrialResult, request: TrialRequest) -> TrialResult:
    """The cause "sandbox" withholds a mark. So it is given only for a program that the recipe
    starts or that its build lacked. What a running entry prints earns the advice alone.
    """
    recipe, named = request.entrant.recipe, programs_missed_in(failed.log)
    needed = [argv[0] for argv in (*recipe.build, recipe.run) if argv]
    if failed.cause == "build" and recipe.build and failed.seconds is None:
        needed += named
    certain = program_left_outside(needed, request.visibility)
    if not (program := certain or program_left_outside(named, request.visibility)):
        return failed
    # The reason goes to the team, who should not learn how the grader's disk is laid out.
    reason = (
        f"{failed.reason}. {program.name} exists outside the sandbox: the instructor can list its "
        "folder under read_only in the rules file"
    )
    return dataclasses.replace(failed, reason=reason, cause="sandbox" if certain else failed.cause)


def _with_note(result: TrialResult, note: Note) -> TrialResult:
    return dataclasses.replace(result, notes=(*result.notes, note))
