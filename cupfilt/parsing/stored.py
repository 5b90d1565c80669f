"""Arrays that stay in their file until they are asked for, and are measured before that."""

import logging
import math
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError, MissingExtraError
from cupfilt.runtime.limits import check_memory


class Stored(NamedTuple):
    """An array as its file announces it. `entries` counts them, if its shape doesn't."""

    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[], Any]
    entries: int | None = None
    unit: str = ""

    @classmethod
    def of(cls, array: Any) -> "Stored":
        entries = array.nnz if sparse.issparse(array) else None
        return cls(array.shape, array.dtype, lambda: array, entries)


class Arrays(Mapping[str, Any]):
    """A file's arrays by name. The only one of a .npy file has the empty name."""

    def __init__(self, kind: str, stored: dict[str, Stored]) -> None:
        self.kind, self.stored, self._taken = kind, stored, 0.0
        self._read: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._read:
            shape, dtype, read, entries, _ = self.stored[name]
            count = math.prod(shape) if entries is None else entries
            self._taken = reserve_array(count, dtype, f"the array of {size_of(shape)}", self._taken)
            with reading(self.kind):
                self._read[name] = read()
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self.stored

    def __iter__(self) -> Iterator[str]:
        return iter(self.stored)

    def __len__(self) -> int:
        return len(self.stored)


def reserve_array(count: float, dtype: Any, what: str, taken: float = 0) -> float:
    """Each number is held as it was stored, and again as the float that all analyses take."""
    taken += count * (np.dtype(dtype).itemsize + 8.0)
    check_memory(taken, what, "save a smaller part of it")
    return taken


def size_of(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "1"


@contextmanager
def reading(kind: str, logger: str = __name__) -> Iterator[None]:
    """For calls of other libraries, which raise a dozen kinds of error on a damaged file.

    Some only log an error, and go on with the part that is left. Their other remarks are dropped.
    """
    logged, thread = [], threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.ERROR:
            logged.append(re.sub(r"<[^>]*> ?", "", record.getMessage()))
        return record.thread != thread

    logging.getLogger(logger).addFilter(passes)
    try:
        yield
        if logged:
            raise ValueError(f"it is damaged or cut short ({logged[0]})")
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        cause = "it holds pickled objects, which are unsafe" if "pickle" in str(error) else error
        raise InputError(
            f"the {kind} file can't be read: {str(cause)[:300] or 'it is damaged'}"
        ) from None
    finally:
        logging.getLogger(logger).removeFilter(passes)
