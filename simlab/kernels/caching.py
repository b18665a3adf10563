"""A disk cache for compiled kernels, in which every failure is only a miss.

Numba's own cache raises if its index is damaged or the disk is full, trusts whatever machine code
it finds, and numbers its files in a way that lets two processes give one number to different
signatures. These subclasses keep its folders and its index, and mend those three faults.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files that are named after their key, and hold that key and a checksum."""

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump((key, data))
        name = self._data_name(int.from_bytes(_checksum(repr(key).encode())[:6]))
        self._save_data(name, (_checksum(payload), payload))
        # If another process saves its index at this moment, one entry is lost, which is a miss.
        self._save_index(self._load_index() | {key: name})

    def load(self, key: Any) -> Any:
        if (stored := super().load(key)) is None or stored[0] != _checksum(stored[1]):
            return None
        stored_key, data = pickle.loads(stored[1])
        return data if stored_key == key else None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


class ForgivingCache(caching.FunctionCache):
    """The disk cache of one kernel. The constructor raises if no folder can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()
