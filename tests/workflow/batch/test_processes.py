"""The same results from one core, two, and Dask on loopback, also when processes are killed."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import pytest

import fishfit as ff
from fishfit.parallel import batches as workers
from fishfit.workflow.batch import run as batching
from fishfit.workflow.batch.store import Store

STOCKS = 12
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def until(condition):
    for _ in range(12_000):
        if found := condition():
            return found
        time.sleep(0.01)
    pytest.fail("what was waited for did not happen")


@contextmanager
def started(*arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def one_core(region, tmp_path_factory):
    """The data, and the folder that one core makes of them."""
    root = tmp_path_factory.mktemp("one-core")
    region(STOCKS).to_csv(root / "region.csv", index=False)
    assert len(ff.batch(root / "region.csv", root / "out", jobs=1).query("status != 'error'")) == 2 * STOCKS
    return root / "region.csv", root / "out"


@pytest.fixture
def kept(monkeypatch):
    """The stocks that this process writes, and a hook that is called with their number."""

    class Kept(list):
        def hook(self, count):
            pass

    names, real = Kept(), Store.keep

    def keep(store, place, done):
        real(store, place, done)
        names.append(done.headline["stock"])
        names.hook(len(names))

    monkeypatch.setattr(Store, "keep", keep)
    return names


@pytest.mark.slow
def test_a_killed_batch_resumes_on_two_cores(one_core, tmp_path, snapshot, kept):
    psutil = pytest.importorskip("psutil")
    data, expected = one_core
    with started("fishfit", "batch", data, "--out", tmp_path, "--jobs", 2) as process:
        until(lambda: len(list(tmp_path.glob("stocks/*.json"))) >= 2)
        children = psutil.Process(process.pid).children(recursive=True)
    done = [json.loads(path.read_text())["headline"]["stock"] for path in tmp_path.glob("stocks/*.json")]
    assert 2 <= len(done) < STOCKS

    def gone(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    assert until(lambda: all(map(gone, children)))
    ff.batch(data, tmp_path, jobs=2)
    assert sorted(done + kept) == sorted(f"stock {n}" for n in range(STOCKS))
    assert snapshot(tmp_path) == snapshot(expected)


def test_a_call_that_ends_its_process_is_the_only_one_lost():
    calls = [(n, partial(os._exit, 1) if n == 7 else partial(abs, -n)) for n in range(8)]
    assert sorted(workers.finished(calls, 2, None)) == [
        (n, workers.Lost() if n == 7 else n) for n in range(8)
    ]


def test_a_lost_stock_gets_its_row_and_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr("fishfit.report.batch.render_batch", lambda *_, **__: {})
    with monkeypatch.context() as patch:
        patch.setattr(
            batching.batches, "finished", lambda calls, *_: ((key, workers.Lost()) for key, _ in calls)
        )
        assert "killed or crashed" in ff.batch("albacore", tmp_path, models="fox").at[0, "message"]
    assert ff.batch("albacore", tmp_path, models="fox").at[0, "status"] == "pass"


@pytest.mark.slow
def test_dask_gives_the_same_results_and_outlives_a_worker(one_core, tmp_path, snapshot, kept, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path / "scratch"))
    (data, expected), contact = one_core, tmp_path / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            started("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact)
        )
        until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        worker = ("dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny")
        processes = {
            process.pid: process for process in (stack.enter_context(started(*worker)) for _ in range(2))
        }
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            pids = client.run(os.getpid)

            def kill_a_busy_worker(count):
                if count == 3:
                    busy = max(client.processing().items(), key=lambda item: len(item[1]))[0]
                    processes[pids[busy]].kill()

            kept.hook = kill_a_busy_worker
            ff.batch(data, tmp_path / "out", scheduler=address)
            assert len(client.nthreads()) == 1
        assert sorted(kept) == sorted(f"stock {n}" for n in range(STOCKS))
        assert snapshot(tmp_path / "out") == snapshot(expected)

        with monkeypatch.context() as patch, pytest.raises(ff.FishfitError, match="Install the same fishfit"):
            patch.setattr(workers, "__version__", "0.0.0")
            ff.batch(data, tmp_path / "other", scheduler=address)

        kept.hook = lambda _: scheduler.kill()
        impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "1s"})
        with impatient, pytest.raises(ff.FishfitError, match=r"was lost.*resume"):
            ff.batch(data, tmp_path / "cut", scheduler=address)
        assert list(tmp_path.glob("cut/stocks/*.json"))


def test_a_scheduler_that_does_not_answer(tmp_path):
    pytest.importorskip("distributed")
    with (
        socket.socket() as unused,
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "0.2s"}),
    ):
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(ff.FishfitError, match="No Dask scheduler answers"):
            ff.batch("albacore", tmp_path, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
