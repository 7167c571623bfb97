"""What shapes the results of a plugin's function, besides its own files."""

import os
from pathlib import Path
from typing import Any

from lmbench.base.hashing import code_digest, digest_of, sha256_of


def identity_of(digest: str, name: str, parameters: dict[str, Any]) -> str:
    """A key for a function in some files, with its parameters and the engine that it calls."""
    inputs = sorted(map(sha256_of, input_files(parameters)))
    # In an editable install the engine changes while the version does not.
    return digest_of(digest, name, parameters, inputs, code_digest("engine"))


def input_files(parameters: dict[str, Any]) -> list[Path]:
    """The files that parameters name."""
    texts = (value for value in parameters.values() if isinstance(value, str | Path))
    return [Path(text).absolute() for text in texts if os.path.isfile(text)]  # noqa: PTH113
