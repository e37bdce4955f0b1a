"""openMSE's Data object, as the rows of its data file."""

import math
from collections.abc import Collection

from fishfit.loaders.cells.grid import Grid, make_grid
from fishfit.loaders.formats.r.values import Value

_ROWS = {
    "Year": "Year", "Cat": "Catch", "Effort": "Effort", "Ind": "Abundance index", "Rec": "Recruitment index",
    "SpInd": "Spawning Abundance index", "VInd": "Vulnerable Abundance index", "AddInd": "Index",
}  # fmt: skip


class OpenMseData:
    """It stands in for a table. A slot's first dimension is the simulation, and real data are the first."""

    def __init__(self, value: Value) -> None:
        self._value, self.path, self.place = value, value.path, value.place
        self.headings = ["Year", "Catch"]
        self.size = (value["Year"].shape[0], len(_ROWS))

    def grid(self, name: str, headings: list[str], ignored: Collection[str]) -> Grid:
        value = self._value
        rows = [["Name", value["Name"].text()], ["Units", value["Units"].text()], ["Maximum age", ""]]
        for slot, title in _ROWS.items():
            for own, label in ((value[slot], title), (value[f"CV_{slot}"], f"CV {title}")):
                cells, sides = own.cells(), own.shape[:-1]
                step = max(math.prod(sides), 1)
                if len(sides) == 2:
                    rows += [[f"{label} {n + 1}", *cells[n * sides[0] :: step]] for n in range(sides[1])]
                else:
                    rows.append([label, *(cells[:1] if label != title and not sides else cells[::step])])
        return make_grid(self.place, name, enumerate(rows, 1))
