"""Prints docs/reference/cli.md from the commands' own help. `make docs` runs it."""

import textwrap
from collections import Counter

import click

from lmbench.cli import main

HEAD = """\
# The command line

<!-- Written by `make docs` from each command's help. -->

A GRAPH is [a file, a catalogue name or `demo`](graphs.md). Results go to stdout, and progress and
notices to stderr. A mistake exits non-zero with its cause and cure. A failed trial is a result, so
it does not.
"""


def commands(group, parent):
    """The context of each command, with those of a group in its place."""
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        context = click.Context(command, parent, name)
        if isinstance(command, click.Group):
            yield from commands(command, context)
        else:
            yield context


def flags(context):
    """The spelling and the help of each flag, as `--help` gives them."""
    options = (param for param in context.command.params if isinstance(param, click.Option))
    return [option.get_help_record(context) for option in options if not option.hidden]


def wrapped(text, indent=""):
    lines = textwrap.wrap(" ".join(text.split()), 76, break_on_hyphens=False)
    return "\n".join(indent + line for line in lines)


def listing(records):
    lines = (f"{spelling}\n{wrapped(text, '    ')}" for spelling, text in records)
    return "```text\n{}\n```".format("\n".join(lines))


def paragraphs(context, shared):
    usage = [context.command_path, *context.command.collect_usage_pieces(context)[1:]]
    yield f"## {context.command_path}"
    yield f"`{' '.join(usage)}`"
    yield wrapped(context.command.help)
    if own := [record for record in flags(context) if record not in shared]:
        yield listing(own)
    if names := [f"`{record[0].split()[0]}`" for record in flags(context) if record in shared]:
        yield wrapped(f"Its shared flags: {', '.join(names)}.")


def page():
    contexts = list(commands(main, click.Context(main, None, "lmbench", **main.context_settings)))
    uses = Counter(record for context in contexts for record in flags(context))
    # A name may have several meanings, and only its commonest is shared.
    by_name = {record[0].split()[0]: record for record, n in uses.most_common()[::-1] if n > 1}
    shared = sorted(by_name.values(), key=lambda record: record[0].lstrip("-"))
    sections = [text for context in contexts for text in paragraphs(context, shared)]
    return "\n\n".join([HEAD.strip(), "## Shared flags", listing(shared), *sections])


if __name__ == "__main__":
    print(page())
