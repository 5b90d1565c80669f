"""Arguments and results cross into a kernel's machine code as they would into its Python."""

from typing import NamedTuple

import numpy as np
import pytest

from cupfilt.runtime import compiler, loader
from cupfilt.runtime.jit import Kernel, bit_count, highest_bit, large_step, lowest_bit
from cupfilt.runtime.signatures import Int8s, Int64Blocks, Reals, result_type

pytestmark = pytest.mark.skipif(not loader.targets(), reason="the loader is not used here")


class Parts(NamedTuple):
    blocks: Int64Blocks
    pair: tuple[Int8s, int]


@large_step
def mixed(flag: bool, parts: Parts, real: float, out: Reals) -> tuple[int, int, int]:
    small, number = parts.pair
    out[0] = real * small[len(small) - 1] if flag else -real
    return parts.blocks[1, 2, 3], parts.blocks.size, number


@large_step
def bits(word: int) -> tuple[int, int, int]:
    return lowest_bit(word), highest_bit(word), bit_count(word)


@large_step
def is_positive(x: int) -> bool:
    if x == 0:
        raise ValueError("zero")
    return x > 0


def loaded(function, target=-1):
    [code] = compiler.object_files(function, [loader.targets()[target]])
    return loader.load(function, code)


@pytest.fixture
def parts():
    blocks = np.arange(24).reshape(2, 3, 4)
    blocks.flags.writeable = False
    return Parts(blocks, (np.int8([1, -3]), -(2**62)))


def test_every_kind_of_argument(parts):
    run, out = loaded(mixed), np.zeros(1)
    assert run(True, parts, 0.5, out) == (23, 24, -(2**62)) and out[0] == -1.5
    assert run(np.False_, parts, 2, out)[0] == 23 and out[0] == -2


@pytest.mark.parametrize("target", range(len(loader.targets())))
def test_the_instructions_on_each_target(target):
    words = {1: (0, 0, 1), 0b101100: (2, 5, 3), -1: (0, 63, 64), -(2**63): (63, 63, 1)}
    for run in bits, loaded(bits, target):
        assert {word: run(word) for word in words} == words


def test_a_result_that_cannot_cross_is_refused():
    def real() -> tuple[int, float]:
        return 1, 1.0

    with pytest.raises(TypeError, match="must return"):
        result_type(real)


def test_an_error_in_a_kernel_is_raised():
    run = loaded(is_positive)
    assert run(3) is True and run(-3) is False
    with pytest.raises(RuntimeError, match="is_positive"):
        run(0)


def test_other_types_never_reach_the_machine_code(parts):
    run = loaded(mixed)
    others = np.zeros(1, np.float32), np.zeros((1, 1)), np.zeros(4)[::2], np.zeros(1, ">f8"), [0.0]
    wrong = [(True, parts, 0.5, x) for x in others] + [(True, parts, 0.5)]
    wrong += [(True, x, 0.5, np.zeros(1)) for x in (tuple(parts), parts._replace(pair=(0, 0)))]
    wrong += [(True, parts._replace(pair=(parts.pair[0], 0.5)), 0.5, np.zeros(1))]
    for arguments in wrong:
        with pytest.raises(loader.OtherTypes):
            run(*arguments)


def test_numba_takes_a_call_with_other_types(parts, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    kernel, out = Kernel(mixed), np.zeros(4, np.float32)[::2]
    assert kernel(True, parts, 0.5, out)[0] == 23 and out[0] == -1.5 and kernel.had_other_types
