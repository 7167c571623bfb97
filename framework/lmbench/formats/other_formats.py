"""Files that are often taken for a graph, and what to do about each."""

import re

_SAVE_AS_CSV = "Save its edges as CSV."
_UNPACK = "Unpack it first; gz, bz2, xz and zip are read as they are."
_BINARY = (
    (0, b"\x28\xb5\x2f\xfd", f"this is a Zstandard archive. {_UNPACK}"),
    (0, b"7z\xbc\xaf", f"this is a 7-Zip archive. {_UNPACK}"),
    (0, b"Rar!", f"this is a RAR archive. {_UNPACK}"),
    (257, b"ustar", f"this is a tar archive. {_UNPACK}"),
    (0, b"\xd0\xcf\x11\xe0", f"this is a spreadsheet or a document. {_SAVE_AS_CSV}"),
    (0, b"\0\0\x27\x0a", f"this is a shapefile. {_SAVE_AS_CSV}"),
)
_HTML = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<(!doctype html|html|head|body)\b", re.I)


def not_a_graph_problem(name: str, text: str) -> str | None:
    """What a file that starts with `text` is, if no loader should be given it."""
    if not text.strip() and len(text) < 2**14:
        return "the file is empty. Download or save it again."
    if _HTML.match(text):
        return "this is an HTML page, probably a server's error page. Download the file again."
    if text.startswith("version https://git-lfs"):
        return "this is a Git LFS pointer, not the file itself. Run `git lfs pull`."
    if name.lower().endswith(".co"):
        return "this is a coordinates file. Name the graph beside it (.gr or .len) instead."
    return None


def binary_problem(head: bytes, text: str) -> str | None:
    """What a file is, if it is not text."""
    for offset, magic, problem in _BINARY:
        if head.startswith(magic, offset):
            return problem
    if text.count("\0") > 2 + len(text) / 1000:
        return "this is binary data in no known format. `lmbench plugins` lists the loaders."
    return None
