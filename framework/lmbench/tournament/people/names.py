"""Compares names as people, platforms and spreadsheets spell them."""

import functools
import itertools
import re
import unicodedata

# These letters have no accent that Unicode could take off.
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
# What a spreadsheet puts for a letter that it cannot save, and what a wrong encoding gives.
_LOST_LETTERS = re.compile("([?\ufffd\x80-\u02ff\u2013-\u2122]+)")


@functools.cache
def folded(text: str) -> str:
    """Letters and digits only, without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return "".join(filter(str.isalnum, letters))


@functools.cache
def words_in(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(folded, re.split(r"[\s,._()&+@-]+", text))))


@functools.cache
def spellings(name: str) -> frozenset[str]:
    """With the family name first or last, and with accented letters made plain or left out."""
    orders = _orders(name)
    bare = [order.encode("ascii", "ignore").decode() for order in orders]
    return frozenset(map(folded, orders + bare)) - {""}


def are_alike(name: str, other: str) -> bool:
    return folded(name) in spellings(other) or folded(other) in spellings(name)


def are_in_one_order(name: str, other: str) -> bool:
    """Wei Li and Li Wei are alike, but only the first is in the order of "Li, Wei"."""

    def readings(text: str) -> set[tuple[str, ...]]:
        family, _, given = text.partition(",")
        return {words_in(text), words_in(f"{given} {family}")}

    return bool(readings(name) & readings(other))


def may_be_garbled(saved: str, name: str) -> bool:
    """Whether a spreadsheet could have made `saved` of `name`, as it makes ?ukasz of Łukasz."""
    # A name that is wholly lost had no ASCII letter.
    letter = "." if re.search("[A-Za-z]", saved) else "[^a-z0-9]"
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFC", name.casefold())))
    for order in _orders(saved):
        pattern = "".join(
            f"{letter}{{0,{len(piece)}}}" if place % 2 else folded(piece)
            for place, piece in enumerate(_LOST_LETTERS.split(order))
        )
        if letters and re.fullmatch(pattern, letters):
            return True
    return False


def is_garbled_but_legible(name: str) -> bool:
    """It has lost letters, but no whole word."""
    return "?" in name and all(map(folded, name.split()))


def resembles(text: str, name: str) -> bool:
    """Whether `text` has a word of the name. Canvas runs the words together."""
    own, whole = words_in(text), folded(text)
    words = tuple(word for word in words_in(name) if len(word) > 1 or not word.isascii())
    if len(own) == 1 and (whole.startswith(words) or whole.endswith(words)):
        return True
    if "?" in text + name:
        pairs = itertools.product(re.split(r"[\s,]+", text), re.split(r"[\s,]+", name))
        if any(may_be_garbled(a, b) or may_be_garbled(b, a) for a, b in pairs):
            return True
    return not set(own).isdisjoint(words) or any(s in whole for s in spellings(name) if len(s) > 1)


def _orders(name: str) -> list[str]:
    words = re.split(r"[\s,]+", name)
    return ["".join(words[turn:] + words[:turn]) for turn in range(len(words))]
