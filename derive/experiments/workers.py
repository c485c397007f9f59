"""Running the pieces of a long job: here, on every core, or on a Dask cluster. Results come back in order."""

from __future__ import annotations

import gc
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from derive.errors import DeriveError

_T = TypeVar("_T")
AHEAD = 3  # pieces under way for each worker, which bounds the memory
CONNECTING_SECONDS = 10
RARE_COLLECTION = 100_000  # allocations between searches for cycles, which otherwise walk SymPy's caches too often


def in_order(
    work: Callable[[Any], _T], pieces: Iterable[Any], workers: int | None, scheduler: str | None
) -> Generator[_T]:
    """`work` is sent by value if it is a nested function, so a cluster needs only what it imports."""
    if scheduler is None and workers == 1:
        yield from map(work, pieces)
        return
    with _local(workers) if scheduler is None else _cluster(scheduler) as (submit, count):
        waiting: deque[Any] = deque()
        for piece in pieces:
            waiting.append(submit(work, piece))
            if len(waiting) > AHEAD * count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def _local(workers: int | None) -> Iterator[tuple[Any, int]]:
    import loky  # unlike multiprocessing, it does not run a user's script again in each worker

    count = workers or loky.cpu_count()
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(count, env=threads, initializer=_ignoring_interrupts())
    try:
        yield pool.submit, count
    except BrokenExecutor:
        raise DeriveError("a worker process was killed, perhaps for lack of memory: try fewer --workers") from None
    finally:
        pool.shutdown(kill_workers=True)


def _ignoring_interrupts() -> Callable[[], object]:
    def start() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.set_threshold(RARE_COLLECTION)

    return start


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Any, int]]:
    """Dask's scheduler gives a lost worker's pieces to the others."""
    try:
        import distributed
    except ImportError:
        raise DeriveError(
            "--scheduler needs Dask: install Derive with its extra, as in pip install '.[dask]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise DeriveError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with closing(client):
        try:
            yield (lambda work, piece: client.submit(work, piece, pure=False)), max(1, sum(client.nthreads().values()))
        except (distributed.KilledWorker, CancelledError, distributed.comm.CommClosedError) as error:
            raise DeriveError(f"the cluster at {address} did not finish: {type(error).__name__}") from None
