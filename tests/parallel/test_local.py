import math
import operator
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import pytest

import fishfit as ff
from fishfit.parallel.local import Tasks, as_finished


def test_every_call_is_answered_once_in_whichever_process():
    assert dict(as_finished([(math.factorial, n) for n in range(30)], 2)) == {
        n: math.factorial(n) for n in range(30)
    }
    assert list(as_finished([], 2)) == []


def test_a_call_is_sent_again_if_its_argument_changed_while_it_was_pickled():
    tries, sent = [], threading.Event()

    class Changing:
        def __reduce__(self):
            tries.append(1)
            if len(tries) == 1:
                raise RuntimeError("dictionary changed size during iteration")
            sent.set()
            return int, (-7,)

    assert dict(as_finished([(sent.wait, 60), (abs, Changing())], 2)) == {0: True, 1: 7}


@pytest.mark.parametrize("jobs", [1, 2])
def test_calls_can_be_added_while_others_run(jobs):
    tasks, found = Tasks(jobs), {}
    tasks.add({"first": (abs, -1), "filler": (abs, -9)})
    for key, result in tasks:
        found[key] = result
        if key != "filler" and result < 3:
            tasks.add({result: (operator.add, result, 1)})
    assert found == {"first": 1, 1: 2, 2: 3, "filler": 9}
    assert jobs > 1 or list(found)[-1] == "filler"


def test_a_worker_takes_part_and_its_error_comes_back(tmp_path):
    parent, started = os.getpid(), tmp_path / "started"

    def job():
        if os.getpid() != parent:
            started.touch()
            raise ff.FitError("from the worker")
        for _ in range(1200):
            if started.exists():
                return
            time.sleep(0.05)

    with pytest.raises(ff.FitError, match="from the worker"):
        list(as_finished([(operator.call, job)] * 2, 2))


def test_an_impossible_number_of_jobs_is_refused():
    with pytest.raises(ff.ModelError, match="jobs = 0"):
        list(as_finished([(abs, 1)], 0))


AS_ON_WINDOWS = """
import os, time
from fishfit.parallel.local import processes

def worker():
    parent = os.getppid()
    os.getppid = lambda: parent  # Windows gives the same number after the parent's death
    return os.getpid()

print(processes(1).submit(worker).result(), flush=True)
time.sleep(100)
"""


def test_a_worker_ends_with_its_parent_even_if_the_parents_number_stays():
    psutil = pytest.importorskip("psutil")
    command = [sys.executable, "-c", AS_ON_WINDOWS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        worker.kill()
        pytest.fail("the worker outlived its parent")
