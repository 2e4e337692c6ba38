"""Runs a long call of the library so that Ctrl+C stops it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from ._arguments import count
from ._library import Handle

Result = TypeVar("Result")

# Below this many entries, starting threads costs more than they save.
_ENTRIES_WORTH_THREADS = 50_000

# A signal that reaches another thread does not wake this one, so it looks this often, in seconds.
_SIGNAL_PERIOD = 0.05


def thread_count(threads: int | None, entries: int) -> int:
    """0 is one for each processor."""
    return count("threads", threads) or (0 if entries >= _ENTRIES_WORTH_THREADS else 1)


def run(work: Callable[[Handle, Handle], Result], threads: int | None, entries: int) -> Result:
    """Gives `work` a scheduler and a cancellation."""
    workers = thread_count(threads, entries)

    def scheduled(cancellation: Handle) -> Result:
        with Handle("scheduler_create", workers) as scheduler:
            return work(scheduler, cancellation)

    return interruptibly(scheduled)


def interruptibly(work: Callable[[Handle], Result]) -> Result:
    """Gives `work` a cancellation."""
    cancellation = Handle("cancellation_create")
    if threading.current_thread() is not threading.main_thread():
        return work(cancellation)

    # Python handles signals only on the main thread, and only while that is not in a C function.
    outcome: Future[Result] = Future()

    def serve() -> None:
        try:
            outcome.set_result(work(cancellation))
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=serve, name="rpcacore")
    try:
        worker.start()
        while worker.is_alive():
            worker.join(_SIGNAL_PERIOD)
    except BaseException:
        # The worker holds the arrays until it has stopped, so there is no need to wait for it.
        cancellation.call("cancel")
        raise
    return outcome.result()
