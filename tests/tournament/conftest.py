import pytest

from support.classes import admitted


@pytest.fixture
def read(tmp_path):
    def teams(files, rules="", beside=None):
        handed_in = {f"submissions/{name}": content for name, content in files.items()}
        teams.admission = admitted(tmp_path, rules, handed_in | (beside or {}))
        return {entrant.name: entrant for entrant in teams.admission.entrants}

    return teams
