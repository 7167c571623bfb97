"""Sentences that stand beside a trial's score: what was chosen, passed over or padded."""

from typing import Literal, NamedTuple

Kind = Literal[
    "own",
    "choice",
    "passed over",
    "leftover",
    "compiling",
    "second try",
    "warm-up",
    "ids",
    "disturbed",
    "counted",
    "two-way",
    "intake",
    "identical",
]

TWO_WAY = "It does not declare supports_directed, so it chose on the graph with every road two-way."

# What a page may say of each kind where file names and a team's own words must not show.
# Only stored runs still have a "leftover".
DISCREET: dict[Kind, str] = {
    "own": "It left a note for the instructor.",
    "choice": "It offers several generators, and the first was entered.",
    "passed over": "One of its files was passed over.",
    "leftover": "It may have used what it kept from the warm-up.",
    "compiling": "Compiling was timed.",
    "second try": "It overran while it was compiling or importing, and was tried once more.",
    "warm-up": "Its warm-up failed.",
    "ids": "It may have taken the ids of vertices for their indices.",
    "disturbed": "Other work on the machine disturbed it.",
    "counted": "A failed trial counts as the worst score of any success.",
    "two-way": TWO_WAY,
}
# These are about a team rather than its trials, and are left out of whatever is published.
PRIVATE = ("intake", "identical")
# The others are the harness's to give, so a trial cannot claim them.
SENT_FROM_INSIDE = ("own", "choice", "passed over", "compiling", "warm-up", "ids", "two-way")
MOST_OF_A_KIND = 8


class Note(NamedTuple):
    kind: Kind
    text: str
