"""Tables and figures with their captions, and with links to their files."""

from collections.abc import Container
from dataclasses import replace

from fishfit.document import Figure, Link, Table
from fishfit.report.explanations import OPEN_END
from fishfit.report.grids import grids
from fishfit.report.page import Page
from fishfit.report.phrases import said
from fishfit.wording import Text


def csv_link(name: str) -> Link:
    return Link(Text("CSV"), f"tables/{name}.csv")


def pictured(name: str, title: str, *caption: str | bool | None) -> Figure:
    """A figure whose files are in the folder `figures`."""
    files = Link(Text("PNG"), f"figures/{name}.png"), Link(Text("SVG"), f"figures/{name}.svg")
    return Figure(name=name, title=title, caption=said(*caption), files=files)


class Exhibits:
    """Those of one assessment. Each is None if the assessment has no such results.

    A `detail` has no number, and is not printed. In place of True it can name a check: if that did not pass,
    the table or figure is no mere detail.
    """

    def __init__(self, page: Page, figures: Container[str]) -> None:
        self.page, self.figures, self.grids = page, figures, grids(page)

    def _is_detail(self, detail: bool | str) -> bool:
        return bool(detail) and all(check.name != detail for check in self.page.verdict.problems)

    def figure(
        self, name: str, title: Text, *caption: str | bool | None, detail: bool | str = False
    ) -> Figure | None:
        if name not in self.figures:
            return None
        return replace(pictured(name, title, *caption), detail=self._is_detail(detail))

    def table(
        self,
        name: str,
        title: Text,
        *caption: str | bool | None,
        csv: str = "",
        numbered: bool = True,
        detail: bool | str = False,
    ) -> Table | None:
        """`csv` names the table of results that it comes from, if that has another name."""
        if name not in self.grids:
            return None
        grid, csv = self.grids[name], csv or name
        key = any(cell.is_open for row in grid.rows for cell in row) and OPEN_END
        return replace(
            grid,
            name=name,
            title=title,
            caption=said(*caption, key),
            files=[csv_link(csv)] if csv in self.page.tables else [],
            numbered=numbered,
            detail=self._is_detail(detail),
        )
