"""Runs the benchmarks: python -m benchmarks [NAME...]"""

import compileall
import os
import platform
import sys
from pathlib import Path

# One thread each, so that a CPU second is a second of one core's work.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import fishfit
from benchmarks import closed_loop, commands, fits, growth, real_stocks, refusals, state_space
from fishfit.version import versions

ALL = {
    "jags": state_space.against_jags,
    "numpyro": state_space.against_numpyro,
    "ess": state_space.ess_against_repeats,
    "emcee": fits.posterior,
    "trajectories": fits.trajectories,
    "fit": fits.global_fit,
    "bootstrap": fits.bootstrap,
    "spict": real_stocks.spict,
    "jabba": real_stocks.jabba,
    "release": real_stocks.release,
    "seasonal": real_stocks.seasonal,
    "cores": commands.cores,
    "waits": commands.waits,
    "refusals": refusals.absurd_files,
    "growth": growth.tenfold,
    "seasonal_rows": growth.seasonal_rows,
    "closed_loop": closed_loop.speed,
}

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from: {', '.join(ALL)}.")
cpuinfo = Path("/proc/cpuinfo")
lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
processor = next((line.split(": ")[1] for line in lines if "model name" in line), platform.processor())
print(
    f"{processor}, {os.cpu_count()} cores;", ", ".join(f"{name} {each}" for name, each in versions().items())
)
fishfit.fit("fox + process_error", "albacore")  # compiling is not counted
compileall.compile_dir(Path(fishfit.__file__).parent, quiet=1)  # as pip does, but not for an editable install
for name in sys.argv[1:] or ALL:
    print(f"\n{name}: {ALL[name].__doc__.splitlines()[0]}", flush=True)
    ALL[name]()
