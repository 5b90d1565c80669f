"""Arrays that stay in their file until they are asked for, and are measured before they are read.

The readers of array files describe their contents in these classes, so that `arrays` can choose by
shape and type alone. The memory check and the error handling that readers share are here too.
"""

import logging
import math
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeGuard

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError, MissingExtraError
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.notes import collecting, warn

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike

DenseOrSparse: TypeAlias = np.ndarray | sparse.sparray | sparse.spmatrix
"""An array as it is read from a file: one of NumPy's, or a sparse matrix of SciPy's."""
_NUMBER = re.compile(r"\s*[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf)\s*", re.IGNORECASE)
"""A number as a file's metadata may spell it."""
_MOST_WARNINGS = 5
"""The most warnings that are passed on from one reading. A library may give one for every page."""


def is_sparse(array: DenseOrSparse) -> TypeGuard[sparse.sparray]:
    """Return whether an array is sparse, in a way that a type checker can follow."""
    return sparse.issparse(array)


class Stored(NamedTuple):
    """The description of an array in a file, with the means to read it.

    Attributes:
        shape: The shape that the file announces.
        dtype: The type that the file announces.
        read: A function that reads the array.
        entries: The number of entries that reading puts in memory, or None if the shape gives it.
        unit: The unit of the values, if the file states one.
        dimensions: The names of the axes, if the file states any.
    """

    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[], DenseOrSparse]
    entries: int | None = None
    unit: str = ""
    dimensions: tuple[str, ...] = ()

    @classmethod
    def of(cls, array: DenseOrSparse) -> "Stored":
        """Describe an array that is already in memory."""
        entries = array.nnz if is_sparse(array) else None
        return cls(array.shape, array.dtype, lambda: array, entries)


class Arrays(Mapping[str, DenseOrSparse]):
    """A file's arrays by name. Each is read at its first look-up, within the memory limit.

    `stored` describes the arrays without reading them, and `kind` names the kind of file in errors.
    The only array of a .npy file has the empty name.
    """

    def __init__(self, kind: str, stored: dict[str, Stored]) -> None:
        self.kind, self.stored, self._taken = kind, stored, 0.0
        self._read: dict[str, DenseOrSparse] = {}

    def __getitem__(self, name: str) -> DenseOrSparse:
        if name not in self._read:
            shape, dtype, read, entries, *_ = self.stored[name]
            count = math.prod(shape) if entries is None else entries
            self._taken = check_array_memory(
                count, dtype, f"the array of {size_of(shape)}", self._taken
            )
            with reading(self.kind):
                self._read[name] = read()
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self.stored

    def __iter__(self) -> Iterator[str]:
        return iter(self.stored)

    def __len__(self) -> int:
        return len(self.stored)


def check_array_memory(count: float, dtype: "DTypeLike", what: str, taken: float = 0) -> float:
    """Raise `TooLargeError` unless `count` numbers fit in memory beside `taken` bytes.

    Return the new total of bytes; nothing is allocated. Each number counts twice: as it was stored,
    and as the float that all analyses take. `what` names the array in the error.
    """
    taken += count * (np.dtype(dtype).itemsize + 8.0)
    check_memory(taken, what, "save a smaller part of it")
    return taken


def size_of(shape: tuple[int, ...]) -> str:
    """Write a shape for a message, as in "3 × 4"."""
    return " × ".join(map(str, shape)) or "1"


def with_gaps(values: np.ndarray, marks: "ArrayLike") -> np.ndarray:
    """Return an array with NaN wherever it holds one of `marks`, its file's values for "missing".

    A mark may be text, or be more precise than the array: it is rounded to the array's floats.
    """
    gaps = np.ravel(marks)
    if not gaps.size or values.dtype.kind not in "iuf":
        return values
    if gaps.dtype.kind in "OSU":
        gaps = np.array([x for x in gaps.astype(str) if _NUMBER.fullmatch(x)], dtype=np.float64)
    if values.dtype.kind == "f":  # the least float is a usual mark, and is often cut to six digits
        most = float(np.finfo(values.dtype).max)
        gaps = np.append(gaps, np.sign(gaps[np.abs(np.abs(gaps) / most - 1) < 1e-5]) * most)
    with np.errstate(over="ignore"):
        is_gap = np.isin(values, gaps.astype(values.dtype) if values.dtype.kind == "f" else gaps)
    return np.where(is_gap, np.nan, values) if is_gap.any() else values


class _Listener(logging.Handler):
    """A handler that keeps the warnings and errors that are logged by the thread that made it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._thread = threading.get_ident()
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.passes(record)

    def passes(self, record: logging.LogRecord) -> bool:
        """Keep a record if it is of this thread, and return whether it is of another."""
        if record.thread == self._thread and record.levelno >= logging.WARNING:
            kept = self.errors if record.levelno >= logging.ERROR else self.warnings
            kept.append(re.sub(r"<[^>]*> ?", "", record.getMessage()))
        return record.thread != self._thread


@contextmanager
def reading(kind: str, logger: str = __name__) -> Iterator[None]:
    """Pass on to the user what other libraries report while they read a file of this kind.

    Libraries raise a dozen kinds of error on a damaged file, which all become `InputError`. Some
    only log an error, and go on with the part that is left: that is a failure too. The first few
    warnings that any library logs or issues in this thread become notes, or else `InputWarning`s.
    `logger` names a logger whose own handlers are kept from printing them as well.
    """
    listener = _Listener()
    logging.getLogger(logger).addFilter(listener.passes)
    logging.getLogger().addHandler(listener)
    try:
        with collecting() as issued:
            yield
        if listener.errors:
            raise ValueError(f"it is damaged or cut short ({listener.errors[0]})")
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        cause = "it holds pickled objects, which are unsafe" if "pickle" in str(error) else error
        raise InputError(
            f"the {kind} file can't be read: {str(cause)[:300] or 'it is damaged'}"
        ) from None
    finally:
        logging.getLogger().removeHandler(listener)
        logging.getLogger(logger).removeFilter(listener.passes)
    start = f"while reading the {kind} file: "
    for message in list(dict.fromkeys(listener.warnings + issued))[:_MOST_WARNINGS]:
        warn(start + message.removeprefix(start)[:300])
