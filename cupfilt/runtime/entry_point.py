"""The function through which `loader` enters a kernel, written in LLVM's language.

It relies on Numba's calling convention. A compiled function takes where to put its result and its
error, and then its arguments, with each tuple as its items. An array is passed as two pointers that
our kernels don't use, its size, the size of an item, its data, its shape and its strides.
"""

from llvmlite.binding import ValueRef

from cupfilt.runtime.loader import DATA, ENTRY, SHAPE, STRIDES, NotLoadable
from cupfilt.runtime.signatures import Array

_POINTER = "ptr"
_NUMBERS = {bool: "i8", int: "i64", float: "double"}
_CASTS = {_POINTER: "inttoptr", "i8": "trunc", "i64": "bitcast", "double": "bitcast"}
"""The instruction that turns a 64-bit integer into each kind of parameter."""


class _Body:
    """The instructions of a function. Each gives a value, which is known by its name."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def word(self, address: str, place: int) -> str:
        """Load the 64-bit integer that lies `place` words after an address."""
        start = self.add(f"inttoptr i64 {address} to i64*")
        pointer = self.add(f"getelementptr i64, i64* {start}, i64 {place}")
        return self.add(f"load i64, i64* {pointer}")

    def array(self, fields: str, kind: Array) -> list[tuple[str, str]]:
        """Return the kind and the value of each parameter for the array with some fields."""
        shape, strides = (
            [self.word(self.word(fields, place), axis) for axis in range(kind.axes)]
            for place in (SHAPE, STRIDES)
        )
        size = "1"
        for length in shape:
            size = self.add(f"mul i64 {size}, {length}")
        head = [(_POINTER, "0"), (_POINTER, "0"), ("i64", size), ("i64", str(kind.dtype.itemsize))]
        return [*head, (_POINTER, self.word(fields, DATA)), *(("i64", x) for x in shape + strides)]


def entry_point(kernel: ValueRef, types: list[Array | type]) -> str:
    """Write `ENTRY` for a compiled kernel, given the types of its arrays and numbers.

    Raises `NotLoadable` unless the kernel's parameters are those that the convention leads to.
    """
    body = _Body()
    error = body.add(f"ptrtoint i64* {body.add('alloca i64')} to i64")
    given = [(_POINTER, "%words"), (_POINTER, error)]
    for place, kind in enumerate(types):
        word = body.word("%words", place)
        given += body.array(word, kind) if isinstance(kind, Array) else [(_NUMBERS[kind], word)]
    wanted = [str(parameter.type) for parameter in kernel.arguments]
    if [kind for kind, _ in given] != [_POINTER if x.endswith("*") else x for x in wanted]:
        raise NotLoadable("this Numba passes the arguments of a function in another way")
    arguments = ", ".join(
        f"{own} {body.add(f'{_CASTS[kind]} i64 {value} to {own}')}"
        for (kind, value), own in zip(given, wanted, strict=True)
    )
    status = body.add(f'call i32 @"{kernel.name}"({arguments})')
    return "\n".join([f"define i32 @{ENTRY}(i64 %words) {{", *body.lines, f"ret i32 {status}", "}"])
