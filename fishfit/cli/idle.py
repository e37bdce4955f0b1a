"""Warnings of flags that a command accepts, but that have no effect with the others that it was given."""

from typing import Any

from typer.core import TyperCommand

from fishfit.errors import warn_idle
from fishfit.wording import Text

_OUTPUTS = ("--out", "--save", "--write", "--plot", "--csv", "--data")
_ALWAYS_WRITE = ("assess", "batch", "init", "run", "report")
# By command: a flag, and those of which it needs one.
_NEEDS = {"compare": {"--seed": ("--loo", "--out")}}
# By command: a flag, and one that leaves it nothing to do.
_UNDONE_BY = {"assess": {"--seed": "--quick"}, "good-and-bad-years": {"--seed": "--in-order"}}


def _flags_given(context: Any) -> list[str]:
    """Those that the user typed."""
    sources = ((each.opts[0], context.get_parameter_source(each.name)) for each in context.command.params)
    return [flag for flag, source in sources if source and source.name == "COMMANDLINE"]


class Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        given, name = _flags_given(ctx), str(self.name)
        outputs = tuple(each.opts[0] for each in self.params if each.opts[0] in _OUTPUTS)
        needs = _NEEDS.get(name, {}) | ({} if name in _ALWAYS_WRITE else {"--overwrite": outputs})
        for flag in given:
            if flag in needs and not set(needs[flag]) & set(given):
                warn_idle([flag], Text("it needs {flags:or}", flags=needs[flag]))
            elif (other := _UNDONE_BY.get(name, {}).get(flag)) in given:
                warn_idle([flag], Text("{other} does not use it", other=other))
        return super().invoke(ctx)
