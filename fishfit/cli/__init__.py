"""The command line: parses and prints. Commands import the library only when they run."""

from fishfit.cli import data, dynamics, fitting, saved, workflows  # noqa: F401  (these register the commands)
from fishfit.cli.app import app, main

# --help lists the commands from the main job down to the specialist's.
_ORDER = [module.__name__ for module in (workflows, saved, data, fitting)]
app.registered_commands.sort(
    key=lambda command: [*_ORDER, command.callback.__module__].index(command.callback.__module__)
)

__all__ = ["app", "main"]
