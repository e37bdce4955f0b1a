"""Records what a user's program can rely on: names, arguments, flags, JSON keys, table columns and numbers.

Run it under a release to write that release's record.
"""

import contextlib
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
import typer

import fishfit as ff
from fishfit.cli import app

HERE = Path(__file__).parent
CLASSES = (ff.Stock, ff.Model, ff.Growth, ff.Fit, ff.Posterior, ff.Comparison, ff.Assessment, ff.Verdict)
MADE_BY_USERS = (ff.Stock, ff.Model, ff.Growth)
VALUES = "--set r=0.4 --set K=100"
CYCLE = f"--model schaefer+K_cycle(1)+constant_F {VALUES} --set K_amp=0.2 --set F=0.1"
COMMANDS = (
    "check albacore",
    "datasets",
    "fit albacore --model fox",
    "sample albacore --model fox+process_error --ess 100",
    "compare albacore --model fox --model schaefer",
    "batch albacore --out {folder}/batch --jobs 1",
    "project {folder}/out --years 2",
    "changes {folder}/out {folder}/out",
    f"simulate --model fox {VALUES} --years 3",
    f"equilibria --model fox+quota {VALUES} --set H=5",
    f"bifurcation --model fox+quota {VALUES}",
    f"yield-curve --model fox {VALUES}",
    f"periodic {CYCLE}",
    f"multiscale {CYCLE.replace('(1)', '(50)')} --years 5",
    f"schaefer-map {VALUES} --harvest quota --set H=5",
    f"seasons --model schaefer {VALUES} --quota 5 --window 0,0.5 --years 2",
)


def arguments(function):
    """Each argument's kind and default, in order."""
    found = inspect.signature(function).parameters.values()
    return {
        each.name: [each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in found
    }


def functions():
    found = {}
    for module in (ff, ff.advice, ff.diagnostics, ff.dynamics):
        for name in module.__all__:
            value = getattr(module, name)
            takes_arguments = inspect.isfunction(value) or value in MADE_BY_USERS
            found[f"{module.__name__}.{name}"] = arguments(value) if takes_arguments else {}
    for kind in (*CLASSES, ff.advice.Pool):
        for name in sorted({*dir(kind), *getattr(kind, "__dataclass_fields__", ())}):
            if not name.startswith("_"):
                value = getattr(kind, name, None)
                found[f"{kind.__name__}.{name}"] = arguments(value) if inspect.isfunction(value) else {}
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def keys(value, path=""):
    """The path of every key in a JSON value."""
    if isinstance(value, dict):
        return {
            found for key, item in value.items() for found in (f"{path}/{key}", *keys(item, f"{path}/{key}"))
        }
    return set().union(*(keys(item, path) for item in value)) if isinstance(value, list) else set()


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        app([*command, "--json"], standalone_mode=False)
    return json.loads(out.getvalue())


def outputs(folder):
    """The JSON keys, the table columns and the numbers of the script and of the commands."""
    assessment = ff.run(HERE / "version_1.toml", out=folder / "out", jobs=1)
    results = json.loads((folder / "out/results.json").read_text(encoding="utf-8"))
    found = {"run": sorted(keys(results))}
    for command in COMMANDS:
        words = [word.format(folder=folder) for word in command.split()]
        found[words[0]] = sorted(keys(printed(words)))
    tables = sorted([*folder.glob("out/tables/*.csv"), *folder.glob("batch/*.csv")])
    numbers = {
        "fits": {
            name: [fit.loglik, *fit.estimates.loc["msy", ["value", "lower", "upper"]]]
            for name, fit in assessment.comparison.fits.items()
        },
        "priors": {name: each["priors"] for name, each in results["posteriors"].items()},
        "weights": results["weights"],
        "estimates": {
            name: row[["value", "lower", "upper"]].tolist() for name, row in assessment.estimates.iterrows()
        },
        "catches": {row["scenario"]: row["catch"] for row in results["advice"]["scenarios"]},
        "verdict": results["verdict"]["status"],
    }
    return {
        "keys": found,
        "columns": {path.relative_to(folder).as_posix(): list(pd.read_csv(path)) for path in tables},
        "figures": sorted(path.name for path in folder.glob("out/figures/*")),
        "numbers": numbers,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record = {"functions": functions(), "flags": flags(), **outputs(Path(scratch))}
    lines = (
        f"{json.dumps(part)}: "
        + (
            "{\n"
            + ",\n".join(f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in items.items())
            + "\n}"
            if isinstance(items, dict)
            else json.dumps(items)
        )
        for part, items in record.items()
    )
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
