"""Numba's cache on disk, with a checksum on each entry so that a damaged one is compiled again."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _CheckedFiles:
    """Stands between Numba and the files of one kernel. Damaged machine code would crash the process."""

    def __init__(self, files: Any) -> None:
        self.files = files

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        # On a full disk, or if a damaged index could not be replaced, the kernel runs without being kept.
        with suppress(Exception):
            self.files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        # Unpickling damaged bytes can raise nearly any kind of error.
        with suppress(Exception):
            if (entry := self.files.load(key)) is None:
                return None
            checksum, content = entry
            if hashlib.sha256(content).digest() == checksum:
                saved_key, data = pickle.loads(content)
                if saved_key == key:
                    return data
        self.flush()
        return None

    def flush(self) -> None:
        with suppress(OSError):
            self.files.flush()


class CheckedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)
