"""Runs many tasks of one job, here and in other processes. The job goes to each worker once."""

import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from numbers import Integral
from typing import TypeVar

from dessim.core.errors import InputError
from dessim.study import worker
from dessim.study.cluster import run_on_cluster

Task = TypeVar("Task")
Done = TypeVar("Done")

MAX_WORKERS = 256
_WORTH_WORKERS = 5.0  # s of work left; a worker takes a second or two to start
_QUEUED_PER_WORKER = 4
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def run_all(
    job: Callable[[Task], Done],
    tasks: Iterable[Task],
    count: int,
    workers: int | None,
    scheduler: str | None = None,
) -> Generator[Done, None, None]:
    """Yield `job(task)` for `count` tasks, in the order they finish.

    `workers` counts this process. None means every core, if there is enough work to repay them.
    """
    check_workers(workers, scheduler)
    queue = iter(tasks)
    if scheduler and count:
        yield from run_on_cluster(job, queue, scheduler)
        return
    if workers is None:
        workers, began = 1, None
        for finished, task in enumerate(queue):
            yield job(task)
            count -= 1
            began = began or time.monotonic()  # the first task also pays for loading
            if finished and (time.monotonic() - began) / finished * count > _WORTH_WORKERS:
                import loky

                workers = loky.cpu_count()
                break
    if min(workers, count) > 1:
        yield from _with_workers(job, queue, count, int(min(workers, count)) - 1)
    else:
        yield from map(job, queue)


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler:
        raise InputError("Both workers and a scheduler are given", "Keep one.")
    if workers is not None and not (
        isinstance(workers, Integral) and 1 <= int(workers) <= MAX_WORKERS
    ):
        raise InputError(f"workers cannot be {workers}", f"Give from 1 to {MAX_WORKERS}.")


def _with_workers(
    job: Callable[[Task], Done], queue: Iterator[Task], left: int, others: int
) -> Iterator[Done]:
    # loky's workers are fresh interpreters, as polars needs, yet unlike the standard library's
    # they do not run the user's script again, so scripts need no `if __name__` guard.
    import cloudpickle  # it also carries a class or function defined in a script or notebook
    import loky

    pool = loky.ProcessPoolExecutor(
        others,
        timeout=60,  # ends the workers of a killed parent on Windows
        initializer=worker.start,
        initargs=(cloudpickle.dumps(job), os.getpid()),
        env=_ONE_THREAD,
    )
    pending: set[Future[Done]] = set()
    try:
        while left:
            share = min(_QUEUED_PER_WORKER * others, left * others // (others + 1))
            for task in islice(queue, max(share - len(pending), 0)):
                pending.add(pool.submit(worker.work, task))
            works_here = left > len(pending)
            if works_here:
                yield job(next(queue))
            done, pending = wait(pending, 0 if works_here else None, FIRST_COMPLETED)
            left -= len(done) + works_here
            yield from (future.result() for future in done)
    except BrokenExecutor:
        raise InputError(
            "A worker process died, most likely for want of memory", "Try fewer workers."
        ) from None
    finally:
        pool.shutdown(wait=bool(left), kill_workers=bool(left))
