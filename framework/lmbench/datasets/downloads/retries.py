"""Chooses which address to ask next for a file, and when to give one up."""

import time
from dataclasses import dataclass

from lmbench.base.console import notice
from lmbench.base.errors import LmbenchError
from lmbench.datasets.downloads import mirrors
from lmbench.datasets.downloads.partial_file import PartialFile
from lmbench.datasets.downloads.transfer import (
    LEAST_BYTES_PER_SECOND,
    RangeRefused,
    Stalled,
    TransferError,
    Transient,
    Unreachable,
    WrongAfterResuming,
    WrongContent,
    transfer,
)

_BACK_OFF_SECONDS = (0.5, 1, 2, 4, 8)
_LONGEST_WAIT_SECONDS = 30
_MOST_SECONDS_WAITED = 60


@dataclass
class _Address:
    url: str
    due: float = 0
    is_given_up: bool = False
    reason: str = ""
    has_answered: bool = False
    can_resume: bool = True
    has_resumed_wrongly: bool = False
    # Both count from the last time that it brought the file on.
    retries: int = 0
    seconds_waited: float = 0


def fetch_from_any(urls: list[str], partial: PartialFile) -> None:
    """Complete `partial`. While one address must be waited for, the others are asked."""
    addresses = [_Address(url) for url in urls]
    if partial.length >= partial.size and not partial.is_right():
        partial.discard()
    # Bytes that a server takes back and sends again are no gain, or this might never end.
    furthest = partial.length
    while not partial.is_right():
        if (address := _next_address(addresses)) is None:
            reasons = dict.fromkeys(address.reason for address in addresses)
            raise LmbenchError(f"no mirror could supply it: {'; '.join(reasons)}.")
        time.sleep(max(0, address.due - time.monotonic()))
        start, began = partial.length if address.can_resume else 0, time.monotonic()
        resuming = f", from byte {start:,}" if start else ""
        notice(f"Downloading {address.url} ({partial.size / 1e6:,.1f} MB{resuming})")
        try:
            transfer(address.url, partial, start)
            return
        except TransferError as failure:
            seconds = time.monotonic() - began + _BACK_OFF_SECONDS[0]
            has_gained = partial.length - furthest >= LEAST_BYTES_PER_SECOND * seconds
            furthest = max(furthest, partial.length)
            if isinstance(failure, WrongContent):
                partial.discard()
                furthest = 0
            wait = _plan_retry(address, failure, has_gained)
            plan = f" It can be tried again in {wait:.2g} s." if wait else ""
            notice(f"That download failed: {failure}.{plan}")


def _next_address(addresses: list[_Address]) -> _Address | None:
    for address in addresses:
        if not address.is_given_up and (reason := mirrors.why_dead(address.url)):
            address.is_given_up, address.reason = True, reason

    def turn(address: _Address) -> tuple[bool, float]:
        # One that has just brought the file on keeps its turn, unless it then stalled.
        return mirrors.has_stalled(address.url), address.due if address.retries else 0

    return min((one for one in addresses if not one.is_given_up), key=turn, default=None)


def _plan_retry(address: _Address, failure: TransferError, has_gained: bool) -> float:
    """Gives up the address, or returns the seconds until its next turn."""
    if address.can_resume or not address.has_resumed_wrongly:  # Else the wrong bytes say more.
        address.reason = str(failure)
    address.has_answered |= has_gained or failure.host is None
    wait = 0.0
    if isinstance(failure, RangeRefused):
        address.can_resume = False
    elif isinstance(failure, WrongAfterResuming):
        # The first time, the older bytes get the blame. The second time, its ranges do.
        address.can_resume = not address.has_resumed_wrongly
        address.has_resumed_wrongly = True
    elif has_gained and isinstance(failure, Transient | Stalled):
        address.retries, address.seconds_waited, wait = 0, 0, _BACK_OFF_SECONDS[0]
        if isinstance(failure, Stalled):
            mirrors.mark_stalled(address.url)
    elif _may_pass(address, failure) and _has_patience(address):
        wait = min(
            max(_BACK_OFF_SECONDS[address.retries], failure.retry_after), _LONGEST_WAIT_SECONDS
        )
        address.retries += 1
        address.seconds_waited += wait
    else:
        address.is_given_up = True
        if failure.host:
            mirrors.mark_dead(failure.host, str(failure))
    address.due = time.monotonic() + wait
    return wait


def _may_pass(address: _Address, failure: TransferError) -> bool:
    """A host that answered a moment ago and now refuses is restarting, or limiting its rate."""
    is_outage = isinstance(failure, Unreachable) and address.has_answered
    return is_outage or isinstance(failure, Transient)


def _has_patience(address: _Address) -> bool:
    has_retries = address.retries < len(_BACK_OFF_SECONDS)
    return has_retries and address.seconds_waited < _MOST_SECONDS_WAITED
