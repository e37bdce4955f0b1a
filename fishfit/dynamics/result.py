"""What the results of every analysis share."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The model's text, the main numbers, and notes on what was assumed or needs care."""

    model: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    _printed: ClassVar[tuple[str, ...]] = ("table",)

    def _public(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}

    def to_dict(self) -> dict[str, Any]:
        """Every attribute, with each table as a list of rows."""
        return {
            name: value.to_dict("records") if isinstance(value, pd.DataFrame) else value
            for name, value in self._public().items()
        }

    def summary(self) -> str:
        """The single figures and the short tables, as text."""
        single = {k: v for k, v in self._public().items() if k != "notes" and not isinstance(v, pd.DataFrame)}
        width = max(map(len, single))
        blocks = ["\n".join(f"{name:<{width}}  {_text(value)}" for name, value in single.items())]
        for name in self._printed:
            table = getattr(self, name)
            if len(table):
                blocks.append(table.to_string(index=False, float_format=_text, na_rep="-", max_rows=30))
            else:
                blocks.append(f"No {name.replace('_', ' ')}.")
        return "\n\n".join(blocks)

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"Note: {note}" for note in self.notes)])


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value[:16])) + (", …" if len(value) > 16 else "") or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.7g}"
    return "none" if value is None else str(value)
