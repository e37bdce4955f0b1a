"""Records what a user's program can rely on: names, arguments, flags, JSON keys, table columns and numbers.

Run it under a release, with that release's script version, to write its record.
"""

import contextlib
import dataclasses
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
MADE_BY_USERS = (ff.Stock, ff.Model, ff.Growth, ff.advice.Rule)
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

# By script version: the commands of its release, each under the name that the record gives it.
OF_VERSION = {
    1: {command.split()[0]: command for command in COMMANDS},
    2: {
        "check": "check albacore",
        "fit like spict": "fit albacore --like spict",
        "fit with a prior": "fit albacore --model fox --prior r=lognormal(0.3,0.3)",
        "sample like jabba": "sample albacore --like jabba --ess 100",
        "sample catches alone": "sample albacore --catch-only --ess 100",
        "compare": "compare albacore --model fox --model schaefer --loo",
        "assess quickly": "assess albacore --model fox --quick --out {folder}/quick --jobs 1",
        "assess that fails": "assess albacore --model fox --last-year 1973 --ess 100 --peels 0 --bootstrap 0 "
        "--out {folder}/failed --jobs 1",
        "project": "project {folder}/out --years 2 --scenario ices --interim-f 1",
        "evaluate": "evaluate {folder}/out --rule index_trend --years 3 --runs 20 --jobs 1",
        "changes": "changes {folder}/out {folder}/failed",
    },
}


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
    for kind in (*CLASSES, ff.advice.Pool, ff.advice.Rule, ff.advice.Evaluation):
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


def keywords():
    """The names that functions take through `**options`, and the keys of each table of a script."""
    from fishfit.advice.horizon import Horizon
    from fishfit.assessment.options import Options
    from fishfit.loaders import ReadOptions
    from fishfit.workflow.scripts.schema import _HOMES

    takers = {"assess": Options, "load": ReadOptions, "project": Horizon}
    found = {name: [each.name for each in dataclasses.fields(kind)] for name, kind in takers.items()}
    return found | {f"[{name}]": list(table.model_fields) for name, table in _HOMES.items()}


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


def outputs(folder, version):
    """The JSON keys, the table columns and the numbers of the script and of the commands."""
    assessment = ff.run(HERE / f"version_{version}.toml", out=folder / "out", jobs=1)
    results = json.loads((folder / "out/results.json").read_text(encoding="utf-8"))
    found = {"run": sorted(keys(results))}
    for name, command in OF_VERSION[version].items():
        found[name] = sorted(keys(printed([word.format(folder=folder) for word in command.split()])))
    tables = sorted(
        [
            *folder.glob("out/tables/*.csv"),
            *folder.glob("batch/*.csv"),
            *folder.glob("out/evaluation/**/*.csv"),
        ]
    )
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
        record = {"functions": functions(), "flags": flags(), "keywords": keywords()}
        record |= outputs(Path(scratch), int(sys.argv[1]))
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
