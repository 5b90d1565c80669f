"""Run a kernel's machine code, with llvmlite and ctypes but without Numba.

The code is an object file with one function, `ENTRY`. That takes the address of some 64-bit words,
one for each number and array among the arguments, writes the results over them, and returns Numba's
status. An array's word is the address of the fields that NumPy's C interface gives it, since to ask
for those from Python would take longer than many kernels do.
"""

import ctypes
import platform
import struct
import sys
from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING

import numpy as np

from cupfilt.runtime.signatures import (
    Array,
    Tuple,
    Type,
    flattened,
    parameter_types,
    result_type,
)

if TYPE_CHECKING:
    from llvmlite.binding import TargetMachine

ENTRY = "cupfilt_entry"
_V2 = ("cx16", "popcnt", "sahf", "sse3", "ssse3", "sse4.1", "sse4.2")
_V3 = (*_V2, "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")
_V4 = (*_V3, "avx512bw", "avx512cd", "avx512dq", "avx512f", "avx512vl")
_FEATURES = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64-v2": _V2, "x86-64": ()}
"""The features that a processor needs to run the code for each target, the fastest target first."""
DATA, SHAPE, STRIDES = 0, 2, 3
"""The places, in words, of three pointers among the fields of a NumPy array."""
_HEADER = object.__basicsize__
"""The bytes from the address of a Python object to its fields."""
_CONTIGUOUS_AND_ALIGNED = 0x101
_RETURNED = 0, -2
"""The statuses of a function that returned a value, or None. Any other means that it raised."""


class NotLoadable(Exception):
    """The machine code for a kernel can't be shown to work here."""


class OtherTypes(TypeError):
    """A kernel was given other types than it was compiled for, and has not run."""


@cache
def targets() -> tuple[str, ...]:
    """Return the targets whose code this processor runs, the fastest first.

    There are none but on Linux on x86-64, the one platform on which this loader is tested.
    """
    if (sys.platform, platform.machine(), struct.calcsize("P")) != ("linux", "x86_64", 8):
        return ()
    from llvmlite import binding as llvm

    present = llvm.get_host_cpu_features()
    return tuple(name for name, needed in _FEATURES.items() if all(map(present.get, needed)))


def target_machine(target: str) -> "TargetMachine":
    """Return LLVM's description of a target, for code that may be loaded at any address."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=target, opt=3, reloc="static", codemodel="jitdefault", jit=True
    )


def load(function: FunctionType, code: bytes) -> Callable[..., object]:
    """Return a function that runs a kernel's machine code, or raise `NotLoadable`."""
    from llvmlite import binding as llvm

    if not _arrays_are_as_expected():
        raise NotLoadable("this Python or NumPy lays out its arrays in another way")
    for name in outside_symbols(code):  # LLVM would abort the process for a missing one
        try:
            llvm.add_symbol(name, ctypes.cast(ctypes.CDLL(None)[name], ctypes.c_void_p).value)
        except AttributeError:
            raise NotLoadable(f"{function.__name__} needs the symbol {name}") from None
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise NotLoadable("this system lets no process load code into its memory") from error
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine("x86-64"))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _Caller(function, engine.get_function_address(ENTRY), engine)


@cache
def _arrays_are_as_expected() -> bool:
    """Return whether the fields of an array are where the machine code will read them."""
    probe = np.empty((3, 5), dtype=np.int16)
    if sys.implementation.name != "cpython":
        return False
    fields = (ctypes.c_int64 * 4).from_address(id(probe) + _HEADER)
    if fields[DATA] != probe.ctypes.data or fields[1] & 0xFFFFFFFF != probe.ndim:
        return False
    found = (tuple((ctypes.c_int64 * 2).from_address(fields[x])) for x in (SHAPE, STRIDES))
    return tuple(found) == (probe.shape, probe.strides)


def outside_symbols(code: bytes) -> list[str]:
    """Return the names that an ELF object file uses but does not define, such as `memset`."""
    from llvmlite import binding as llvm

    file = llvm.ObjectFileRef.from_data(code)
    tables = {x.name(): x.data() for x in file.sections() if x.name() in (b".symtab", b".strtab")}
    return [
        tables[b".strtab"][start:].partition(b"\0")[0].decode()
        for start, section in struct.iter_unpack("<I2xH16x", tables[b".symtab"])
        if start and not section
    ]


class _Caller:
    """A kernel's loaded code. ctypes frees the GIL while it runs, and `owner` holds its memory."""

    def __init__(self, function: FunctionType, address: int, owner: object) -> None:
        self._name, self._owner = function.__name__, owner
        self._types, self._result = parameter_types(function), result_type(function)
        self._entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)(address)
        letters = ("d" if kind is float else "q" for kind in flattened(self._types))
        self._layout = struct.Struct("".join(letters))
        self._n_results = len(self._result.items) if isinstance(self._result, Tuple) else 1
        self._words = ctypes.c_int64 * (self._layout.size // 8 + self._n_results)

    def __call__(self, *arguments: object) -> object:
        values: list[object] = []
        words = self._words()
        try:
            _flatten(arguments, self._types, values)
            self._layout.pack_into(words, 0, *values)
        except struct.error as error:
            raise OtherTypes from error
        if self._entry(words) not in _RETURNED:
            raise RuntimeError(
                f"the kernel {self._name} raised an error: set NUMBA_BOUNDSCHECK=1 to see which"
            )
        if isinstance(self._result, Tuple):
            return tuple(words[: self._n_results])
        if self._result is bool:
            return bool(words[0] & 1)
        return words[0] if self._result is int else None


def _flatten(arguments: Sequence[object], types: tuple[Type, ...], values: list[object]) -> None:
    """Append the words of some arguments to `values`. Raise `OtherTypes` unless they fit."""
    if len(arguments) != len(types):
        raise OtherTypes
    for x, kind in zip(arguments, types):  # noqa: B905 (a keyword slows every call)
        if type(kind) is Array:
            if not isinstance(x, np.ndarray) or x.dtype != kind.dtype or x.ndim != kind.axes:
                raise OtherTypes
            if x.flags.num & _CONTIGUOUS_AND_ALIGNED != _CONTIGUOUS_AND_ALIGNED:
                raise OtherTypes
            values.append(id(x) + _HEADER)
        elif type(kind) is Tuple:
            if not isinstance(x, kind.kind) or not isinstance(x, tuple):
                raise OtherTypes
            _flatten(x, kind.items, values)
        else:
            values.append(bool(x) if kind is bool else x)
