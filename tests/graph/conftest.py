import pytest
from click.testing import CliRunner

from lmbench.cli import main
from lmbench.formats import graph_cache


@pytest.fixture
def entries(tmp_path, monkeypatch):
    """An empty cache of graphs. The compiled kernels stay where they are."""
    folder = tmp_path / "entries"
    folder.mkdir()
    monkeypatch.setattr(graph_cache, "cache_folder", lambda name: folder)
    return folder


@pytest.fixture
def graphs_command(tmp_path, monkeypatch):
    """Runs `lmbench graphs ...` in this process, in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, succeeds=True):
        result = CliRunner().invoke(main, ["graphs", *map(str, arguments)], catch_exceptions=False)
        assert (result.exit_code == 0) == succeeds, result.output
        return result

    return run
