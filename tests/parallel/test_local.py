import math
import operator
import os
import time

import pytest

import fishfit as ff
from fishfit.parallel.local import as_finished


def test_every_call_is_answered_once_in_whichever_process():
    assert dict(as_finished([(math.factorial, n) for n in range(30)], 2)) == {
        n: math.factorial(n) for n in range(30)
    }
    assert list(as_finished([], 2)) == []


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
