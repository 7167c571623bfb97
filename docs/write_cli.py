"""Prints docs/cli.md from the commands' own help. `make docs` runs it."""

import click

from lmbench.cli import main

HEAD = """\
# The command line

<!-- Written by `make docs` from each command's help. -->

Results go to stdout, and progress and notices to stderr. A mistake exits non-zero with its cause
and cure. A failed trial is a result, so it does not. [Graphs](graphs.md#the-catalogue) lists the
environment variables.
"""


def sections(command, name, parent=None):
    context = click.Context(command, parent, name, terminal_width=100, **command.context_settings)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    if isinstance(command, click.Group):
        for child in command.list_commands(context):
            yield from sections(command.get_command(context, child), child, context)


if __name__ == "__main__":
    print("\n".join([HEAD, *sections(main, "lmbench")]), end="")
