"""Builds throwaway plugins."""

import textwrap

from lmbench.runs.warmups import WARMUP_SIZES

_MODULE = """\
import os, sys, time
import lmbench
{top}

def generate(task{parameters}):
    if {spare_warm_up} and task.graph.n == {tiny}:
        return range(task.k)
{body}

@lmbench.hookimpl
def lmbench_generators():
    return [lmbench.Generator({name!r}, generate, needs_coordinates={needs_coordinates})]
"""
FIRST_LANDMARK_SCORER = """
import lmbench

@lmbench.hookimpl
def lmbench_scorers():
    return [lmbench.Scorer("first", lambda evaluation: float(evaluation.landmarks[0]))]
"""


def write_plugin(
    folder,
    name,
    body="return range(task.k)",
    *,
    top="",
    parameters="",
    needs_coordinates=False,
    in_warm_up=False,
    file=None,
):
    """Write a generator whose `body` runs on the real graph alone, unless `in_warm_up`.

    `top` is code for the module's top level. Returns the file, which is NAME.py by default.
    """
    path = folder / (file or f"{name}.py")
    path.parent.mkdir(parents=True, exist_ok=True)
    text = _MODULE.format(
        name=name,
        top=textwrap.dedent(top),
        parameters=parameters and f", {parameters}",
        spare_warm_up=not in_warm_up,
        tiny=WARMUP_SIZES[0],
        body=textwrap.indent(textwrap.dedent(body), "    "),
        needs_coordinates=needs_coordinates,
    )
    path.write_text(text, encoding="utf-8")
    return path
