"""What a physicist would write in a kernel works, compiled and as Python, or gets one line."""

import math

import numpy as np
import pytest

from rzscan.kernels.numerics.complexes import Complex
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.simd.jit import KernelError, kernel
from rzscan.kernels.simd.lanes import atan, cos, exp, log, sin, sqrt, tan, tanh, where
from tests.support.stages import Operands, lanes_of, run

X, Y = lanes_of(0.1, 1.4, count=2)
both_ways = pytest.mark.parametrize("as_python", [False, True], ids=["compiled", "python"])


def on_lanes(n: int, b: Operands) -> None:
    x, y, found = b.given[0], b.given[1], b.found
    found[0], found[1], found[2], found[3] = x**2, x**-3, x**1.5, 2**x
    found[4], found[5], found[6] = x**y, (-x) ** n, exp(-x) * np.exp(y)
    found[7], found[8] = log(x) + sin(x) * cos(y), tan(x) + atan(y) * tanh(x)
    found[9], found[10] = where(x != y, 1, 0), where(sqrt(-x) != 0, 1, 0)
    total, all_below = 0, True
    for k in range(2):
        total += b.given[k]
        all_below &= b.given[k] < 1
    found[11], found[12] = total, where(all_below, 1, 0)
    alias = x
    alias **= 2
    found[13] = x


@both_ways
def test_powers_functions_and_plain_numbers(as_python):
    y = np.where(X > 1, X, Y)
    expected = [X * X, 1 / X**3, X * X**0.5, 2**X, X**y, -(X**3), np.exp(y - X)]
    expected += [np.log(X) + np.sin(X) * np.cos(y), np.tan(X) + np.arctan(y) * np.tanh(X)]
    expected += [X <= 1, X > 0, X + y, (X < 1) & (y < 1), X]
    found = run(on_lanes, X, y, mode=3, as_python=as_python)
    np.testing.assert_allclose(found[:14], expected, rtol=1e-13)


def on_noisy(_: int, b: Operands) -> None:
    a, y, found = Noisy(b.given[0], b.given[2]), b.given[1], b.found
    found[0], found[1] = 1 - a
    found[2], found[3] = a * 2 + y
    found[4], found[5] = y / a
    found[6], found[7] = a**3 / 2
    found[8], found[9] = exp(a - 1)
    found[10], found[11] = log(abs(-a))
    a += a
    found[12], found[13] = a


@both_ways
def test_a_value_with_an_error_mixes_with_numbers(as_python):
    pairs = [(1 - X, 1), (2 * X + Y, 2), (Y / X, Y / X**2), (X**3 / 2, 1.5 * X**2)]
    pairs += [(np.exp(X - 1), np.exp(X - 1)), (np.log(X), 1 / X), (2 * X, 2)]
    found = run(on_noisy, X, Y, 1e-9, as_python=as_python)
    for k, (value, slope) in enumerate(pairs):
        np.testing.assert_allclose(found[2 * k], value, rtol=1e-13)
        np.testing.assert_allclose(found[2 * k + 1], 1e-9 * slope, rtol=1e-13)


def on_complex(_: int, b: Operands) -> None:
    z = Complex(b.given[0], b.given[1])
    b.found[0], b.found[1] = (-z * 2 + 1) / 3 - z**-2 - z.re


@both_ways
def test_a_complex_number_mixes_with_real_ones(as_python):
    found, z = run(on_complex, X, Y, as_python=as_python), X + 1j * Y
    np.testing.assert_allclose(found[0] + 1j * found[1], (1 - 2 * z) / 3 - z**-2 - X, rtol=1e-13)


@kernel
def with_a_branch(x):
    if x > 0:
        return x
    return -x


def unmarked(x):
    return x


def branches(_: int, b: Operands) -> None:
    b.found[0] = with_a_branch(b.given[0])


def takes_max(_: int, b: Operands) -> None:
    b.found[0] = max(b.given[0], 0)


def takes_math(_: int, b: Operands) -> None:
    b.found[0] = math.exp(b.given[0])


def takes_a_remainder(_: int, b: Operands) -> None:
    b.found[0] = b.given[0] % 2


def calls_python(_: int, b: Operands) -> None:
    b.found[0] = unmarked(b.given[0])


def misspells(_: int, b: Operands) -> None:
    b.found[0] = b.givn[0]


def allocates(n: int, b: Operands) -> None:
    b.found[0] = np.zeros(n)[0]


def prints(_: int, b: Operands) -> None:
    print(b.given[0])


def raises(n: int, b: Operands) -> None:
    if n < 0:
        raise ValueError


@pytest.mark.parametrize(
    ("stage", "said"),
    [
        (branches, r"test_kernel_language.py:\d+: `if x > 0:`.*use where"),
        (takes_max, r"`b.found\[0\] = max.*use maximum"),
        (takes_math, r"there is no exp\(Lanes\); take it from simd/lanes.py"),
        (takes_a_remainder, r"there is no mod\(Lanes, int\)"),
        (calls_python, "unmarked.*needs @kernel"),
        (misspells, "givn"),
        (allocates, "cannot allocate"),
        (prints, "NUMBA_DISABLE_JIT=1"),
        (raises, "cannot print, raise or assert"),
    ],
)
def test_anything_else_gets_one_line(stage, said):
    with pytest.raises(KernelError, match=said) as raised:
        run(stage, X)
    assert "\n" not in str(raised.value)
    assert len(str(raised.value)) < 400
