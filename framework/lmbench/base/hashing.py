"""The hashes that name things by their content."""

import functools
import hashlib
import json
from pathlib import Path

import xxhash

_PACKAGE = Path(__file__).parents[1]
_BLOCK = 2**18


def digest_of(*terms: object) -> str:
    """A key for values that JSON can hold, with anything else counted by its text.

    Stores are keyed by it, so it must never change.
    """
    return sha256_of(json.dumps(terms, sort_keys=True, default=str).encode())


def sha256_of(content: Path | bytes) -> str:
    """For what others can check or could forge: submissions, downloads and manifests."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def quick_digest(*parts: Path | bytes | memoryview) -> str:
    """For graphs and caches. It runs at the speed of memory."""
    hasher = xxhash.xxh3_128()
    for part in parts:
        if isinstance(part, Path):
            with part.open("rb") as file:
                for block in iter(functools.partial(file.read, _BLOCK), b""):
                    hasher.update(block)
        else:
            hasher.update(part)
    return hasher.hexdigest()


@functools.cache
def code_digest(*folders: str | Path) -> str:
    """Of the code in some folders, so that new code is never served the results of the old.

    A relative folder, such as "engine", is one of lmbench's own.
    """
    return quick_digest(
        *(f for folder in folders for f in sorted((_PACKAGE / folder).rglob("*.py")))
    )
