"""Where a command runs: on threads, on a cluster of its own, or on one that exists."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from xwaves.cli._console import print_warning
from xwaves.core import _compat
from xwaves.core._errors import InputError, error_summary, missing_extra

# A worker takes this much with its libraries and kernels, and a few chunks.
_MIN_MEMORY = 6e8


def _limit(text: str | None) -> int | str:
    from dask.utils import parse_bytes

    try:
        limit = None if text is None else parse_bytes(text)
    except ValueError:
        limit = 0
    if limit is not None and limit < _MIN_MEMORY:
        raise InputError(f"--memory-limit {text} must be a size of 600MB or more, such as 4GB.")
    return limit or "auto"


def _local(stack: ExitStack, workers: int | None, memory_limit: str | None) -> Any:
    from distributed import LocalCluster

    # One thread each, since HDF5 lets only one thread of a process read at a time.
    cluster = LocalCluster(
        n_workers=workers or _compat.cpu_count(),
        threads_per_worker=1,
        memory_limit=_limit(memory_limit),
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its status pages: any free port
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(cluster)


@contextmanager
def running_on(
    workers: int | None, memory_limit: str | None, scheduler: str | None
) -> Iterator[None]:
    """Make the cluster that the flags ask for dask's default meanwhile."""
    if workers is None and memory_limit is None and scheduler is None:
        yield
        return
    if scheduler is not None and memory_limit is not None:
        raise InputError(
            "The workers of --scheduler have their own memory. Leave --memory-limit out."
        )
    if find_spec("distributed") is None:
        raise missing_extra("cluster", "Clusters")
    from distributed import Client, KilledWorker

    with ExitStack() as stack:
        target = scheduler or _local(stack, workers, memory_limit)
        try:
            client = stack.enter_context(Client(target))
        except (OSError, ValueError) as error:
            raise OSError(
                f"No scheduler answers at {scheduler} ({error_summary(error)}). Check that it "
                "runs, and its address, such as tcp://HOST:8786."
            ) from None
        if (present := len(client.nthreads())) < (workers or 1):
            print_warning(f"The cluster has {present} workers. Waiting for {workers or 1}.")
            client.wait_for_workers(workers or 1)
        try:
            yield
        except KilledWorker as error:
            raise RuntimeError(
                f"Workers died again and again on the task {error.task}, most likely for lack of "
                "memory. Give each more, or select a smaller box."
            ) from None
