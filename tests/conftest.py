import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import fishfit as ff
from fishfit.files import to_csv, to_json
from fishfit.inference.adapter.problem import Problem
from fishfit.storage.saving import saved_files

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


@pytest.fixture
def undrawn(monkeypatch):
    """Folders with a real script, saved result and tables, but no figures, which take seconds to draw."""

    def files(assessment, jobs=1, saved=False):
        tables = {f"tables/{name}.csv": to_csv(table).encode() for name, table in assessment.tables.items()}
        results = to_json(assessment.to_dict()).encode()
        tables |= saved_files(assessment) if saved else {}
        return tables | {"results.json": results, "report.html": repr(assessment).encode()}

    monkeypatch.setattr("fishfit.workflow.output.report_files", files)


@pytest.fixture
def no_computing(monkeypatch):
    """Once this is called, any trajectory, fit or draw fails the test."""

    def forbid():
        for method in ("evaluate", "paths", "lanes"):
            monkeypatch.setattr(Problem, method, lambda *_, **__: pytest.fail("something was computed"))

    return forbid


@pytest.fixture
def hold_open(monkeypatch):
    """Make a file behave as on Windows while a spreadsheet has it open. Gives the set of such files."""
    held, real = set(), os.replace

    def replace(source, target):
        if {Path(source), Path(target)} & held:
            raise PermissionError(13, "The process cannot access the file")
        return real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    return held


@pytest.fixture
def snapshot():
    """The content of every file of a folder, but for fishfit's own bookkeeping."""

    def read(folder):
        paths = (path for path in Path(folder).rglob("*") if path.is_file() and ".fishfit" not in path.parts)
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

    return read


@pytest.fixture(scope="session")
def albacore_table():
    return ff.load("albacore").to_frame().rename(columns={"time": "year"}).astype({"year": int})


@pytest.fixture(scope="session")
def region(albacore_table):
    """A long table of stocks like albacore, each with its own size and noise."""

    def table(names):
        rng = np.random.default_rng(6)
        names = [f"stock {n}" for n in range(names)] if isinstance(names, int) else names
        stocks = [
            albacore_table.assign(
                stock=name,
                catch=(albacore_table["catch"] * 7 ** (n % 4)).round(1),
                cpue=(albacore_table["cpue"] * rng.lognormal(0, 0.05, len(albacore_table))).round(2),
            )
            for n, name in enumerate(names)
        ]
        return pd.concat(stocks, ignore_index=True)[["stock", "year", "catch", "cpue"]]

    return table


@pytest.fixture(scope="session")
def quick_assessment():
    return ff.assess("albacore", models=["schaefer", "fox"], quick=True, jobs=1)


@pytest.fixture(scope="session")
def small_assessment():
    return ff.assess(
        "albacore",
        models=["fox", "fox + process_error"],
        bounds={"r": (None, 2)},
        ess=100,
        peels=1,
        bootstrap=20,
        scenarios=["fmsy", "catch(20)"],
        years=3,
        seed=7,
        jobs=1,
    )
