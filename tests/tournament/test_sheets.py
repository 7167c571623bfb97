"""Rosters and gradebooks as spreadsheets save them."""

import csv
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmbench
from lmbench.tournament.people.gradebook import Gradebook
from lmbench.tournament.people.matching import LOGIN, Id, Person, pair_up
from lmbench.tournament.people.roster import read_roster
from support.classes import as_csv

ROSTER = 'id,name,team\n007,"Müller, Zoë",Red\n1204,Bo Tan,\n'
TYPED = 'Lab 3\n\n\tId \tNAME\tTeam\n\t="007"\tMu\u0308ller, Zoe\u0308\t Red\n\t1,204\tBo\xa0Tan'


@pytest.mark.parametrize(
    "content",
    [
        *(ROSTER.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        ROSTER.replace("\n", "\r").encode(),
        "sep=;\r\nID;Full Name;Group\r\n'007;Müller, Zoë;Red\r\n1204.0;Bo Tan;\r\n;;\r\n".encode(),
        TYPED.encode(),
    ],
)
def test_a_roster_however_it_was_saved(tmp_path, content):
    (file := tmp_path / "roster.csv").write_bytes(content)
    found = [(person.id, person.name, person.team) for person in read_roster(file)[0]]
    assert found == [("007", "Müller, Zoë", "Red"), ("1204", "Bo Tan", "")]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("id,name,team\n1,Lee, Ann,\n2,Bo,Red\n", "line 2: 4 cells under 3 headings"),
        ("id,name\n1,Ann\n\n01,Bo\n", "line 4: 01 is on line 2 too"),
        ("id,name\n1.23457E+11,Ann\n", "line 2: a spreadsheet has rounded"),
        ("id,late\n1,maybe\n", "line 2: late is 'maybe'"),
        ("1,Ann,Red\n", "no header row"),
        ("PK\x03\x04", "Save the sheet as CSV"),
    ],
)
def test_a_doubtful_roster_is_refused_with_its_line(tmp_path, text, complaint):
    (file := tmp_path / "roster.csv").write_text(text)
    with pytest.raises(lmbench.FileError, match=complaint):
        read_roster(file)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.text('a é,;"\t\n\r=', max_size=6), min_size=4, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_filling_in_gives_what_the_csv_module_would_write(texts, encoding, delimiter, quoting):
    def sheet(mark):
        rows = [["Comment", "ID", "Grade", "More"], [texts[0], 1, "3.0", texts[1]]]
        rows.append([texts[2], 2, mark, texts[3]])
        return as_csv(rows, encoding, delimiter=delimiter, quoting=quoting)

    gradebook = Gradebook(Path("export.csv"), sheet(""))
    assert gradebook.filled_in({gradebook.people[1].listing.line: Decimal("7.5")}) == sheet("7.5")


def test_a_short_row_and_a_decimal_comma():
    content = b'Identifier,Grade,Maximum Grade\nParticipant 1,,"100,00"\nParticipant 2'
    filled = Gradebook(Path("w.csv"), content).filled_in({3: Decimal("7.5")})
    assert filled == content + b',"7,5"'


def test_of_several_assignments_none_is_guessed():
    content = b"Student,ID,Quiz (1),Lab (2),Current Score\nPoints Possible,,5,80,\nAnn,7,,,\n"
    with pytest.raises(lmbench.FileError, match=r"gradebook_column .*: Quiz \(1\); Lab \(2\)\."):
        Gradebook(Path("export.csv"), content)
    assert Gradebook(Path("export.csv"), content, "lab").maximum == 80


def test_an_id_that_contradicts_the_name_matches_nobody():
    people = [Person("Lee, Ann", [Id(LOGIN, "a")]), Person("Tan, Bo", [Id(LOGIN, "b")])]
    (match,) = pair_up([Person("Bo Tan", [Id(LOGIN, "a")])], people).values()
    assert (match.person, match.rivals) == (None, people)


@pytest.mark.parametrize("name", ["wójcikłukasz", "wojciklukasz", "wjcikukasz", "Wójcik, Łukasz"])
def test_a_name_is_found_as_platforms_spell_it(name):
    people = [Person("Łukasz Wójcik"), Person("Luka Wojcik")]
    (match,) = pair_up([Person(name, [Id(LOGIN, "5")])], people).values()
    assert match.person is people[0]
