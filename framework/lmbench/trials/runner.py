"""Runs one trial. Local runs, cluster workers and tournaments all come here."""

import contextlib
import dataclasses
import re
import threading

from lmbench.base.errors import LmbenchError
from lmbench.trials.compiling.steps import compile_steps, every_step
from lmbench.trials.launch import Launch
from lmbench.trials.machine.capacity import describe_machine
from lmbench.trials.machine.cores import avoid_noise, claim_cores
from lmbench.trials.notes import OWN_KERNEL, Note
from lmbench.trials.request import TrialRequest
from lmbench.trials.result import TrialResult
from lmbench.trials.sandbox.bubblewrap import program_left_outside
from lmbench.trials.staging import Staging
from lmbench.trials.timekeeper import Timekeeper

_TRIES_FOR_A_SCORE, _TRIES_FOR_AN_ANSWER = 2, 3
_NOT_INSTALLED = re.compile(
    r"(?m)ModuleNotFoundError|ImportError|_execute_child|No such file or directory$"
    r"|: (command )?not found|cannot open shared object|NoClassDefFoundError|Cannot find module"
    r"|no package called|No space left on device"
)


def run_undisturbed(
    request: TrialRequest,
    staging: Staging,
    stop: threading.Event | None = None,
    *,
    may_share_cores: bool = True,
) -> TrialResult:
    """`run_trial`, again if something outside disturbed it, on quiet cores if there are any.

    A trial that had to compile one of lmbench's kernels on its clock does not count either.
    """
    attempts = [run_trial(request, staging, stop, may_share_cores=may_share_cores)]
    if request.isolation == "in place" and Note("compiling", OWN_KERNEL) in attempts[0].notes:
        with claim_cores(1, stop or threading.Event(), may_share=may_share_cores):
            compile_steps(every_step(), workers=1)
        attempts = [run_trial(request, staging, stop, may_share_cores=may_share_cores)]
    while attempts[-1].disturbance:
        avoid_noise(attempts[-1].machine["cores"])
        has_an_answer = any(attempt.status == "ok" for attempt in attempts)
        if len(attempts) >= (_TRIES_FOR_A_SCORE if has_an_answer else _TRIES_FOR_AN_ANSWER):
            break
        attempts.append(run_trial(request, staging, stop, may_share_cores=may_share_cores))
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
    request: TrialRequest,
    staging: Staging,
    stop: threading.Event | None = None,
    *,
    may_share_cores: bool = True,
) -> TrialResult:
    """Whatever the entrant does, return how it went and leave none of its processes alive."""
    stop = stop or threading.Event()
    with (
        claim_cores(request.limits.cores, stop, may_share=may_share_cores) as claim,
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
    if result.status == "crash" and not timekeeper.has_heard:
        raise LmbenchError(f"a trial's process could not be started: {log.strip()[-500:]}")
    result = dataclasses.replace(result, log=log, machine=machine)
    return result if result.status == "ok" else _diagnosed(result, request)


def _diagnosed(failed: TrialResult, request: TrialRequest) -> TrialResult:
    """A failed trial, with what the grader can do about it."""
    reason, complaints = failed.reason, f"{failed.log}\n{failed.reason}"
    lacks_something = failed.status == "crash" and bool(_NOT_INSTALLED.search(complaints))
    is_sandboxed = lacks_something and request.isolation == "sandbox"
    if is_sandboxed and (program := program_left_outside(complaints, request.visibility)):
        # The reason goes to the team, who should not learn how the grader's disk is laid out.
        reason += (
            f". {program.name} exists outside the sandbox: the instructor can list its folder "
            "under read_only in the rules file"
        )
    may_pass_later = failed.seconds is None or lacks_something or bool(failed.disturbance)
    return dataclasses.replace(failed, reason=reason, may_pass_later=may_pass_later)
