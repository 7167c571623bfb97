"""What trusted code does on a host before trials, so that no clock pays for compiling."""

import dataclasses
from collections.abc import Iterable

from lmbench.trials.compiling.steps import compile_for
from lmbench.trials.request import TrialRequest
from lmbench.trials.runner import run_trial
from lmbench.trials.sandbox.bubblewrap import require_sandbox
from lmbench.trials.staging import Staging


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
