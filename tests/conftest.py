from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "fishfit",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("fishfit")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data and of reference results, which is no part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the folder of third-party data (../shared) is absent")
    return SHARED


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process; gives (status, stdout, stderr)."""
    import logging
    import warnings

    from fishfit.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["fishfit", *map(str, arguments)])
        monkeypatch.setattr(logging.getLogger("fishfit"), "handlers", [])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code or 0, *capsys.readouterr())

    return run
