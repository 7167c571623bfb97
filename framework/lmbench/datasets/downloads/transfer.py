"""One HTTP request for the rest of a file, and the ways in which it can fail.

Whatever the network does is raised as a `TransferError`, so an OSError from here is the disk's.
"""

import re
import socket
import ssl
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3

from lmbench.base.console import progress
from lmbench.datasets.downloads.mirrors import host_of, why_dead
from lmbench.datasets.downloads.partial_file import GZIP_MAGIC, PartialFile
from lmbench.version import __version__

LEAST_BYTES_PER_SECOND = 5000

_SECONDS_TO_CONNECT = 4.0
_SECONDS_OF_SILENCE = 10.0
_CHUNK_BYTES = 2**16


class TransferError(Exception):
    """This address does not have the file. `host` is set where its whole host is at fault."""

    def __init__(self, reason: str, host: str | None = None, retry_after: float = 0):
        super().__init__(reason)
        self.host, self.retry_after = host, retry_after


class Transient(TransferError):
    """The server is busy or the connection was cut. It may work later."""


class Unreachable(TransferError):
    """No connection could be made."""


class Stalled(TransferError):
    """The server is silent, or too slow to be of use."""


class RangeRefused(TransferError):
    """The server cannot continue a file, but may send a whole one."""


class WrongContent(TransferError):
    """The partial file is spoilt."""


class WrongAfterResuming(WrongContent):
    """The bytes from before may be the wrong ones."""


def transfer(url: str, partial: PartialFile, start: int) -> None:
    """Ask `url` for the bytes from `start` on. Returns only if the file is then right."""
    with requests.Session() as session, _request(session, url, start) as response:
        position, total = _extent(response, start, partial.size)
        wrong = WrongAfterResuming if position else WrongContent
        with progress(f"Downloading {partial.target.name}", partial.size) as advance:
            advance(position)
            for chunk in _body(response):
                if position == 0 and partial.length and chunk[0] != GZIP_MAGIC[0]:
                    # A network's login page must not wipe out what has arrived.
                    raise TransferError("it is not a gzip file")
                if position + len(chunk) > _most_bytes(response, partial.size):
                    raise wrong("it is larger than the real file")
                partial.write(position, chunk)
                position += len(chunk)
                advance(len(chunk))
    is_whole = position >= (total or partial.size)
    if is_whole:
        partial.truncate(position)
    if not partial.is_right():
        raise wrong("wrong checksum") if is_whole else Transient("it stopped early")


def _request(session: requests.Session, url: str, start: int) -> requests.Response:
    headers = {"Accept-Encoding": "identity", "User-Agent": f"lmbench/{__version__}"}
    if start:
        headers["Range"] = f"bytes={start}-"
    for scheme in ("http://", "https://"):
        session.mount(scheme, _ImpatientAdapter())
    timeouts = (_SECONDS_TO_CONNECT, _SECONDS_OF_SILENCE)
    try:
        return session.get(url, headers=headers, stream=True, timeout=timeouts)
    except (requests.exceptions.MissingSchema, requests.exceptions.InvalidSchema) as error:
        raise TransferError("an address must start with http:// or https://") from error
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        raise TransferError(str(error).rstrip(".")) from error


class _ImpatientAdapter(requests.adapters.HTTPAdapter):
    """Sees each step of a redirect, so the host that is blamed is the one that failed."""

    def send(self, request: Any, *arguments: Any, **options: Any) -> requests.Response:
        if reason := why_dead(request.url):
            raise TransferError(reason)
        answer: Future[requests.Response] = Future()
        send = super().send

        def ask() -> None:
            try:
                answer.set_result(send(request, *arguments, **options))
            except Exception as error:
                answer.set_exception(error)

        # A socket's timeout covers neither a name lookup nor headers that trickle. A thread that
        # is left behind in one of those must not keep the process from ending.
        threading.Thread(target=ask, daemon=True).start()
        try:
            response = answer.result(_SECONDS_OF_SILENCE)
        except (TimeoutError, requests.Timeout) as error:
            raise Stalled("the host does not answer", host_of(request.url)) from error
        except requests.ConnectionError as error:
            raise _connection_failure(error, request.url) from error
        if response.is_redirect:
            response.close()  # requests would read its body, however long that takes.
        return response


def _connection_failure(error: BaseException, url: str) -> TransferError:
    is_proxy = isinstance(error, requests.exceptions.ProxyError)
    was_connected = isinstance(error.args[0], urllib3.exceptions.ProtocolError)
    while cause := error.__cause__ or error.__context__:
        error = cause
    detail = getattr(error, "strerror", None) or error
    if is_proxy:
        return Unreachable(f"the proxy made no connection ({detail})", host_of(url))
    if isinstance(error, socket.gaierror):
        return Unreachable("the host's name cannot be resolved", urlsplit(url).hostname)
    if was_connected or isinstance(error, ssl.SSLEOFError):
        return Transient("the connection was cut", host_of(url))
    return Unreachable(f"no connection ({detail})", host_of(url))


def _extent(response: requests.Response, start: int, size: int) -> tuple[int, int | None]:
    """Where the body starts in the file, and the length of the file if the server gives it."""
    status, failure = response.status_code, RangeRefused if start else TransferError
    if status in (408, 429) or status >= 500:
        raise Transient(f"HTTP status {status}", retry_after=_retry_after(response))
    if status == 206:
        stated = re.match(r"bytes (\d+)-\d+/(\d+)?", response.headers.get("Content-Range", ""))
        if stated is None or int(stated[1]) > start:
            raise failure("it sent the wrong part of the file")
        position, total = int(stated[1]), int(stated[2]) if stated[2] else None
    elif 200 <= status < 300:
        position, total = 0, response.raw.length_remaining
    else:
        raise (failure if status == 416 else TransferError)(f"HTTP status {status}")
    if total is not None and total != size:
        is_compressed_again = _is_encoded(response) and 0 < total <= _most_bytes(response, size)
        if not is_compressed_again:
            raise failure(f"it has {total:,} bytes, and the real file has {size:,}")
    return position, total


def _is_encoded(response: requests.Response) -> bool:
    return "gzip" in response.headers.get("Content-Encoding", "").lower()


def _most_bytes(response: requests.Response, size: int) -> int:
    """A second compression can make a file a little larger."""
    return size + size // 8 + 1024 if _is_encoded(response) else size


def _retry_after(response: requests.Response) -> float:
    try:
        return urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        return 0


def _body(response: requests.Response) -> Iterator[bytes]:
    """The bytes as they come and undecoded, since a .gz file's checksum is of its packed bytes."""
    host = host_of(response.url)
    received, since = 0, time.monotonic()
    try:
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False):
            received += len(chunk)
            if received >= LEAST_BYTES_PER_SECOND * _SECONDS_OF_SILENCE:
                received, since = 0, time.monotonic()
            yield chunk
            if time.monotonic() - since > _SECONDS_OF_SILENCE:
                raise Stalled(f"slower than {LEAST_BYTES_PER_SECOND / 1000:g} kB/s", host)
    except urllib3.exceptions.ReadTimeoutError as error:
        raise Stalled("the host fell silent", host) from error
    except (OSError, urllib3.exceptions.HTTPError) as error:
        raise Transient("the connection was cut") from error
