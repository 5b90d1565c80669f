"""The types with which a kernel's annotations state the one signature that it is compiled for.

To mypy each is a NumPy array. All arrays are C-contiguous. Those named *Rows* have two axes,
*Blocks* three, and the others one. A parameter may also be a number, or a tuple or named tuple of
these types. A kernel returns nothing, a `bool`, an `int`, or a tuple of `int`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import NoneType
from typing import Annotated, get_args, get_origin, get_type_hints

import numpy as np


@dataclass(frozen=True)
class Array:
    """The type of an array."""

    dtype: np.dtype
    axes: int


@dataclass(frozen=True)
class Tuple:
    """The type of a tuple. `kind` is `tuple` itself, or the class of a named tuple."""

    kind: type
    items: tuple["Type", ...]


Type = Array | Tuple | type
"""The type of a parameter. That of a number is `bool`, `int` or `float`."""

Bools = Annotated[np.ndarray, "bool", 1]
BoolRows = Annotated[np.ndarray, "bool", 2]
Bytes = Annotated[np.ndarray, "uint8", 1]
Int8s = Annotated[np.ndarray, "int8", 1]
Int8Rows = Annotated[np.ndarray, "int8", 2]
Uint16Rows = Annotated[np.ndarray, "uint16", 2]
Uint32s = Annotated[np.ndarray, "uint32", 1]
Int32s = Annotated[np.ndarray, "int32", 1]
Int32Rows = Annotated[np.ndarray, "int32", 2]
Int64s = Annotated[np.ndarray, "int64", 1]
Int64Rows = Annotated[np.ndarray, "int64", 2]
Int64Blocks = Annotated[np.ndarray, "int64", 3]
Reals = Annotated[np.ndarray, "float64", 1]
RealRows = Annotated[np.ndarray, "float64", 2]
RealBlocks = Annotated[np.ndarray, "float64", 3]


@cache
def parameter_types(annotated: Callable[..., object]) -> tuple[Type, ...]:
    """Return the types of the parameters of a function, or of the fields of a named tuple."""
    hints = get_type_hints(annotated, include_extras=True)
    return tuple(_type_of(hint) for name, hint in hints.items() if name != "return")


def result_type(function: Callable[..., object]) -> Type:
    """Return the type of what a function returns, which is `NoneType` if that is nothing."""
    kind = _type_of(get_type_hints(function)["return"])
    if kind is not bool and kind is not NoneType and set(flattened((kind,))) != {int}:
        raise TypeError(f"{function.__name__} must return nothing, a bool, or integers")
    return kind


def _type_of(hint: type) -> Type:
    if get_origin(hint) is Annotated:
        _, dtype, axes = get_args(hint)
        return Array(np.dtype(dtype), axes)
    if get_origin(hint) is tuple:
        return Tuple(tuple, tuple(_type_of(item) for item in get_args(hint)))
    if hasattr(hint, "_fields"):
        return Tuple(hint, parameter_types(hint))
    return hint


def flattened(types: tuple[Type, ...]) -> list[Array | type]:
    """Return the types of the arrays and numbers among some parameters, inside tuples too."""
    found: list[Array | type] = []
    for kind in types:
        found += flattened(kind.items) if isinstance(kind, Tuple) else [kind]
    return found
