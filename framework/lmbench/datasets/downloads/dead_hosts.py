"""The hosts that gave no answer or stalled, so that a run pays for each of them once."""

import time
from urllib.parse import SplitResult, urlsplit

# A notebook's process may outlive an outage.
_SECONDS_REMEMBERED = 30 * 60

_dead: dict[str, tuple[str, float]] = {}
_stalled: set[str] = set()


def host_of(url: str) -> str:
    """With its scheme and port, because http may work where https does not."""
    parts = _split(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2].lower()}"


def mark_dead(host: str, reason: str) -> None:
    """`host` is from `host_of`, or a bare name if that cannot be resolved."""
    _dead[host] = reason, time.monotonic()


def why_dead(url: str) -> str | None:
    """What went wrong with the host of `url` earlier in this run, if anything did."""
    for host in (host_of(url), _split(url).hostname or ""):
        if host in _dead and time.monotonic() - _dead[host][1] < _SECONDS_REMEMBERED:
            return _dead[host][0]
    return None


def mark_stalled(url: str) -> None:
    """Its host stopped in the middle of a file. It may be the only one, so it is not given up."""
    _stalled.add(host_of(url))


def has_stalled(url: str) -> bool:
    return host_of(url) in _stalled


def forget() -> None:
    _dead.clear()
    _stalled.clear()


def _split(url: str) -> SplitResult:
    try:
        return urlsplit(url)
    except ValueError:  # The request for it says what is wrong.
        return urlsplit("")
