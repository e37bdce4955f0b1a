import os
import subprocess
import sys

import numpy as np
import pytest

from fishfit.kernel import compiling


def test_the_cache_falls_back_when_its_folder_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "folder"))
    assert compiling.cache_folder.__wrapped__().parent == tmp_path / "folder"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert compiling.cache_folder.__wrapped__().parent.name == "__pycache__"


def test_kernels_run_where_nothing_can_be_written(monkeypatch):
    def refuse(**_):
        raise PermissionError

    monkeypatch.setattr(compiling.tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(compiling, "cache_folder", compiling.cache_folder.__wrapped__)
    assert compiling.cache_folder() is None
    assert compiling.kernel(lambda x: 2 * x[0])(np.ones(1)) == 2


def doubled(x):
    return 2 * x[0]


def flipped(content):
    at = len(content) // 4  # in a data file, this is machine code
    return content[:at] + bytes(255 - byte for byte in content[at : at + 8]) + content[at + 8 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("spoil", [lambda _: b"", lambda content: content[: len(content) // 2], flipped])
def test_a_damaged_cache_is_discarded_and_made_again(tmp_path, monkeypatch, ending, spoil):
    def came_from_the_cache():
        kernel = compiling.kernel(doubled)
        assert kernel(np.ones(1)) == 2
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    assert [came_from_the_cache(), came_from_the_cache()] == [False, True]
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(spoil(file.read_bytes()))
    assert [came_from_the_cache(), came_from_the_cache()] == [False, True]


@pytest.mark.slow
def test_the_first_fit_compiles_all_that_an_assessment_needs(tmp_path):
    def run(*arguments):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-m", "fishfit", *arguments]
        said = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr
        return said.count("Compiling"), sorted((tmp_path / "cache").rglob("*.nbc"))

    said, kernels = run("fit", "albacore", "--model", "fox")
    assert said == 1
    assert run("assess", "albacore", "--ess", "200", "--peels", "1", "--out", tmp_path / "out") == (
        0,
        kernels,
    )
