"""Runs the R code of docs/from-r.md."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CHECKS = """
stopifnot(is.data.frame(msy), abs(msy$value - 100.3) < 0.05, fit$verdict$status == "pass")
stopifnot(is.data.frame(path), is.numeric(path$time), is.numeric(path$b_bmsy), overfished < 0.1)
stopifnot(abs(estimates["n", "value"] - 2) < 0.01, abs(estimates["msy", "value"] - 100) < 5)
stopifnot(grepl("no such file", tryCatch(ff$load("absent.csv"), error = conditionMessage)))
"""


@pytest.mark.slow
def test_the_page_runs(tmp_path):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(reticulate)"], capture_output=True).returncode
    ):
        pytest.skip("R with the package reticulate is not installed")
    code = re.findall(r"^```r\n(.*?)^```", (ROOT / "docs/from-r.md").read_text(encoding="utf-8"), re.M | re.S)
    (tmp_path / "page.R").write_text("".join(code) + CHECKS, encoding="utf-8")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["Rscript", "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "PASS" in done.stdout
