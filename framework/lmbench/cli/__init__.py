"""The `lmbench` command. Each public module here holds one subcommand, named `command`.

`--help` imports them all, so they import numpy, numba and plugins only inside their functions.
"""

import difflib
import importlib
import pkgutil
from typing import Any

import click

from lmbench.base.address_space import memory_cure, room_for_libraries
from lmbench.base.console import make_streams_take_any_text, printable
from lmbench.base.errors import LmbenchError
from lmbench.version import __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        known = self.list_commands(ctx)
        if cmd_name not in known:
            guesses = difflib.get_close_matches(cmd_name, known, n=1)
            hint = f"Did you mean {guesses[0]}?" if guesses else f"Choose from {', '.join(known)}."
            ctx.fail(f"No such command {cmd_name!r}. {hint}")
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def main(self, *arguments: Any, **options: Any) -> Any:
        make_streams_take_any_text()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with room_for_libraries():
                return super().invoke(ctx)
        except MemoryError as error:
            raise click.ClickException(f"out of memory. {memory_cure()}") from error
        except BrokenPipeError:
            raise
        except (LmbenchError, OSError) as error:
            raise click.ClickException(printable(str(error))) from error


@click.group(
    "lmbench",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="lmbench")
def main() -> None:
    """Benchmark landmark selection on road graphs.

    A GRAPH is a file, a catalogue name (bay is travel time, bay-d is distance) or demo[:N].
    """
