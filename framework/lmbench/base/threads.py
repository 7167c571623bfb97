"""Spreading kernels over threads. They release the GIL, so Python's own threads will do."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

from lmbench.base.errors import LmbenchError

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """`threads`, or for None every core that this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if threads < 1:
        raise LmbenchError(f"threads is {threads}: use 1 or more, or None for every core.")
    return threads


def map_on_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int | None
) -> Iterator[Result]:
    """`map`, in order. Only a few results are held at once, and Ctrl-C does not wait for all."""
    count = thread_count(threads)
    if count == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(count) as pool:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > count + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def run_on_threads(
    work: Callable[[Item], object], items: Sequence[Item], threads: int | None
) -> None:
    """Call `work` on each item, in any order. The calling thread works too, and none waits for
    its turn, which matters when the items take a millisecond each.
    """
    waiting, failed = iter(items), threading.Event()

    def drain() -> None:
        try:
            for item in waiting:
                if not failed.is_set():
                    work(item)
        except BaseException:
            failed.set()
            raise

    helpers = min(thread_count(threads), len(items)) - 1
    if helpers < 1:
        return drain()
    with ThreadPoolExecutor(helpers) as pool:
        helping = [pool.submit(drain) for _ in range(helpers)]
        drain()
    for helper in helping:
        helper.result()
    return None


class Workspaces(Generic[Item]):
    """Scratch space for any number of threads: `with workspaces as mine:` lends one out."""

    def __init__(self, make: Callable[[], Item]):
        self._make = make
        self._idle: list[Item] = []
        self._lent = threading.local()

    def __enter__(self) -> Item:
        try:
            self._lent.item = self._idle.pop()
        except IndexError:
            self._lent.item = self._make()
        return self._lent.item

    def __exit__(self, *_: object) -> None:
        self._idle.append(self._lent.item)
