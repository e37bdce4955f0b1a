"""An assessment as a document: the advice sheet, and then the evidence."""

from collections.abc import Container

from fishfit.document import Document
from fishfit.report.evidence import evidence
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import status_word
from fishfit.report.sheet import sheet
from fishfit.wording import Text


def document_of(page: Page, figures: Container[str]) -> Document:
    """`figures` names those that are to be shown."""
    show, status = Exhibits(page, figures), status_word(page.verdict.status)
    title = Text("{stock}: stock assessment ({status})", stock=page.stock.name, status=status)
    return Document(title, (sheet(page, show), evidence(page, show)))
