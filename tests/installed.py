"""Installs fishfit outside the checkout, from a wheel and from a git URL, and assesses albacore with each.

Run by `make install-check`. It needs a package index, so it is no part of the test suite.
"""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)

    def run(*command):
        subprocess.run(command, cwd=folder, check=True)

    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    for source, out in ((next(folder.glob("*.whl")), "wheel"), (f"git+{ROOT.as_uri()}", "git")):
        run(scripts / "python", "-m", "pip", "install", "-q", source)
        run(scripts / "fishfit", "assess", "albacore", "--out", out)
        assert (folder / out / "report.html").stat().st_size > 100_000
        assert json.loads((folder / out / "results.json").read_text())["verdict"]["status"] != "fail"
        run(scripts / "python", "-m", "pip", "uninstall", "-q", "-y", "fishfit")
