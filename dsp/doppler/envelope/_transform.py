"""A Fourier transform of a tick's frames that works out only the few low bins that are wanted.

At 44.1 kHz they are under a tenth of all. Two frames go through it together, as the real and the
imaginary part of one signal. Splitting passes (decimation in frequency) stop at blocks of a few
dozen numbers, and each wanted bin is then one sum over its block.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import LANES, Lanes, aligned_zeros, load, root, smaller, spread, store
from dsp.doppler._squares import row_totals
from dsp.doppler.grid import TICK_FRAMES, Indices, Singles

_LOUDEST: Final = 1e30
"""What an overflow counts as, so that amplitudes can always be put in order."""


class FrameTransform:
    """The amplitudes of Hann-windowed frames between two frequencies, with no offset in them.

    Attributes:
        bins_hz: The frequency of each bin.
    """

    def __init__(
        self, rate_hz: int, starts: Indices, width: int, low_hz: float, high_hz: float
    ) -> None:
        """Each frame is `width` samples long, from its place in `starts`."""
        self._starts = starts
        self._window = _aligned(np.hanning(width + 2)[1:-1])
        # 5, 6, 7 or 8 times a power of two: quick to transform, with little padding.
        step = 1 << (width.bit_length() - 3)
        size = block = -(-width // step) * step
        every_hz = np.fft.rfftfreq(size, 1 / rate_hz)
        bins = np.arange(*np.searchsorted(every_hz, [low_hz, min(high_hz, 0.47 * rate_hz)]))
        self.bins_hz = every_hz[bins]
        angles, order = [np.empty(0)], np.zeros(1, np.int64)
        while block % (2 * LANES) == 0:
            ways = 2 if block % (4 * LANES) else 4
            places = np.arange(block // ways).reshape(-1, 1, LANES)
            angles.append((2 * np.pi * places * np.arange(1, ways)[:, None] / block).ravel())
            block, order = block // ways, (ways * order + np.arange(ways)[:, None]).ravel()
        self._twiddles = _aligned(_phasors(np.concatenate(angles)))
        self._block = block
        cycles = np.outer(np.arange(block), np.arange(block)) / block
        padding = (0, 0), (0, 0), (0, -block % LANES)
        self._sums = _aligned(np.pad(_phasors(2 * np.pi * cycles), padding))
        # For each bin and its mirror image: where its block begins, and its row of `_sums`.
        row, place = np.divmod(np.c_[bins, size - bins], len(order))
        self._places = np.stack([order[place] * block, row * self._sums.shape[2]], axis=-1)
        self._work = aligned_zeros(2, size + LANES)

    def apply(self, samples: Singles, amplitudes: Singles) -> None:
        """Fill `amplitudes`: a row for each frame, with the bins padded to whole lanes."""
        tables = self._twiddles, self._block, self._sums, self._places
        _transform(samples, self._starts, self._window, *tables, self._work, amplitudes)


def _aligned(table: np.ndarray) -> Singles:
    copy = aligned_zeros(*table.shape)
    copy[:] = table
    return copy


def _phasors(angles: np.ndarray) -> Singles:
    return np.array([np.cos(angles), -np.sin(angles)], np.float32)


@compiled(fastmath={"contract"})
def _transform(
    samples: Singles,
    starts: Indices,
    window: Singles,
    twiddles: Singles,
    block: int,
    sums: Singles,
    places: Indices,
    work: Singles,
    amplitudes: Singles,
) -> None:
    # The terms of each bin's real and imaginary part, in the first frame and in the second.
    bins, imaginary = amplitudes.shape[1], work.shape[1]
    terms, plane = np.zeros((4, bins, LANES), np.float32), bins * LANES
    for frame in range(0, TICK_FRAMES, 2):
        for part in range(2):
            _cut(samples, starts[frame + part], window, work[part])
        _split(work, twiddles, block)
        for k in range(len(places)):
            a, b, c, d = spread(0), spread(0), spread(0), spread(0)
            start, row = places[k, 0, 0], places[k, 0, 1]
            mirror, mirror_row = places[k, 1, 0], places[k, 1, 1]
            for n in range(0, sums.shape[2], LANES):
                x, y = _turned(
                    load(work, start + n), load(work, imaginary + start + n), sums, row + n
                )
                u, v = _turned(
                    load(work, mirror + n), load(work, imaginary + mirror + n), sums, mirror_row + n
                )
                a, b, c, d = a + x, b + y, c + u, d + v
            store(terms, k * LANES, a + c)
            store(terms, k * LANES + plane, b - d)
            store(terms, k * LANES + 2 * plane, a - c)
            store(terms, k * LANES + 3 * plane, b + d)
        for part in range(2):
            for k in range(0, bins, LANES):
                at = k * LANES + 2 * part * plane
                length = _length(row_totals(terms, at), row_totals(terms, at + plane))
                store(amplitudes, (frame + part) * bins + k, smaller(length / 2, _LOUDEST))


@compiled_inside(forceinline=True)
def _length(x: Lanes, y: Lanes) -> Lanes:
    """The root of the sum of two squares, which themselves may be too large or small to hold."""
    scale = abs(x) + abs(y) + 1e-37
    x, y = x / scale, y / scale
    return scale * root(x * x + y * y)


@compiled_inside(fastmath={"contract", "reassoc"})
def _cut(samples: Singles, start: int, window: Singles, out: Singles) -> None:
    frame, width = samples[start:], len(window)
    offset = np.float32(0)
    for n in range(width):
        offset += frame[n]
    offset /= np.float32(width)
    for n in range(width):
        out[n] = (frame[n] - offset) * window[n]
    padding = out[width:]
    for n in range(len(padding)):
        padding[n] = 0


@compiled_inside(fastmath={"contract"})
def _split(work: Singles, twiddles: Singles, block: int) -> None:
    """Split a signal by every fourth bin, and at last by every other, down to `block` numbers."""
    imaginary = work.shape[1]
    length, used = imaginary - LANES, 0
    while length >= 4 * block:
        step = length // 4
        for start in range(0, imaginary - LANES, length):
            for n in range(0, step, LANES):
                _quarter(work, start + n, step, twiddles, used + 3 * n)
        length, used = step, used + 3 * step
    for start in range(0, imaginary - LANES if length > block else 0, length):
        for n in range(0, block, LANES):
            early, late = start + n, start + n + block
            a, b = load(work, early), load(work, imaginary + early)
            c, d = load(work, late), load(work, imaginary + late)
            _put(work, early, (a + c, b + d))
            _put(work, late, _turned(a - c, b - d, twiddles, used + n))


@compiled_inside(fastmath={"contract"}, forceinline=True)
def _quarter(work: Singles, at: int, step: int, twiddles: Singles, used: int) -> None:
    """Transform four numbers that lie `step` apart, in each lane. `x` is real, `y` imaginary."""
    other = at + work.shape[1]
    x0, y0 = load(work, at), load(work, other)
    x1, y1 = load(work, at + step), load(work, other + step)
    x2, y2 = load(work, at + 2 * step), load(work, other + 2 * step)
    x3, y3 = load(work, at + 3 * step), load(work, other + 3 * step)
    x0, y0, x2, y2 = x0 + x2, y0 + y2, x0 - x2, y0 - y2
    x1, y1, x3, y3 = x1 + x3, y1 + y3, x1 - x3, y1 - y3
    _put(work, at, (x0 + x1, y0 + y1))
    _put(work, at + step, _turned(x2 + y3, y2 - x3, twiddles, used))
    _put(work, at + 2 * step, _turned(x0 - x1, y0 - y1, twiddles, used + LANES))
    _put(work, at + 3 * step, _turned(x2 - y3, y2 + x3, twiddles, used + 2 * LANES))


@compiled_inside(fastmath={"contract"}, forceinline=True)
def _turned(real: Lanes, imaginary: Lanes, phasors: Singles, at: int) -> tuple[Lanes, Lanes]:
    cos, sin = load(phasors, at), load(phasors, phasors.size // 2 + at)
    return real * cos - imaginary * sin, real * sin + imaginary * cos


@compiled_inside(forceinline=True)
def _put(work: Singles, at: int, parts: tuple[Lanes, Lanes]) -> None:
    store(work, at, parts[0])
    store(work, work.shape[1] + at, parts[1])
