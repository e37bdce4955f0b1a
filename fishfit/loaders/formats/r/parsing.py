"""The bytes of an R file as a tree of objects, through the `rdata` package. Nothing in them is run.

A fitted model holds functions, environments and compiled code. `rdata` stops at some kinds of those,
so they are passed over here. The format is that of "R Internals", section 1.8.
"""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._parser import Parser, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from fishfit.errors import DataError
from fishfit.loaders.cells import grid

_HEAD = re.compile(rb"(RD[XA][23]\r?\n)?([XA])\r?\n")
_PAIRS, _CODE, _WEAK_REFERENCE, _RAW = 2, 21, 23, 24
# Kinds that `rdata` lacks, and those that are written in the same way: two marks, and two lists of names.
_WRITTEN_AS = {250: 253, 252: 253, 247: 249, 248: 249}
_CODE_PAIRS, _CODE_PAIRS_WITH_ATTRIBUTES, _CODE_REPEAT, _CODE_FIRST = (2, 6), (239, 240), 243, 244


def _opaque() -> RObjectInfo:
    return RObjectInfo(RObjectType.ANY, object=False, attributes=False, tag=False, gp=0, reference=0)


def _short(expand: Callable[[RObject], Any]) -> Callable[[RObject], Any]:
    """R writes 1:n in a few bytes, whatever n is."""
    return lambda state: expand(state) if state.value[0] <= grid.MAX_ROWS else (_opaque(), None)


class _Tolerant(Parser):
    _held: int | None = None

    def parse_int(self) -> int:
        held, self._held = self._held, None
        return self.next_int() if held is None else held

    def next_int(self) -> int:
        return Parser.parse_int(self)

    def skip_raw(self, length: int) -> None:
        raise NotImplementedError

    def parse_R_object(self, reference_list: Any = None, *_: Any, **__: Any) -> RObject:
        seen, flags = [] if reference_list is None else reference_list, self.parse_int()
        kind = flags & 255
        if kind == _PAIRS:
            return self._pairs(flags, seen)
        if kind not in (_CODE, _WEAK_REFERENCE, _RAW):
            self._held = _WRITTEN_AS.get(kind, flags)
            return super().parse_R_object(seen)
        skipped = RObject(_opaque(), None, None)
        if kind == _CODE:
            self.parse_int()
            self._skip_code(seen)
        elif kind == _RAW:
            self.skip_raw(self.parse_int())
        else:
            seen.append(skipped)
        if parse_r_object_info(flags).attributes:
            self.parse_R_object(seen)
        return skipped

    def _pairs(self, flags: int, seen: list[RObject]) -> RObject:
        """A linked list, in a loop: a workspace may hold more objects than Python's stack has room for."""
        links = []
        while flags & 255 == _PAIRS:
            info = parse_r_object_info(flags)
            attributes = self.parse_R_object(seen) if info.attributes else None
            tag = self.parse_R_object(seen) if info.tag else None
            links.append((info, self.parse_R_object(seen), attributes, tag))
            flags = self.parse_int()
        self._held = flags
        rest = self.parse_R_object(seen)
        for info, value, attributes, tag in reversed(links):
            rest = RObject(info, (value, rest), attributes, tag)
        return rest

    def _skip_code(self, seen: list[RObject]) -> None:
        self.parse_R_object(seen)
        for _ in range(self.parse_int()):
            if (kind := self.parse_int()) == _CODE:
                self._skip_code(seen)
            else:
                self._skip_constant(kind, seen)

    def _skip_constant(self, kind: int, seen: list[RObject]) -> None:
        while kind in (*_CODE_PAIRS, *_CODE_PAIRS_WITH_ATTRIBUTES, _CODE_FIRST):
            if kind == _CODE_FIRST:
                self.parse_int()
                kind = self.parse_int()
            for _ in range(1 + (kind in _CODE_PAIRS_WITH_ATTRIBUTES)):
                self.parse_R_object(seen)
            self._skip_constant(self.parse_int(), seen)
            kind = self.parse_int()
        if kind == _CODE_REPEAT:
            self.parse_int()
        else:
            self.parse_R_object(seen)


class _Binary(_Tolerant, ParserXDR):
    file: io.BytesIO

    def next_int(self) -> int:
        """Several times as fast as the parent's, which makes an array of each."""
        if len(four := self.file.read(4)) < 4:
            raise EOFError
        return int.from_bytes(four, "big", signed=True)

    def skip_raw(self, length: int) -> None:
        self.file.read(length)


class _Text(_Tolerant, ParserASCII):
    def skip_raw(self, length: int) -> None:
        for _ in range(length):
            if not self.file.readline():
                raise EOFError


def parse(content: bytes, place: str) -> tuple[RObject, str]:
    """The object in an unpacked R file, and the encoding of the session that saved it, if the file says."""
    expanders = defaultdict(lambda: lambda state: (_opaque(), None), DEFAULT_ALTREP_MAP)
    expanders[b"wrap_list"] = expanders[b"wrap_real"]
    for name in (b"compact_intseq", b"compact_realseq"):
        expanders[name] = _short(expanders[name])
    head = _HEAD.match(content)
    try:
        if head is None:
            raise ValueError(place)
        parser = (_Binary if head[2] == b"X" else _Text)(
            memoryview(content)[head.end() :], expand_altrep=True, altrep_constructor_dict=expanders
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = parser.parse_all()
    except Exception as error:  # on damaged bytes, the parser may raise anything
        raise DataError(
            f"{place} is an R file, but it is damaged, or holds something that cannot be read. "
            "In R, save the data alone with saveRDS()."
        ) from error
    return parsed.object, parsed.extra.encoding or ""
