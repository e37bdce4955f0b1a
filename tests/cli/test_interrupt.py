"""Ctrl-C gives one line."""

import ctypes
import os
import signal
import subprocess
import sys
import time

import pytest


def pressed():
    signal.raise_signal(signal.SIGINT)


def turned_into_another_error():
    try:
        pressed()
    except KeyboardInterrupt as error:
        raise SystemError("a compiled function returned a result with an exception set") from error


def dropped_in_a_callback():
    ctypes.CFUNCTYPE(None)(pressed)()
    for _ in range(1000):
        time.sleep(0.01)


@pytest.fixture(autouse=True)
def usual_handler():
    """Tests that run in the background start with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("press", [pressed, turned_into_another_error, dropped_in_a_callback])
def test_wherever_it_is_pressed(cli, monkeypatch, press):
    monkeypatch.setattr("fishfit.loaders.load", lambda *_, **__: press())
    assert cli("check", "albacore") == (130, "", "Interrupted.\n")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_while_emcee_runs_it_leaves_an_earlier_result_whole(cli, monkeypatch, tmp_path):
    from fishfit.inference.sampler import ensembles

    command = ("sample", "albacore", "--model", "fox", "--ess", 100, "--save", tmp_path / "fox.nc")
    assert cli(*command)[0] == 0
    earlier, start = (tmp_path / "fox.nc").read_bytes(), ensembles.Ensemble.__init__

    def with_a_press(self, walkers, size, density, **options):
        start(self, walkers, size, lambda _: pressed(), **options)

    monkeypatch.setattr(ensembles.Ensemble, "__init__", with_a_press)
    status, out, err = cli(*command)
    assert (status, out, err.splitlines()[1:]) == (130, "", ["Interrupted."])
    assert (tmp_path / "fox.nc").read_bytes() == earlier


@pytest.mark.skipif(sys.platform == "win32", reason="it sends the signal to a process group")
def test_a_batch_whose_workers_are_starting_says_how_to_resume(region, tmp_path):
    psutil = pytest.importorskip("psutil")
    region(6).to_csv(tmp_path / "region.csv", index=False)
    command = [sys.executable, "-m", "fishfit", "batch", "region.csv", "--jobs", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True) as batch:
        while batch.poll() is None and len(psutil.Process(batch.pid).children()) < 4:  # two are trackers
            time.sleep(0.01)
        time.sleep(0.1)
        os.killpg(batch.pid, signal.SIGINT)
        said = batch.stderr.read().decode()
    assert (batch.returncode, said.count("\n")) == (130, 1), said
    assert said.startswith("Interrupted.") and "same command again to resume" in said
