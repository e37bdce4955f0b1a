"""The HTML page. Its order and its words are in `templates/`."""

import re
from base64 import b64encode
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from itertools import count
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from fishfit.advice.rules import MOST_CHANGE
from fishfit.display import LABELS
from fishfit.inference.checks.diagnostics import RHO_RANGE
from fishfit.inference.checks.verdict import MEANING, QUESTIONS
from fishfit.report import cells, outline, scenarios
from fishfit.report.grids import grids
from fishfit.report.page import ADVICE, Page
from fishfit.wording import listed, number


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Keeps compiled templates beside Python's own bytecode, as compiling takes longer than filling them."""

    def load_bytecode(self, bucket: Any) -> None:
        try:
            super().load_bytecode(bucket)
        except Exception:  # a damaged file can raise nearly any kind of error, and is simply compiled again
            bucket.reset()

    def dump_bytecode(self, bucket: Any) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def environment() -> jinja2.Environment:
    """The templates, with everything escaped, and a mistyped name an error."""
    found = jinja2.Environment(
        loader=jinja2.PackageLoader("fishfit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        bytecode_cache=_Compiled(
            str(Path(cache_from_source(__file__)).parent), f"%s.jinja-{jinja2.__version__}"
        ),
    )
    found.filters |= {
        "number": number,
        "chance": cells.chance,
        "year": cells.year,
        "limits": cells.limits,
        "listed": listed,
    }
    found.tests["missing"] = pd.isna
    return found


def html(page: Page, figures: Mapping[str, bytes]) -> str:
    """The page, with each figure's SVG inside it."""
    text = (
        environment()
        .get_template("report.html")
        .render(
            page=page,
            stock=page.stock,
            tables=page.tables,
            grids=grids(page),
            figures={name: b64encode(svg).decode() for name, svg in figures.items()},
            next_table=count(1).__next__,
            next_figure=count(1).__next__,
            meaning=MEANING[page.verdict.status],
            questions=QUESTIONS,
            sections=outline.sections(page),
            faults=[check.name for check in page.verdict.problems],
            points=outline.points(page),
            scenarios=scenarios,
            most_change=MOST_CHANGE,
            labels=LABELS,
            rho_range=RHO_RANGE,
            advice_tables=[name for name in ADVICE if name in page.tables],
        )
    )
    return re.sub(r"\n\s*\n", "\n", text).lstrip() + "\n"
