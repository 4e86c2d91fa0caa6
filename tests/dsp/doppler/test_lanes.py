import numpy as np
import pytest

from dsp._compiler import compiled
from dsp.doppler._lanes import (
    aligned_zeros,
    evens,
    highest,
    highest_after,
    highest_before,
    larger,
    load,
    logarithm,
    number,
    odds,
    root,
    smaller,
    spread,
    store,
    swapped,
    total,
    where_less,
)


def every_operation(numbers, count, out):
    a, b = load(numbers, 1), load(numbers, 9, count)
    mixed = spread(0.5)
    mixed += 2 * a - b / 4 + 1 / root(abs(a))
    mixed *= where_less(a, b, swapped(a), 3) + larger(a, 0) - smaller(0.25, b)
    mixed += evens(a, b) * highest_before(a, b) + odds(b, a) * highest_after(a, spread(-0.2))
    store(out, 0, mixed + logarithm(a * a))
    store(out, 9, a * total(b) + highest(a) * number(numbers, 20), count)


@pytest.fixture(scope="module")
def kernel():
    return compiled()(every_operation)


@pytest.mark.parametrize("count", [1, 5, 8, 30])
def test_a_kernel_does_what_python_does_and_writes_nowhere_else(kernel, count):
    numbers = np.random.default_rng(count).normal(size=(4, 6)).astype(np.float32)
    expected, got = np.full((2, 3, 8), 7, np.float32)
    every_operation(numbers, count, expected)
    kernel(numbers, count, got)
    np.testing.assert_allclose(got, expected, rtol=1e-5, atol=1e-6)
    assert np.count_nonzero(got != 7) == 8 + min(count, 8)


@pytest.mark.parametrize("shape", [(1,), (3, 5), (20, 352, 8)])
def test_aligned_zeros_begin_on_a_cache_line(shape):
    array = aligned_zeros(*shape)
    assert (array.shape, array.ctypes.data % 64, array.any()) == (shape, 0, False)
