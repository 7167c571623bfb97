"""The one way that text is decoded, however an editor, a shell or a spreadsheet saved it."""

import codecs
import io
import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from lmbench.console import notice
from lmbench.errors import FileError
from lmbench.graph import limits
from lmbench.graph.packing import unpack

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_AS_WINDOWS_1252 = "lmbench-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def read_text(source: str | os.PathLike[str] | IO[bytes]) -> str:
    """A small file or binary stream as text with \\n line ends, unpacked if it is compressed."""
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return read_text(file)
        except OSError as error:
            raise FileError(source, f"cannot be read: {error.strerror}. Check the path.") from error
    name = name_of(source)
    packed = _small(iter(lambda: source.read(2**16), b""), name)
    content = _small(unpack(io.BytesIO(packed), name), name)
    if _encoding(content) == "utf-8" and content.decode(errors="ignore").encode() != content:
        notice(f"{name}: not UTF-8, so read as Windows-1252. Save it as UTF-8 if that is wrong.")
    return b"".join(as_utf8([content])).decode()


def name_of(source: str | os.PathLike[str] | IO[bytes]) -> str:
    """What to call a path or a stream in a message."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "<input>"


def as_utf8(chunks: Iterable[bytes], replacements: dict[str, str] | None = None) -> Iterator[bytes]:
    """Text as UTF-8 with \\n line ends and no byte-order marks. No character spans two chunks."""
    chunks = iter(chunks)
    first = next(chunks, b"")
    encoding = _encoding(first)
    errors = _AS_WINDOWS_1252 if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    # Ctrl-Z is how DOS tools end a file.
    replacements = {"\ufeff": "", "\x1a": "", **(replacements or {})}
    for chunk in itertools.chain([first], chunks, [b""]):
        text = decoder.decode(chunk, final=not chunk)
        for old, new in replacements.items():
            text = text.replace(old, new)
        if text:
            yield text.encode()


def _encoding(start: bytes) -> str:
    """Without a mark, a wide encoding shows by its zero bytes and by decoding to mostly ASCII."""
    for encoding in _WIDE_ENCODINGS:
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" in (start := start[:4096]):
        for encoding in _WIDE_ENCODINGS:
            text = start.decode(encoding, "replace")
            if "\0" not in text and 2 * sum(map(str.isascii, text)) > len(text):
                return encoding
    return "utf-8"


def _small(chunks: Iterable[bytes], name: str) -> bytes:
    content = bytearray()
    for chunk in chunks:
        content += chunk
        if len(content) > limits.MAX_SMALL_FILE_BYTES:
            limit = f"{limits.MAX_SMALL_FILE_BYTES // 2**20} MiB"
            raise FileError(name, f"past the size limit of {limit}. Is it the right file?")
    return bytes(content)
