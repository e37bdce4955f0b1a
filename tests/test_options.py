"""One declaration gives an option its keyword, its flag, its script key and its saved form."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import fishfit as ff
from fishfit.cli import app
from fishfit.options.assessing import CHOICES, LOOP

ROOT = Path(__file__).parents[1]
NEW_OPTION = """
    depth: int = option(
        Kind.WHOLE, 7, "A new setting.", commands=_ASSESS, table="diagnostics", limits=(0, 9), in_quick=True
    )
    quick: bool"""
NEW_RECIPE = """
from fishfit.inference.adapter.recipe import Numerics, Recipe
from fishfit.stock import Settings

class Slow(Recipe):
    name, numerics = "slow", Numerics(fit_with_priors=True)

    def settings(self, bare, given=()):
        return Settings(priors={"fmsy": "lognormal(0.05, 0.01)"})

RECIPE = Slow
"""
USES_BOTH = """
import fishfit as ff
from fishfit.cli import app

app("assess albacore --model fox --quick --depth 3 --jobs 1 --out out".split(), standalone_mode=False)
assert ff.load_result("out").options.depth == 3 == ff.run("out/assessment.toml", jobs=1).options.depth
assert "depth: A new setting." in ff.assess.__doc__
try:
    ff.assess("albacore", depth=10)
except ff.ModelError as error:
    print(error)
fit = ff.load_result(ff.save(ff.fit("fox", "albacore", defaults="slow"), "fit.json"))
print(fit.priors.at["fmsy", "source"], round(fit.values["r"], 2))
"""


@pytest.mark.slow
def test_a_new_option_is_one_declaration_and_a_new_recipe_one_file(tmp_path):
    package = shutil.copytree(ROOT / "fishfit", tmp_path / "fishfit")
    shutil.copytree(ROOT / "data", package / "data")
    declarations = package / "options/assessing.py"
    declarations.write_text(declarations.read_text("utf-8").replace("\n    quick: bool", NEW_OPTION), "utf-8")
    (package / "inference/recipes/slow.py").write_text(NEW_RECIPE)
    done = subprocess.run([sys.executable, "-c", USES_BOTH], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("depth = 10 is past the limit. Ask for 9 or fewer.\nslow 0.05\n"), done.stderr


@pytest.mark.parametrize("option", [*CHOICES.values(), *LOOP.values()], ids=lambda each: each.name)
def test_each_has_its_flags_and_is_in_the_manual(option):
    commands = typer.main.get_command(app).commands
    for name in option.commands:
        assert option.flag in [flag for each in commands[name].params for flag in each.opts]
    page = "evaluation.md" if option.table == "evaluation" else "scripting.md"
    manual = (ROOT / "docs" / page).read_text("utf-8")
    assert f"`{option.name}`" in manual or f"[{option.name}" in manual or f"`{option.flag}" in manual
    assert option.table == "evaluation" or f"{option.name}:" in ff.assess.__doc__
