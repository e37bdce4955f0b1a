"""The bytes of an R file as a tree of objects, through the `rdata` package. Nothing in them is run.

A fitted model holds functions, environments and compiled code. `rdata` stops at some kinds of those,
so they are passed over here. The format is that of "R Internals", section 1.8.
"""

import io
import re
import warnings
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._parser import Parser, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from fishfit.errors import DataError
from fishfit.loaders.cells import grid
from fishfit.wording import Text

_HEAD = re.compile(rb"(RD[XA][23]\r?\n)?([XA])\r?\n")
_PAIRS, _CODE, _WEAK_REFERENCE, _RAW = 2, 21, 23, 24
_OF_OBJECTS = (16, 19, 20)  # text, lists and expressions: each element is an object
# What any file may hold, however small it is: objects, and values of sequences such as 1:n.
_LEAST_OBJECTS, _MOST_IN_SEQUENCES = 10_000, 10_000_000
# Kinds that `rdata` lacks, and those that are written in the same way: two marks, and two lists of names.
_WRITTEN_AS = {250: 253, 252: 253, 247: 249, 248: 249}
_CODE_PAIRS, _CODE_PAIRS_WITH_ATTRIBUTES, _CODE_REPEAT, _CODE_FIRST = (2, 6), (239, 240), 243, 244


def _opaque() -> RObjectInfo:
    return RObjectInfo(RObjectType.ANY, object=False, attributes=False, tag=False, gp=0, reference=0)


class _TooLargeError(Exception):
    pass


class _Tolerant(Parser):
    """It counts what the file declares, and stops before it makes more than is allowed."""

    def __init__(self, content: memoryview, objects: int) -> None:
        expanders = defaultdict(lambda: lambda state: (_opaque(), None), DEFAULT_ALTREP_MAP)
        expanders[b"wrap_list"] = expanders[b"wrap_real"]
        expanders[b"compact_intseq"] = expanders[b"compact_realseq"] = self._sequence
        expanders[b"deferred_string"] = self._deferred
        super().__init__(content, expand_altrep=True, altrep_constructor_dict=expanders)  # type: ignore[misc, arg-type]
        self._held: list[int] = []
        self._left = {"objects": objects, "values": _MOST_IN_SEQUENCES}

    def _spend(self, what: str, count: int) -> None:
        self._left[what] -= max(count, 0)
        if self._left[what] < 0:
            raise _TooLargeError

    def _sequence(self, state: RObject) -> tuple[RObjectInfo, Any]:
        """R writes 1:n in a few bytes, whatever n is. One that is too long for a table is passed over."""
        count, first, step = state.value[:3]
        if count > grid.MAX_ROWS:
            return _opaque(), None
        self._spend("values", int(count))
        whole = first % 1 == 0 and abs(first) + abs(step) * count < 2**31
        kind = RObjectType.INT if whole else RObjectType.REAL
        return replace(_opaque(), type=kind), np.arange(first, first + step * count, step)

    def _deferred(self, state: RObject) -> tuple[RObjectInfo, Any]:
        """Numbers that R will turn into text when it needs to."""
        self._spend("objects", len(state.value[0].value))
        return DEFAULT_ALTREP_MAP[b"deferred_string"](state)

    def parse_int(self) -> int:
        return self._held.pop() if self._held else self.next_int()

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
            if kind in _OF_OBJECTS:
                self._held.append(length := self.next_int())
                self._spend("objects", length)
            self._held.append(_WRITTEN_AS.get(kind, flags))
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
            self._spend("objects", 1)
            info = parse_r_object_info(flags)
            attributes = self.parse_R_object(seen) if info.attributes else None
            tag = self.parse_R_object(seen) if info.tag else None
            links.append((info, self.parse_R_object(seen), attributes, tag))
            flags = self.parse_int()
        self._held.append(flags)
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


def parse(content: bytes, size: int, place: str) -> tuple[RObject, str]:
    """The object in an unpacked R file, and the encoding of the session that saved it, if the file says.

    `size` is that of the file as it was given.
    """
    head = _HEAD.match(content)
    try:
        if head is None:
            raise ValueError(place)
        parser = (_Binary if head[2] == b"X" else _Text)(
            memoryview(content)[head.end() :], grid.allowance(size // 10, _LEAST_OBJECTS)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = parser.parse_all()
    except _TooLargeError:
        raise DataError(
            Text(
                "{place} declares more values than the limit for a file of its size. In R, save the data "
                "alone, with saveRDS(x, file, compress = FALSE).",
                place=place,
            )
        ) from None
    except Exception as error:  # on damaged bytes, the parser may raise anything
        raise DataError(
            f"{place} is an R file, but it is damaged, or holds something that cannot be read. "
            "In R, save the data alone with saveRDS()."
        ) from error
    return parsed.object, parsed.extra.encoding or ""
