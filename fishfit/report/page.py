"""What a report is drawn from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishfit.inference import Verdict
from fishfit.stock import Stock


@dataclass(frozen=True)
class Page:
    """An assessment's results.

    Attributes:
        tables: Every number to show, by name. A quick run has only those of the fits.
        lead: The model with the most weight, on which the diagnostics were run.
        relative: Biomass and MSY are shares of K.
    """

    stock: Stock
    verdict: Verdict
    finding: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    lead: str
    relative: bool
    notes: tuple[str, ...]
    settings: Mapping[str, Any]
    versions: Mapping[str, str]


def render(page: Page) -> dict[str, bytes]:
    """`report.html`, `tables/*.csv` and `figures/*`, by relative path."""
    from fishfit.files import to_csv

    return {f"tables/{name}.csv": to_csv(table).encode() for name, table in page.tables.items()}
