"""A peer's settings in fishfit's terms. Each one is carried over, or is named."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from fishfit.loaders.account import about
from fishfit.loaders.columns.headings import fold
from fishfit.options.reading import ReadOptions, typed
from fishfit.stock import LEFT_OUT, Piece, Settings, Stock
from fishfit.wording import Text

CARRIED = "carried over"


@dataclass
class Carried:
    """What differs from the peer's defaults.

    Attributes:
        like: The recipe that has those defaults, if there is one.
        near: What carries over only approximately.
        dropped: For each setting that does not: its name, what to say of it, and if it can change the answer.
    """

    peer: str
    place: str
    options: ReadOptions
    like: str = ""
    terms: list[str] = field(default_factory=list)
    priors: dict[str, str] = field(default_factory=dict)
    fix: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    near: list[str] = field(default_factory=list)
    dropped: list[tuple[str, str, bool]] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)

    def drop(self, name: str, text: str = "", *, matters: bool = True) -> None:
        """`name` is what `--ignore` calls the setting, to confirm that it is not wanted."""
        self.dropped.append((name, text or name, matters))

    def enter(self, names: Iterable[str], role: str, detail: str = "") -> None:
        self.pieces += [Piece("setting", self.place, name, role, detail) for name in names]

    def onto(self, stock: Stock) -> Stock:
        """The stock with these settings, and with the notes, the doubt and the account of them."""
        models = (" + ".join(self.terms),) if self.terms else ()
        carried = [
            *(Text("the model {model}", model=model) for model in models),
            *(f"{name} = {value:.6g}" for name, value in self.fix.items()),
            *(
                f"{name} ~ {text}" if text != "none" else Text("no prior on {name}", name=name)
                for name, text in self.priors.items()
            ),
            *(
                Text("{name} from {low:g} to {high:g}", name=name, low=low, high=high)
                for name, (low, high) in self.bounds.items()
            ),
        ]
        dropped = list(dict.fromkeys(self.dropped))
        first = "{peer} settings that carry over, with its defaults: {each:semicolons}."
        lists = {
            first if self.like else "{peer} settings that carry over: {each:semicolons}.": carried,
            "{peer} settings that carry over approximately: {each:semicolons}.": self.near,
            "{peer} settings that do not carry over: {each:semicolons}.": [text for _, text, _ in dropped],
        }
        notes = [Text(template, peer=self.peer, each=each) for template, each in lists.items() if each]
        confirmed = set(map(fold, self.options.ignore))
        doubts = []
        if grave := [each for each in dropped if each[2] and fold(each[0]) not in confirmed]:
            doubt = Text(
                "The answer may differ from that of {peer}, since this is not used: {each:semicolons}. "
                "To go on without it, give {flags}.",
                peer=self.peer,
                each=[text for _, text, _ in grave],
                flags=typed("ignore", (name for name, _, _ in grave)),
            )
            doubts.append(about(doubt, ((self.place, name) for name, _, _ in grave)))
        unused = [Piece("setting", self.place, name, LEFT_OUT, text) for name, text, _ in dropped]
        pieces = [each for each in self.pieces if all(each.name != name for name, _, _ in dropped)]
        return replace(
            stock,
            settings=Settings(models, self.fix, self.bounds, self.priors, self.like),
            notes=(*stock.notes, *notes),
            doubts=(*stock.doubts, *doubts),
            account=(*stock.account, *pieces, *unused),
        )


def lognormal(median: float, sd: float) -> str:
    return f"lognormal({median:.6g}, {sd:.6g})"
