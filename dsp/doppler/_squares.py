"""Sums and transposes of eight rows of `Lanes`, which cost far less than a row at a time."""

from dsp._compiler import compiled_inside
from dsp.doppler._lanes import LANES, Lanes, evens, load, odds, store
from dsp.doppler.grid import Singles


@compiled_inside(forceinline=True)
def pair_sums(a: Lanes, b: Lanes) -> Lanes:
    """The sum of each pair of neighbours in `a`, then of each in `b`."""
    return evens(a, b) + odds(a, b)


@compiled_inside(forceinline=True)
def row_totals(rows: Singles, at: int) -> Lanes:
    """The total of each of the eight rows from `at` on."""
    a = pair_sums(load(rows, at), load(rows, at + LANES))
    b = pair_sums(load(rows, at + 2 * LANES), load(rows, at + 3 * LANES))
    c = pair_sums(load(rows, at + 4 * LANES), load(rows, at + 5 * LANES))
    d = pair_sums(load(rows, at + 6 * LANES), load(rows, at + 7 * LANES))
    return pair_sums(pair_sums(a, b), pair_sums(c, d))


@compiled_inside(forceinline=True)
def columns(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The columns of eight rows of four numbers, which are given two rows at a time."""
    even, odd, later_even, later_odd = evens(a, b), odds(a, b), evens(c, d), odds(c, d)
    return (
        evens(even, later_even),
        evens(odd, later_odd),
        odds(even, later_even),
        odds(odd, later_odd),
    )


@compiled_inside()
def transpose(rows: Singles, at: int, step: int, out: Singles, to: int, out_step: int) -> None:
    """Turn eight rows, `step` apart from `at` on, into columns, `out_step` apart from `to` on."""
    a, b = load(rows, at), load(rows, at + step)
    c, d = load(rows, at + 2 * step), load(rows, at + 3 * step)
    e, f = load(rows, at + 4 * step), load(rows, at + 5 * step)
    g, h = load(rows, at + 6 * step), load(rows, at + 7 * step)
    even = columns(evens(a, b), evens(c, d), evens(e, f), evens(g, h))
    odd = columns(odds(a, b), odds(c, d), odds(e, f), odds(g, h))
    for k in range(LANES // 2):
        store(out, to + 2 * k * out_step, even[k])
        store(out, to + (2 * k + 1) * out_step, odd[k])
