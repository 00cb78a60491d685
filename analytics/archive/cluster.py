"""Jobs on a Dask cluster."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, TypeVar

from analytics.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

Job = TypeVar("Job")
Result = TypeVar("Result")

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 120.0
"""How long a cluster may have no worker: time enough for one that scales on demand to start some."""
_AHEAD_PER_THREAD = 4


def on_cluster(
    work: Callable[[Job], Result], jobs: Iterable[Job], lost: Callable[[Job, str], Result], scheduler: str
) -> Generator[Result, None, None]:
    """`work(job)` for each job, in order. One that the cluster cannot finish gives `lost(job, why)` instead."""
    with _connect(scheduler) as client:
        from distributed import KilledWorker

        def outcome(job: Job, future: "Future", *, alone: bool = False) -> Result:
            _wait(client, future)
            try:
                result: Result = future.result()
            except KilledWorker:
                if alone:
                    return lost(job, "it killed every Dask worker that ran it, perhaps for lack of memory.")
                # Dask blames every job that a dying worker held. Run alone, only the guilty one fails again.
                for _, other in running:
                    _wait(client, other)
                return outcome(job, client.submit(work, job, pure=False), alone=True)
            except Exception as error:
                return lost(job, f"a Dask worker could not run it ({type(error).__name__}: {error}).")
            return result

        running: deque[tuple[Job, Future]] = deque()
        try:
            for number, job in enumerate(jobs):
                if number % 50 == 0:
                    window = _AHEAD_PER_THREAD * max(sum(client.nthreads().values()), 2)
                running.append((job, client.submit(work, job, pure=False)))
                while len(running) >= window:
                    yield outcome(*running.popleft())
            while running:
                yield outcome(*running.popleft())
        except (CancelledError, OSError, RuntimeError) as error:
            raise InputError(f"The connection to the Dask scheduler at {scheduler} was lost.") from error


def _connect(scheduler: str) -> "Client":
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. In a checkout of Leadtime, run: pip install '.[dask]'") from error
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check that it is running, "
            "and give its address as tcp://HOST:PORT."
        ) from error


def _wait(client: "Client", future: "Future") -> None:
    """Until the job has ended, one way or another."""
    last_staffed = time.monotonic()
    while not future.done():
        try:
            future.exception(timeout=1)
        except TimeoutError:
            if client.status != "running":
                raise CancelledError from None
            if client.nthreads():
                last_staffed = time.monotonic()
            elif time.monotonic() - last_staffed > WORKERLESS_SECONDS:
                raise InputError("The Dask cluster has no workers. Start some with: dask worker ADDRESS") from None
    if future.cancelled():
        raise CancelledError
