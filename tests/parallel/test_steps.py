"""Tasks that run in step."""

from types import SimpleNamespace

import pytest

from catalog.model.findings import DataError
from catalog.parallel import steps
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0)
    monkeypatch.setattr(steps, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def test_each_step_is_taken_for_all_tasks_but_a_slow_task_is_finished_at_once(clock):
    taken = []

    def work(name):
        for step in "123":
            taken.append(name + step)
            clock.seconds += taken[-1] == "b1"
            yield
        return name.upper()

    assert list(steps.in_step(work, "abc")) == [(1, "B"), (0, "A"), (2, "C")]
    assert " ".join(taken) == "a1 b1 b2 b3 c1 a2 c2 a3 c3"


def test_a_failed_step_costs_one_task_and_a_full_disk_stops_all(clock):
    def work(error):
        yield
        if error:
            raise error
        yield

    found = dict(steps.in_step(work, [None, DataError("Bad.", "data.crs"), None]))
    assert found == {0: None, 1: Failure("Bad.", "data.crs"), 2: None}
    with pytest.raises(OSError, match="full"):
        list(steps.in_step(work, [None, OSError("full")]))


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_stay_with_their_tasks_when_later_ones_end_first(jobs):
    tasks = [f"(lambda: ((yield from [None] * {-n % 5}), {n})[1])()" for n in range(500)]
    with WorkerPool(jobs, None) as workers:
        assert dict(workers.map("", eval, tasks)) == {task: n for n, task in enumerate(tasks)}
