import os
import time

import pytest

from analytics.errors import NotEnoughData
from components.backend.jobs import Jobs


def add(prepared, a, b, progress):
    return a + b


def until_cancelled(prepared, progress):
    while True:
        progress(0.5)
        time.sleep(0.01)


def deaf(prepared, progress):
    progress(0.5)
    time.sleep(600)


def die_once(prepared, marker, progress):
    if not marker.exists():
        marker.touch()
        os._exit(9)
    return "survived"


def fail(prepared, error, progress):
    raise error


@pytest.fixture
def jobs():
    pool = Jobs(2, dict)
    yield pool
    pool.close()


def when(jobs, key, condition):
    deadline = time.monotonic() + 60
    while not condition(status := jobs.peek(key)):
        assert time.monotonic() < deadline, status
        time.sleep(0.01)
    return status


def run(jobs, key, work, *arguments):
    jobs.ask(key, work, *arguments)
    return when(jobs, key, lambda status: not status.pending)


def test_slow_jobs_are_bounded_and_leave_room_for_quick_ones(jobs):
    for key in ("first", "second"):
        jobs.ask(key, until_cancelled, slow=True)
    when(jobs, "first", lambda status: status.share == 0.5)
    assert run(jobs, "quick", add, 1, 2).value == 3
    assert jobs.peek("second").state == "waiting"
    jobs.cancel("first")
    when(jobs, "second", lambda status: status.share == 0.5)
    assert jobs.peek("first").state == "cancelled"


def test_cancelling_frees_even_a_worker_that_does_not_listen(jobs):
    for key in ("a", "b"):
        jobs.ask(key, deaf)
    for key in ("a", "b"):
        when(jobs, key, lambda status: jobs.peek("a") and jobs.peek("b") and status.share == 0.5)
    jobs.cancel("a")
    assert run(jobs, "next", add, 2, 2).value == 4


def test_work_that_nobody_waits_for_gives_way(jobs):
    for key in ("a", "b"):
        jobs.ask(key, until_cancelled)
    assert run(jobs, "wanted", add, 1, 1).value == 2


def test_a_job_that_dies_says_so_and_can_be_rerun(jobs, tmp_path):
    died = run(jobs, "job", die_once, tmp_path / "marker")
    assert died.state == "failed"
    assert "stopped before it finished" in died.message
    jobs.forget("job")
    assert run(jobs, "job", die_once, tmp_path / "marker").value == "survived"


def test_only_our_own_errors_reach_the_viewer_verbatim(jobs):
    assert run(jobs, "ours", fail, NotEnoughData("Two leads are needed.")).message == "Two leads are needed."
    message = run(jobs, "bug", fail, KeyError("/secret/path")).message
    assert "KeyError" in message
    assert "secret" not in message
