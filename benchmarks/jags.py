"""Running a model in JAGS."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np


def _dump(values):
    """As R writes them."""
    lines = (
        f'"{name}" <- c({", ".join("NA" if np.isnan(x) else repr(float(x)) for x in np.ravel(value))})\n'
        for name, value in values.items()
    )
    return "".join(lines)


def run(model, data, starts, names, *, burn, updates, thin):
    """The draws of each name, (chains, draws). `starts` has the first values of each chain, by its seed."""
    with tempfile.TemporaryDirectory() as name:
        folder, chains = Path(name), range(1, len(starts) + 1)
        (folder / "model.bug").write_text(model)
        (folder / "data.R").write_text(_dump(data))
        script = ['model in "model.bug"', 'data in "data.R"', f"compile, nchains({len(starts)})"]
        for chain, (seed, start) in zip(chains, starts.items(), strict=True):
            generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n'
            (folder / f"{chain}.R").write_text(generator + _dump(start))
            script.append(f'parameters in "{chain}.R", chain({chain})')
        script += ["initialize", "adapt 1000", f"update {burn}"]
        script += [
            *(f"monitor {each}, thin({thin})" for each in names),
            f"update {updates}",
            "coda *",
            "exit",
            "",
        ]
        (folder / "run").write_text("\n".join(script))
        subprocess.run(["jags", "run"], cwd=folder, check=True, capture_output=True)
        draws = np.array([np.loadtxt(folder / f"CODAchain{chain}.txt")[:, 1] for chain in chains])
        index = [line.split() for line in (folder / "CODAindex.txt").read_text().splitlines()]
        return {each: draws[:, int(first) - 1 : int(last)] for each, first, last in index}
