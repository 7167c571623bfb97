"""Names the files of a results folder."""

import re
from collections import Counter
from collections.abc import Iterable

from lmbench.base.hashing import digest_of

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def file_names(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that any file system takes and that differs from the others'."""
    plain = {name: re.sub(r"[^\w .+=-]|^[ .-]|[ .]$", "_", name[:50]) for name in names}
    uses = Counter(text.casefold() for text in plain.values())
    return {
        name: text
        if uses[text.casefold()] == 1 and not _WINDOWS_DEVICES.match(text)
        else f"{digest_of(name)[:8]}-{text}"
        for name, text in plain.items()
    }
