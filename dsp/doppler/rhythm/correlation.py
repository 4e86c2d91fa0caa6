"""How alike the last beat and the one before it are, for every length a beat could have.

The window is as long as the lag under test. It then holds exactly one beat, so the peak is the
latest interval rather than an average, and a beat's loudness cancels out of the comparison.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled_inside
from dsp.doppler._lanes import (
    LANES,
    Lanes,
    larger,
    load,
    number,
    root,
    smaller,
    spread,
    store,
    total,
    where_less,
)
from dsp.doppler._squares import row_totals
from dsp.doppler.grid import BANDS, KEPT_FRAMES, LAGS, TICK_FRAMES, Singles
from dsp.doppler.rhythm._products import lagged_products

_WORTH_A_LOOK: Final = 0.3
"""Variance beyond that of noise, summed over bands, below which a gate is not correlated."""
_KNEE: Final = np.float32(0.45)
"""A rise over the band's mean is softened from here, so that a crackle counts as one sound. A
faint heart's peaks stay below it."""
_SOFTENING: Final = np.float32(0.8)
_UNPROVEN: Final = 0.2
"""The say that a band has before it has shown any periodicity."""
_FAINT: Final = (1.5, 4.0)
"""Variance beyond noise up to which a gate is blurred fully, and from which not at all."""
_BLUR_FRAMES: Final = 0.7
_BLUR_BANDS: Final = 0.15
"""What a faint gate keeps of the frame before, and takes from the bands on either side."""


@compiled_inside(fastmath=True, error_model="numpy")
def is_steady_noise(envelope: Singles, frames: int, noise_spread: Singles) -> bool:
    """Whether `weigh_bands` is sure to find nothing in a gate, at a fraction of its cost.

    It leaves out the softening, which can only lessen a variance.
    """
    levels, squares = _sums(envelope, frames)
    variance = (
        where_less(1e-4 * frames, levels, frames * squares / larger(levels * levels, 1e-8), 1) - 1
    )
    noise = load(noise_spread, 0) * load(noise_spread, 0)
    return bool(total(larger(variance / noise - 1.1, 0)) < 0.98 * _WORTH_A_LOOK)


@compiled_inside(fastmath=True)
def _sums(envelope: Singles, frames: int) -> tuple[Lanes, Lanes]:
    """Each band's sum and sum of squares, two frames at once so that neither waits."""
    first = (KEPT_FRAMES - frames) * BANDS
    early = load(envelope, first) * (frames % 2)
    late, early_squares, late_squares = spread(0), early * early, spread(0)
    for at in range(first + frames % 2 * BANDS, KEPT_FRAMES * BANDS, 2 * BANDS):
        a, b = load(envelope, at), load(envelope, at + BANDS)
        early, early_squares = early + a, early_squares + a * a
        late, late_squares = late + b, late_squares + b * b
    return early + late, early_squares + late_squares


@compiled_inside(fastmath=True, error_model="numpy")
def weigh_bands(
    envelope: Singles, frames: int, noise_spread: Singles, merit: Singles, weighed: Singles
) -> float:
    """Centre and scale one gate's bands into `weighed`.

    Returns the amplitude of whatever comes and goes in the gate; 0 for steady noise.
    """
    first, end = (KEPT_FRAMES - frames) * BANDS, KEPT_FRAMES * BANDS
    levels, rises, squares = _sums(envelope, frames)[0], spread(0), spread(0)
    per_level = where_less(1e-4 * frames, levels, frames / larger(levels, 1e-4), 0)
    for at in range(first, end, BANDS):
        rise = load(envelope, at) * per_level - 1
        over = larger(rise - _KNEE, 0)
        rise += over / (1 + _SOFTENING * over) - over
        store(weighed, at, rise)
        rises += rise
        squares += rise * rise
    level, mean = levels / frames, rises / frames
    noise = load(noise_spread, 0) * load(noise_spread, 0)
    ratio = larger((squares / frames - mean * mean) / noise, 1)
    amplitude = float(total((ratio - 1) * noise * level * level))
    beyond_noise = float(total(larger(ratio - 1.1, 0)))
    proven = _UNPROVEN + larger(load(merit, 0), 0)
    scale = proven * root((1.1 - 1 / ratio) / root(ratio) / noise)
    for at in range(first, end, BANDS):
        store(weighed, at, (load(weighed, at) - mean) * scale)
    if beyond_noise < _WORTH_A_LOOK:
        return 0.0
    if beyond_noise < _FAINT[1]:
        faintness = min((_FAINT[1] - beyond_noise) / (_FAINT[1] - _FAINT[0]), 1.0)
        _blur(weighed[KEPT_FRAMES - frames :], faintness)
    return amplitude


@compiled_inside(fastmath=True, error_model="numpy")
def _blur(weighed: Singles, faintness: float) -> None:
    """Average noise away over time and speed, at the cost of detail that it drowns anyway."""
    kept, shared = np.float32(_BLUR_FRAMES * faintness), np.float32(_BLUR_BANDS * faintness)
    # Each row is what one band gives to all, once every pair of neighbours has shared in turn.
    gives = np.zeros((BANDS, BANDS), np.float32)
    for source in range(BANDS):
        gives[source, source] = 1
        side = source - source % (BANDS // 2)
        for band in range(side, side + BANDS // 2 - 1):
            lower, upper = gives[source, band], gives[source, band + 1]
            gives[source, band] += shared * upper
            gives[source, band + 1] += shared * lower
    smooth = spread(0)
    for t in range(len(weighed)):
        mixed = spread(0)
        for source in range(BANDS):
            mixed += number(weighed, t * BANDS + source) * load(gives, source * BANDS)
        smooth = kept * smooth + (1 - kept) * mixed if t else mixed
        store(weighed, t * BANDS, smooth)


@compiled_inside(fastmath=True, error_model="numpy")
def correlate(weighed: Singles, frames: int, correlation: Singles) -> None:
    """Pearson's r over all bands of one gate, at each lag; 0 where there is too little signal."""
    # Each band's running sum, newest first, and beside it that of its squares.
    sums = np.empty((frames + 1, 2, BANDS), np.float32)
    running, power = spread(0), spread(0)
    for age in range(frames + 1):
        store(sums, 2 * age * BANDS, running)
        store(sums, (2 * age + 1) * BANDS, power)
        if age < frames:
            level = load(weighed, (KEPT_FRAMES - 1 - age) * BANDS)
            running, power = running + level, power + level * level
    # Keeps two all but flat windows from counting as a match.
    least = spread((0.003 * total(power) / frames + 1e-12) / BANDS)
    # For eight lags: each band's covariance, and its variance now and then.
    moments, rows = np.empty((3, LANES, BANDS), np.float32), LANES * BANDS
    for first in range(0, LAGS, LANES):
        common = max(min(_width(first, frames), _width(first + LANES - 1, frames)), 0)
        lagged_products(weighed, first, common, moments, 0)
        for lag in range(first, first + LANES):
            width, at = _width(lag, frames), (lag - first) * BANDS
            product, now_power, then_power = spread(0), spread(1), spread(1)
            if width >= max(lag // 3, TICK_FRAMES // 2):
                product = load(moments, at)
                for t in range(KEPT_FRAMES - width, KEPT_FRAMES - common):
                    product += load(weighed, t * BANDS) * load(weighed, (t - lag) * BANDS)
                near, far, count = 2 * lag * BANDS, 2 * width * BANDS, np.float32(width)
                now, then = load(sums, far), load(sums, near + far) - load(sums, near)
                then_squares = load(sums, near + far + BANDS) - load(sums, near + BANDS)
                product -= now / count * then
                now_power = larger(load(sums, far + BANDS) - now / count * now, 0) + least * count
                then_power = larger(then_squares - then / count * then, 0) + least * count
            store(moments, at, product)
            store(moments, rows + at, now_power)
            store(moments, 2 * rows + at, then_power)
        now, then = row_totals(moments, rows), row_totals(moments, 2 * rows)
        # Beats differ in loudness, but a sound is no repeat of one many times louder.
        both = larger(root(now * then), 0.4 * (now + then))
        store(correlation, first, row_totals(moments, 0) / both)


@compiled_inside()
def _width(lag: int, frames: int) -> int:
    return min(max(lag, TICK_FRAMES), frames - lag)


@compiled_inside(fastmath=True, error_model="numpy")
def to_evidence(correlation: Singles, evidence: Singles) -> None:
    """Correlation on a scale where it adds up: 0.3 stays, 0.6 is 0.7, 0.9 is 1.7.

    A swell or a fade correlates at every lag, and a rhythm only at its own. So what the lags
    just short of each one have in common is taken off first.
    """
    running, shorter = np.zeros(LAGS + 1, np.float32), np.zeros(LAGS, np.float32)
    for lag in range(LAGS):
        running[lag + 1] = running[lag] + correlation[lag]
    for lag in range(1, LAGS):
        shorter[lag] = (running[lag] - running[lag // 4]) / np.float32(lag - lag // 4)
    for first in range(1, LAGS - 1, LANES):
        lag = min(first, LAGS - 1 - LANES)
        r = load(correlation, lag)
        before, after = load(correlation, lag - 1), load(correlation, lag + 1)
        between = (after - before) * (after - before) / larger(8 * (2 * r - before - after), 1e-20)
        r += where_less(before, r, where_less(r, after, 0, between), 0)
        common = smaller(larger(load(shorter, lag), 0), 0.9)
        r = smaller(larger((r - common) / (1 - common), -0.3), 1)
        store(evidence, lag, r / root(1 - 0.9 * r * r))
