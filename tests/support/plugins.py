"""Builds throwaway plugins."""

import textwrap

_MODULE = """\
import os, sys, time
import lmbench
{top}

def generate(task{parameters}):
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
    file=None,
):
    """Write a generator whose function has this `body`.

    `top` is code for the module's top level. Returns the file, which is NAME.py by default.
    """
    path = folder / (file or f"{name}.py")
    path.parent.mkdir(parents=True, exist_ok=True)
    text = _MODULE.format(
        name=name,
        top=textwrap.dedent(top),
        parameters=parameters and f", {parameters}",
        body=textwrap.indent(textwrap.dedent(body), "    "),
        needs_coordinates=needs_coordinates,
    )
    path.write_text(text, encoding="utf-8")
    return path
