"""The command line: parses and prints. Commands import the library only when they run."""

from fishfit.cli import data, dynamics, evaluation, fitting, saved, workflows  # noqa: F401  (the commands)
from fishfit.cli.app import app, main

__all__ = ["app", "main"]
