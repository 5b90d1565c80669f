"""The types with which a kernel's annotations state the one signature that it is called with.

To mypy each is a NumPy array. `types_in` reads Numba's type from it, so that the kernel can be
compiled ahead of any call. All arrays are C-contiguous and writable. Those named *Rows* have two
axes, *Blocks* three, and the others one.
"""

from collections.abc import Callable
from typing import Annotated, get_args, get_origin, get_type_hints

import numpy as np
from numba import types

Bools = Annotated[np.ndarray, types.boolean[::1]]
BoolRows = Annotated[np.ndarray, types.boolean[:, ::1]]
Bytes = Annotated[np.ndarray, types.uint8[::1]]
Int8s = Annotated[np.ndarray, types.int8[::1]]
Int8Rows = Annotated[np.ndarray, types.int8[:, ::1]]
Uint16Rows = Annotated[np.ndarray, types.uint16[:, ::1]]
Uint32s = Annotated[np.ndarray, types.uint32[::1]]
Int32s = Annotated[np.ndarray, types.int32[::1]]
Int32Rows = Annotated[np.ndarray, types.int32[:, ::1]]
Int64s = Annotated[np.ndarray, types.int64[::1]]
Int64Rows = Annotated[np.ndarray, types.int64[:, ::1]]
Int64Blocks = Annotated[np.ndarray, types.int64[:, :, ::1]]
Reals = Annotated[np.ndarray, types.float64[::1]]
RealRows = Annotated[np.ndarray, types.float64[:, ::1]]
RealBlocks = Annotated[np.ndarray, types.float64[:, :, ::1]]

_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64}


def types_in(annotated: Callable[..., object]) -> tuple[types.Type, ...]:
    """Return Numba's types for the parameters of a function, or for the fields of a named tuple."""
    hints = get_type_hints(annotated, include_extras=True)
    return tuple(_type_of(hint) for name, hint in hints.items() if name != "return")


def _type_of(hint: type) -> types.Type:
    """Return Numba's type for one annotation: an array, a tuple, a named tuple or a number."""
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_type_of(item) for item in get_args(hint)])
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(types_in(hint), hint)
    return _NUMBERS[hint]
