"""`lmbench new`."""

import shlex
from pathlib import Path

import click

from lmbench.base.console import notice


@click.command()
@click.argument("name", type=click.Path(path_type=Path))
def command(name: Path) -> None:
    """Start a plugin: a folder NAME with a working generator."""
    from lmbench.tournament.new_project import write_project

    module = write_project(name)
    folder = shlex.quote(str(name))
    notice(
        f"The generator is in {module}. Try it:\n"
        f"  lmbench check {folder}\n"
        f"  lmbench compare --graphs demo --plugin {folder} --generators {name.name},random"
    )
