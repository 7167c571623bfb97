"""The one way that text is decoded, however an editor, a shell or a spreadsheet saved it."""

import codecs
import io
import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from lmbench.base.console import notice
from lmbench.base.errors import FileError
from lmbench.formats.compression import unpack
from lmbench.graph import limits

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_AS_WINDOWS_1252 = "lmbench-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def read_text(source: str | os.PathLike[str] | IO[bytes]) -> str:
    """A small file or a stream as text with \\n line ends, unpacked if it is compressed."""
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return read_text(file)
        except OSError as error:
            raise FileError(source, f"cannot be read: {error.strerror}. Check the path.") from error
    name = name_of(source)
    packed = _small(_pieces(source), name)
    content = _small(unpack(io.BytesIO(packed), name), name)
    if _encoding(content) == "utf-8" and content.decode(errors="ignore").encode() != content:
        notice(f"{name}: not UTF-8, so read as Windows-1252. Save it as UTF-8 if that is wrong.")
        content = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace").encode()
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
    special_bytes = [old.encode() for old in ["\r", *replacements] if old.isascii()]
    for chunk in itertools.chain([first], chunks, [b""]):
        # Nearly every chunk of a large file needs no work.
        is_plain = encoding == "utf-8" and chunk.isascii() and decoder.getstate() == (b"", 0)
        if chunk and is_plain and not any(byte in chunk for byte in special_bytes):
            yield chunk
            continue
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


def _pieces(stream: IO[Any]) -> Iterator[bytes]:
    """A text stream's own bytes are preferred, since it may have guessed the encoding wrong."""
    stream = getattr(stream, "buffer", stream)
    while piece := stream.read(2**16):
        yield piece.encode() if isinstance(piece, str) else piece


def _small(chunks: Iterable[bytes], name: str) -> bytes:
    content = bytearray()
    for chunk in chunks:
        content += chunk
        if len(content) > limits.MAX_SMALL_FILE_BYTES:
            limit = f"{limits.MAX_SMALL_FILE_BYTES // 2**20} MiB"
            raise FileError(name, f"past the size limit of {limit}. Is it the right file?")
    return bytes(content)


def encoding_of(content: bytes) -> str:
    """The encoding that `read_text` takes a whole file to be in, for writing it back alike."""
    encoding = _encoding(content)
    is_legacy = encoding == "utf-8" and content.decode(errors="ignore").encode() != content
    return "cp1252" if is_legacy else encoding
