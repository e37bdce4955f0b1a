"""The advice sheet: one printed page that stands alone. `room` must know of any part whose length varies."""

from fishfit.document import Section, Title
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.sheet.advice import advice
from fishfit.report.sheet.basis import basis
from fishfit.report.sheet.status import status
from fishfit.report.sheet.verdict import verdict
from fishfit.wording import Text


def sheet(page: Page, show: Exhibits) -> Section:
    stock = page.stock
    subtitle = Text(
        "Surplus-production stock assessment, on data from {first} to {last}",
        first=int(stock.time[0]),
        last=int(stock.time[-1]),
    )
    parts = Title(stock.name, subtitle), verdict(page), advice(page), status(page, show), basis(page)
    return Section("", parts, "sheet", sheet=True)
