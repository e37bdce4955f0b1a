import numpy as np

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
