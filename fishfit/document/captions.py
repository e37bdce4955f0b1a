"""Captions with their numbers, which are the same in every format."""

from collections import Counter

from fishfit.document.blocks import Figure, Table
from fishfit.document.inline import Strong
from fishfit.wording import Text, sentences


class Captions:
    """Call it once with each table and figure, in reading order."""

    def __init__(self) -> None:
        self._counts: Counter[type] = Counter()

    def __call__(self, block: Table | Figure) -> str:
        return sentences(Strong(self._title(block)), block.caption) if block.title else block.caption

    def _title(self, block: Table | Figure) -> Text:
        if block.detail or not block.numbered:
            return Text("{title}.", title=block.title)
        self._counts[type(block)] += 1
        if isinstance(block, Table):
            return Text("Table {number}. {title}.", number=self._counts[Table], title=block.title)
        return Text("Figure {number}. {title}.", number=self._counts[Figure], title=block.title)
