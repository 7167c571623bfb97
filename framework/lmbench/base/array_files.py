"""Named arrays in one file that is memory-mapped rather than read.

The file is a fixed preamble, a JSON header, and then each array at a multiple of 64 bytes.
It holds no pickle, so opening one never runs code.
"""

import json
import math
import mmap
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from lmbench.base.errors import FileError
from lmbench.base.locations import replacing

_MAGIC = b"LMBARRAY"
_VERSION = 1
# Magic, version, header length, file length, header checksum.
_PREAMBLE = struct.Struct("<8sIIQQ")
_ALIGNMENT = 64


def write_arrays(path: Path, arrays: Mapping[str, np.ndarray], meta: Mapping[str, Any]) -> None:
    """Store numeric `arrays` and JSON-compatible `meta`. Readers never see half a file."""
    contents = [np.ascontiguousarray(array).reshape(-1).view(np.uint8) for array in arrays.values()]
    entries = [
        [name, array.dtype.str, array.shape, xxhash.xxh3_64_intdigest(content.data)]
        for (name, array), content in zip(arrays.items(), contents, strict=True)
    ]
    header = json.dumps({"meta": dict(meta), "arrays": entries}).encode()
    with replacing(Path(path)) as draft, draft.open("wb") as file:
        file.write(bytes(_PREAMBLE.size) + header)
        for content in contents:
            file.write(bytes(-file.tell() % _ALIGNMENT))
            file.write(content.data)
        sizes = len(header), file.tell()
        file.seek(0)
        file.write(_PREAMBLE.pack(_MAGIC, _VERSION, *sizes, xxhash.xxh3_64_intdigest(header)))


def read_arrays(
    source: Path | int, verify: bool = True
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The read-only arrays and the meta of a file, or of a descriptor, which stays open.

    The length and the header are always checked; the arrays' checksums only with `verify`.
    """
    try:
        memory = _mapped(source)
        header, start = _header(memory)
        return dict(_arrays(memory, header["arrays"], start, verify)), header["meta"]
    except (ValueError, struct.error) as error:
        name = f"descriptor {source}" if isinstance(source, int) else source
        raise FileError(name, f"damaged ({error}). Delete it, and it is built again.") from error


def _mapped(source: Path | int) -> mmap.mmap:
    if isinstance(source, int):
        return mmap.mmap(source, 0, access=mmap.ACCESS_READ)
    with Path(source).open("rb") as file:
        return _mapped(file.fileno())


def _header(memory: mmap.mmap) -> tuple[dict[str, Any], int]:
    magic, version, header_length, file_length, checksum = _PREAMBLE.unpack_from(memory)
    if (magic, version) != (_MAGIC, _VERSION):
        raise ValueError(f"not an array file of version {_VERSION}")
    end = _PREAMBLE.size + header_length
    header = memory[_PREAMBLE.size : end]
    if file_length != len(memory) or xxhash.xxh3_64_intdigest(header) != checksum:
        raise ValueError("wrong length or header")
    return json.loads(header), end


def _arrays(
    memory: mmap.mmap, entries: list[Any], offset: int, verify: bool
) -> Iterator[tuple[str, np.ndarray]]:
    for name, dtype, shape, checksum in entries:
        offset += -offset % _ALIGNMENT
        array = np.frombuffer(memory, dtype, math.prod(shape), offset)
        if verify and xxhash.xxh3_64_intdigest(array.view(np.uint8).data) != checksum:
            raise ValueError(f"wrong checksum of {name}")
        yield name, array.reshape(shape)
        offset += array.nbytes
