"""Jobs on local processes. Each has one job at a time, so when one dies it is known which job was lost."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from analytics.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

_STARTS_TRIED = 3
_AHEAD_PER_WORKER = 8
"""How far the others may run ahead of a slow job. It bounds the results held back to keep their order."""


def on_processes(
    work: Callable[[Job], Result], jobs: Iterable[Job], lost: Callable[[Job, str], Result], workers: int
) -> Generator[Result, None, None]:
    """`work(job)` for each job, in order. A job whose process dies twice gives `lost(job, why)` instead."""
    waiting, finished = enumerate(jobs), dict[int, Result]()
    pool: list[_Worker[Job]] = []
    sent = given = 0
    try:
        pool.extend(_Worker(work) for _ in range(workers))
        while True:
            for worker in pool:
                room = sent - given < _AHEAD_PER_WORKER * workers
                if worker.task is None and room and (task := next(waiting, None)):
                    worker.give(task)
                    sent += 1
            if given == sent:
                return
            if given in finished:
                yield finished.pop(given)
                given += 1
                continue
            ready = wait([worker.pipe for worker in pool if worker.task])
            for worker in pool:
                if worker.task and worker.pipe in ready:
                    finished |= worker.collect(lost)
    finally:
        for worker in pool:
            worker.stop()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker(Generic[Job]):
    def __init__(self, work: Callable[[Job], Any]) -> None:
        self.work = work
        self.task: tuple[int, Job] | None = None
        self.retrying = False
        self._start()

    def give(self, task: tuple[int, Job], *, retrying: bool = False) -> None:
        if not self.greeted:
            self._greet()
        self.task, self.retrying = task, retrying
        with suppress(OSError):  # If it has died, `collect` finds out.
            self.pipe.send(task[1])

    def collect(self, lost: Callable[[Job, str], Result]) -> dict[int, Result]:
        """The result under its job's number; nothing if the job had to be started again."""
        assert self.task is not None
        (number, job), self.task = self.task, None
        with suppress(EOFError, OSError):
            return {number: self.pipe.recv()}
        code = self._replace()
        if not self.retrying:  # The fault may not have been this job's: memory is shared with the others.
            self.give((number, job), retrying=True)
            return {}
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return {number: lost(job, f"its process died twice ({how}), perhaps for lack of memory.")}

    def stop(self) -> None:
        self.pipe.close()
        self.process.kill()
        self.process.join()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(self.work, theirs), daemon=True)
        self.process.start()
        theirs.close()
        self.greeted = False

    def _greet(self) -> None:
        """Wait until it is ready. One killed while starting is replaced; one that fails by itself never would start."""
        for _ in range(_STARTS_TRIED):
            with suppress(EOFError, OSError):
                self.greeted = self.pipe.recv()
                return
            if self._replace() >= 0:
                break
        raise InputError(
            'A worker process could not start. In a script, call this under `if __name__ == "__main__":`, '
            "or use one worker."
        )

    def _replace(self) -> int:
        """Start a new process, and give the old one's exit code: minus the signal, if it was killed."""
        self.process.join(5)
        code = self.process.exitcode or 0
        self.stop()
        self._start()
        return code


def _serve(work: Callable[[Any], Any], pipe: Connection) -> None:
    """Ends when the pipe closes, so a worker never outlives its parent."""
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    # One thread each, in the libraries already loaded and in those to come.
    threadpool_limits(1)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    with suppress(EOFError, OSError):
        pipe.send(True)
        while True:
            pipe.send(work(pipe.recv()))
