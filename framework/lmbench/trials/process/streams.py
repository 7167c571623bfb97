"""Reads a trial's two pipes within bounds, whatever comes down them."""

import contextlib
import json
import queue
import threading
import time
from typing import IO, Any, NamedTuple

_LOG_HEAD, _LOG_TAIL = 8_000, 24_000
# Past this, output is taken slowly: the time lost is the printer's, not its neighbours'.
_BYTES_AT_FULL_SPEED = 16 * 2**20
_BLOCK = 2**16


class Message(NamedTuple):
    """Something that the trial said, and when it `arrived` by the parent's clock."""

    kind: str
    content: Any
    arrived: float


class Inbox:
    """The trial's messages, ending with one of the kind "closed" or "garbled"."""

    def __init__(self, pipe: IO[bytes], longest: int):
        self._messages: queue.Queue[Message] = queue.Queue(maxsize=16)
        self._closing, self.cpu_seconds = False, 0.0
        threading.Thread(target=self._read, args=(pipe, longest), daemon=True).start()

    def next(self, timeout: float) -> Message | None:
        """The next message, or None if none comes in time."""
        try:
            return self._messages.get(timeout=max(timeout, 0))
        except queue.Empty:
            return None

    def close(self) -> None:
        self._closing = True

    def _read(self, pipe: IO[bytes], longest: int) -> None:
        with pipe:
            kind = ""
            while kind not in ("closed", "garbled") and not self._closing:
                line = pipe.readline(longest)
                arrived = time.perf_counter()
                kind, content = _decode(line)
                self.cpu_seconds = time.thread_time()
                self._deliver(Message(kind, content, arrived))

    def _deliver(self, message: Message) -> None:
        while not self._closing:
            with contextlib.suppress(queue.Full):
                return self._messages.put(message, timeout=0.1)
        return None


class Log:
    """The start and the end of what the trial prints."""

    def __init__(self, pipe: IO[bytes]):
        self._head, self._tail, self._total = b"", b"", 0
        self.cpu_seconds = 0.0
        self._reader = threading.Thread(target=self._read, args=(pipe,), daemon=True)
        self._reader.start()

    def text(self) -> str:
        """The log, to be asked for once the trial's processes are dead."""
        self._reader.join(2)
        left_out = self._total - len(self._head) - len(self._tail)
        gap = f"\n[{left_out:,} bytes left out]\n".encode() if left_out else b""
        return (self._head + gap + self._tail).decode(errors="replace")

    def _read(self, pipe: Any) -> None:
        with pipe:
            while block := pipe.read1(_BLOCK):
                room = _LOG_HEAD - len(self._head)
                self._head += block[:room]
                self._tail = (self._tail + block[room:])[-_LOG_TAIL:]
                self._total += len(block)
                self.cpu_seconds = time.thread_time()
                # Pausing also gathers many small writes into one read.
                time.sleep(0.05 if self._total > _BYTES_AT_FULL_SPEED else 0.001)


def _decode(line: bytes) -> tuple[str, Any]:
    if not line:
        return "closed", None
    try:
        kind, content = json.loads(line)
    except (ValueError, TypeError, RecursionError):
        return "garbled", None
    return str(kind), content
