"""The threads or the cluster that dask is set to use, and the progress of tasks there."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

from xwaves.core import _compat
from xwaves.reduce._single_pass import Resources

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")
Advance = Callable[[float], None]

# The memory that a thread may use where no limit is known.
_THREAD_BYTES = 2e9
# What a process takes with its libraries and kernels.
_IDLE_BYTES = 4e8
_MIN_BYTES = 1e8


def no_progress(share: float) -> None:
    """Report no progress."""


_listeners: dict[str, Advance] = {}


def client() -> Any:
    """The client of the cluster in use, or None."""
    return _compat.client_of(_compat.current_scheduler())


def available_resources(advance: Advance) -> Resources:
    """The present number of threads, and the memory of the one that has least."""
    import dask

    if client() is None:
        threads = dask.config.get("num_workers", None) or _compat.cpu_count()
        memory = _THREAD_BYTES
        with suppress(AttributeError, ValueError):  # Windows has no sysconf
            memory = min(
                memory, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / threads / 2
            )
        return Resources(threads, memory, advance)
    workers = _compat.worker_info(client())
    shares = [
        (w["memory_limit"] - _IDLE_BYTES) / w["nthreads"] for w in workers if w["memory_limit"]
    ]
    memory = max(min(shares, default=_THREAD_BYTES), _MIN_BYTES)
    return Resources(max(1, sum(client().nthreads().values())), memory, advance)


def _report_progress(topic: str, process: int, amount: float) -> None:
    if topic in _listeners:
        _listeners[topic](amount)
    elif process == os.getpid():  # after an interruption, which must not wait for long tasks
        raise InterruptedError("The job has ended.")
    else:
        with suppress(ImportError, ValueError):  # a process that is no worker
            from distributed import get_worker

            get_worker().log_event(topic, amount)


@contextmanager
def relay_progress(advance: Advance) -> Iterator[Advance]:
    """A function that tasks can call anywhere, and that calls `advance` here."""
    topic = f"xwaves-{uuid4().hex}"
    cluster = client()
    _listeners[topic] = advance
    if cluster is not None:
        cluster.subscribe_topic(topic, lambda event: advance(event[1]))
    try:
        # A worker on another host may have this process's number.
        yield partial(_report_progress, topic, -1 if cluster else os.getpid())
    finally:
        del _listeners[topic]
        if cluster is not None and _compat.is_running(cluster):
            cluster.unsubscribe_topic(topic)


def map_in_parallel(function: Callable[[T, S], R], items: Sequence[T], shared: S) -> list[R]:
    """Call `function` for all items in parallel. What is `shared` is sent to each worker once."""
    name = f"{function.__name__.strip('_')}-{uuid4().hex}"
    tasks: dict[Any, Any] = {(name, n): (partial(function, v), name) for n, v in enumerate(items)}
    return list(_compat.current_scheduler()(tasks | {name: shared}, list(tasks))) if tasks else []
