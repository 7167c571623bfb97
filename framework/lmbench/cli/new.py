"""`lmbench new`."""

import shlex
from pathlib import Path

import click

from lmbench.base.console import notice
from lmbench.base.shell import command_line


@click.command()
@click.argument("name", type=click.Path(path_type=Path))
@click.option(
    "--language",
    type=click.Choice(["python", "cpp"]),
    default="python",
    help="A Python plugin, or a C++ program.",
)
def command(name: Path, language: str) -> None:
    """Start an entry: a folder NAME with a working generator."""
    from lmbench.tournament.new_project import write_project

    source = write_project(name, language)
    compare = ["lmbench", "compare", "--graphs", "demo", "--generators"]
    steps = [[*compare, f"{name.name},random", "--plugin", str(name)]]
    if language == "cpp":
        program = (name / name.name).as_posix()
        # These inner quotes are read by lmbench, in the same way on every system.
        run = f"{name.name}={shlex.quote(program)} {{graph}} {{k}} {{seed}} {{time_limit}}"
        build = ["g++", "-O2", "-std=c++17", "-o", program, str(source)]
        steps = [build, [*compare, "random", "--command", run]]
    lines = (f"\n  {command_line(words)}" for words in [["lmbench", "check", str(name)], *steps])
    notice(f"The generator is in {source}. Try it:{''.join(lines)}")
