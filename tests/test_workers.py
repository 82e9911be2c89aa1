import os
import time

import pytest

from scma.workers import Running, cancelled, open_workers


@pytest.mark.parametrize("processes", [False, True])
def test_tasks_come_back_with_their_tags_and_their_errors(processes):
    with open_workers(2, processes=processes) as workers:
        running = Running(workers)
        running.start("pid", os.getpid)
        tag, pid = running.take(60)
        assert tag == "pid" and (pid != os.getpid()) == processes
        running.start("bad", int, "x")
        with pytest.raises(ValueError, match="invalid literal"):
            running.take(60)
        assert len(running) == 0 and running.take(0.01) is None


def test_leaving_ends_the_tasks_that_are_left():
    with open_workers(1) as workers:
        waiting = workers.submit(lambda: cancelled().wait(600))
        while not waiting.running():
            time.sleep(0.001)
    assert waiting.result() is True
    with open_workers(1, processes=True) as workers:
        sleeping = workers.submit(time.sleep, 600)
    assert sleeping.exception() is not None
