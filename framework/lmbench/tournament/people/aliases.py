"""The names under which teams appear in public."""

import json
import secrets
from collections.abc import Collection, Mapping
from pathlib import Path

from lmbench.base.errors import FileError
from lmbench.base.locations import replacing

FORMAT = 1

# Without vowels they spell no word, and nobody's name.
_LETTERS = "bcdfghjkmnpqrstvwxz"


def drawn_aliases(file: Path, keys: Collection[str], taken: Collection[str]) -> Mapping[str, str]:
    """An alias for each key, kept in `file` for later runs.

    They are random, since anyone could work out a hash of a classmate's name.
    """
    try:
        known = json.loads(file.read_bytes())["aliases"] if file.exists() else {}
    except (ValueError, KeyError, TypeError):
        raise FileError(file, "it is damaged. Restore it, or delete it for new aliases.") from None
    aliases = {key: alias for key, alias in known.items() if alias not in taken}
    for key in keys:
        while key not in aliases:
            alias = "team-" + "".join(secrets.choice(_LETTERS) for _ in range(4))
            if alias not in taken and alias not in aliases.values():
                aliases[key] = alias
    if aliases != known:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as draft:
            draft.write_text(json.dumps({"format": FORMAT, "aliases": aliases}, indent=2))
    return aliases
