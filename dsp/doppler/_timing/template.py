"""The usual beat, against which each new one is timed.

Laying a beat over the one before it adds the noise of both. A running mean of many beats has
little noise of its own, and it also shows where beats differ from one another. So the edge of a
valve sound, which is the same each time, counts for more than the speckle at its peak.

A template is the last `FRAMES` frames up to a *mark*, which lies in the quiet after a beat. Only
the last `width` of them, one beat's worth, are compared.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import (
    Lanes,
    aligned_zeros,
    larger,
    load,
    root,
    smaller,
    spread,
    store,
    total,
    where_less,
)
from dsp.doppler.grid import BANDS, KEPT_FRAMES, Doubles, Singles

FRAMES: Final = 104
"""All of a beat at 75 bpm, and the sounds of any slower one."""
MARGIN: Final = 3
"""Frames that interpolation needs on either side."""
_CELLS: Final = FRAMES * BANDS
_MEAN, _VARIANCE, _MATCHED, _EDGES, _LEFT, _PLANES = range(6)
"""A gate's planes: the usual beat, how beats scatter about it, the filters that find a beat and
time it, and what the template left of the last beat."""
_PRIOR_BEATS: Final = 6.0
"""Until it rests on this many beats, a frame's variance is mostly taken from its band's."""
_SLOWEST_VARIANCE_STEP: Final = 0.03
_LEEWAY: Final = 3
"""Frames by which a beat that is still under way may be early or late."""
_LEAST_GATE: Final = 0.02
"""Of the best gate's weight. A gate with less is left out, and its beat is forgotten."""
_OUTLIER: Final = np.float32(3)
"""Standard deviations at which a knock stops pulling on a beat's time, or on the template."""
_LEAST_NOISE: Final = 1e-12
"""Keeps an empty band from dividing by zero, even when it is squared in single precision."""
_REAL_SLOPE: Final = 0.85
"""The share of the timing filter's gain that a beat shows. The rest is the template's noise."""


class Template:
    """The mean beat in each gate, with the filters that follow from it."""

    def __init__(self, gates: int) -> None:
        self._planes = aligned_zeros(gates, _PLANES, _CELLS)
        self._weights = np.zeros((gates, BANDS), np.float32)
        self._counts = np.zeros(gates)
        self._gains = np.zeros(FRAMES)
        self._width = FRAMES
        self._power = 0.0

    def find(
        self, envelopes: Singles, first: int, last: int, due: float, cost: float
    ) -> tuple[int, float]:
        """The mark from `first` to `last` at which a beat ends, and that beat's correlation.

        A mark gives up a share `cost` of its correlation for each squared frame from `due`.
        """
        filters = (self._planes, self._weights, self._width, self._power)
        return _find(envelopes, *filters, first, last, 0, due, cost)

    def match_now(self, envelopes: Singles, mark: float, lag: float) -> float:
        """The correlation of the newest frames with the beats that are due from `mark` on."""
        filters = (self._planes, self._weights, self._width, self._power)
        last = KEPT_FRAMES + 1
        turn = round((last - _LEEWAY - mark) % lag) % self._width
        return _find(envelopes, *filters, last - 2 * _LEEWAY, last, turn, 0.0, 0.0)[1]

    def time(self, envelopes: Singles, near: int) -> tuple[float, float, complex]:
        """The exact mark of the beat that was found `near` here, its variance, and its lean.

        The lean is how much later than the whole beat its parts came, as one Fourier term.
        """
        return _time(envelopes, self._planes, self._counts, self._gains, self._width, float(near))

    def learn(
        self, envelopes: Singles, mark: float, lag: float, gates: Singles, step: float
    ) -> None:
        """Add the beat at `mark` in the gates that have weight, with a share of at least `step`."""
        self._width = min(round(lag), FRAMES - 2)
        _learn(envelopes, self._planes, self._counts, gates, float(mark), step)
        self._redesign(step)

    def sharpness(self) -> Doubles:
        """How much each frame of a beat tells of its time."""
        return np.maximum(self._gains[-1 - self._width : -1], 0)

    def move(self, frames: int) -> None:
        """Let the template end this much later in the beat."""
        source = np.arange(FRAMES) + frames
        source += self._width * ((source < 0).astype(int) - (source >= FRAMES))
        planes = self._planes.reshape(-1, FRAMES, BANDS)
        planes[:] = planes[:, source]
        self._redesign(0.0)

    def _redesign(self, step: float) -> None:
        self._power = _design(
            self._planes, self._counts, self._weights, self._gains, self._width, step
        )


@compiled_inside(fastmath=True, error_model="numpy")
def _resample(envelope: Singles, mark: float, start: int, beat: Singles) -> None:
    """Fill `beat` from `start` on with the frames before `mark`, by Catmull and Rom's cubic."""
    whole = int(mark)
    u = mark - whole
    a, d = np.float32(-u * (1 - u) ** 2 / 2), np.float32(-u * u * (1 - u) / 2)
    c = np.float32(u * (0.5 + u * (2 - 1.5 * u)))
    b = np.float32(1) - a - c - d
    first = (whole - FRAMES - 1) * BANDS
    for i in range(start * BANDS, _CELLS, BANDS):
        at = first + i
        early = a * load(envelope, at) + b * load(envelope, at + BANDS)
        late = c * load(envelope, at + 2 * BANDS) + d * load(envelope, at + 3 * BANDS)
        store(beat, i, early + late)


@compiled_inside(fastmath=True, error_model="numpy")
def _subtract(planes: Singles, bounded: bool, start: int, beat: Singles) -> None:
    """Leave of `beat` what one gate's template does not explain, with outliers cut short."""
    slack = 0.1 if bounded else 2.0
    for i in range(start * BANDS, _CELLS, BANDS):
        mean, level = load(planes, _MEAN * _CELLS + i), load(beat, i)
        limit = _OUTLIER * root(load(planes, _VARIANCE * _CELLS + i))
        limit += slack * larger(abs(mean), abs(level))
        store(beat, i, smaller(larger(level - mean, 0 - limit), limit))


@compiled(fastmath=True, error_model="numpy")
def _learn(
    envelopes: Singles, planes: Singles, counts: Doubles, gates: Singles, mark: float, least: float
) -> None:
    rest, best = np.empty(_CELLS, np.float32), 0.0
    for g in range(len(gates)):
        best = max(best, gates[g])
    for g in range(len(gates)):
        counts[g] = counts[g] + 1 if gates[g] > _LEAST_GATE * best else 0
        mean, variance, left = planes[g, _MEAN], planes[g, _VARIANCE], planes[g, _LEFT]
        if counts[g] == 1:
            _resample(envelopes[g], mark, 0, mean)
            for i in range(_CELLS):
                variance[i] = left[i] = 0
        elif counts[g]:
            _resample(envelopes[g], mark, 0, rest)
            _subtract(planes[g], counts[g] >= _PRIOR_BEATS, 0, rest)
            step = np.float32(max(1 / counts[g], least))
            slower = np.float32(max(1 / (counts[g] - 1), _SLOWEST_VARIANCE_STEP))
            for i in range(_CELLS):
                mean[i] += step * rest[i]
                left[i] = rest[i] - step * rest[i]
                variance[i] += slower * (rest[i] * rest[i] - variance[i])


@compiled(fastmath=True, error_model="numpy")
def _design(
    planes: Singles, counts: Doubles, weights: Singles, gains: Doubles, width: int, step: float
) -> float:
    """Make both filters of every gate, and return the weighted power of the template."""
    power = 0.0
    for t in range(FRAMES):
        gains[t] = 0
    for g in range(len(counts)):
        if counts[g]:
            own = planes[g].reshape(_PLANES, FRAMES, BANDS)
            # The share of a beat's noise that is still in the template.
            kept = max(1 / counts[g], step / 2)
            bands = _describe_bands(own, counts[g], FRAMES - 1 - width)
            power += _design_matched(own, bands, kept, width, weights[g])
            _design_edges(own, bands, weights[g], kept, counts[g], width, gains)
        else:
            for band in range(BANDS):
                weights[g, band] = 0
    return power


@compiled_inside(fastmath=True, error_model="numpy")
def _describe_bands(planes: Singles, count: float, first: int) -> Singles:
    """Four rows: each band's mean level, its quietest, its variance over a beat, and its noise."""
    share, start, stop = 1 / (FRAMES - 1 - first), first * BANDS, (FRAMES - 1) * BANDS
    level, noise, varying = spread(0), spread(0), spread(0)
    quiet = load(planes, _MEAN * _CELLS + start)
    for i in range(start, stop, BANDS):
        mean = load(planes, _MEAN * _CELLS + i)
        level += share * mean
        quiet = smaller(quiet, mean)
        noise += share * load(planes, _VARIANCE * _CELLS + i)
    for i in range(start, stop, BANDS):
        rise = load(planes, _MEAN * _CELLS + i) - level
        varying += share * rise * rise
    if count == 1:
        # One beat shows no scatter, so that of ordinary speckle is assumed.
        noise = 0.03 * level * level + 0.1 * varying
    noise += 1e-4 * level * level + _LEAST_NOISE
    bands = np.empty((4, BANDS), np.float32)
    for row, lanes in enumerate((level, quiet, varying, noise)):
        store(bands, row * BANDS, lanes)
    return bands


@compiled_inside(fastmath=True, error_model="numpy")
def _design_matched(
    planes: Singles, bands: Singles, kept: float, width: int, weights: Singles
) -> float:
    """The filter that finds a beat. A band counts as far as its template is more than noise."""
    level, varying, noise = load(bands, 0), load(bands, 2 * BANDS), load(bands, 3 * BANDS)
    weight = larger(varying - kept * noise, 0) / (varying + 1e-30) / noise
    store(weights, 0, weight)
    for i in range((FRAMES - 1 - width) * BANDS, (FRAMES - 1) * BANDS, BANDS):
        store(planes, _MATCHED * _CELLS + i, weight * (load(planes, _MEAN * _CELLS + i) - level))
    return float(total(weight * varying)) * width


@compiled_inside(fastmath=True, error_model="numpy")
def _design_edges(
    planes: Singles,
    bands: Singles,
    weights: Singles,
    kept: float,
    count: float,
    width: int,
    gains: Doubles,
) -> None:
    """The filter that times a beat: the template's slope, over how much beats scatter there."""
    first, last = (FRAMES - 1 - width) * BANDS, (FRAMES - 1) * BANDS
    own, half = count / (count + _PRIOR_BEATS), np.float32(0.5)
    level, quiet, used = load(bands, 0), load(bands, BANDS), load(weights, 0)
    prior = (1 - own) * load(bands, 3 * BANDS) + 1e-4 * level * level
    slopes, loudness = np.empty(_CELLS, np.float32), np.empty(_CELLS, np.float32)
    for i in range(first - BANDS, _CELLS, BANDS):
        earlier, later = max(i - BANDS, 0), min(i + BANDS, last)
        change = load(planes, _MEAN * _CELLS + later) - load(planes, _MEAN * _CELLS + earlier)
        store(slopes, i, half * change)
    cross, square = spread(0), spread(0)
    for i in range(first, last, BANDS):
        at = _VARIANCE * _CELLS + i
        around = load(planes, at - BANDS) + load(planes, at + BANDS)
        scatter = own / 2 * (half * around + load(planes, at)) + prior
        before, slope, after = load(slopes, i - BANDS), load(slopes, i), load(slopes, i + BANDS)
        steep = (before * before + slope * slope + after * after) * (1 / 3)
        weight = where_less(0, used, steep / (steep + 2 * kept * scatter) / scatter, 0)
        rise = load(planes, _MEAN * _CELLS + i) - quiet
        store(planes, _EDGES * _CELLS + i, weight * slope)
        store(loudness, i, weight * rise)
        cross += weight * rise * slope
        square += weight * rise * rise
    # A louder beat must not seem earlier or later.
    leaning = total(cross) / (total(square) + 1e-30)
    for i in range(first, last, BANDS):
        edges = load(planes, _EDGES * _CELLS + i) - leaning * load(loudness, i)
        store(planes, _EDGES * _CELLS + i, edges)
        gains[i // BANDS] += total(edges * load(slopes, i))


@compiled(fastmath=True, error_model="numpy")
def _find(
    envelopes: Singles,
    planes: Singles,
    weights: Singles,
    width: int,
    power: float,
    first: int,
    last: int,
    turn: int,
    due: float,
    cost: float,
) -> tuple[int, float]:
    """The best mark and its Pearson's r. The template's first `turn` frames move to its end."""
    marks, start = last - first + 1, first - 1 - width
    products, powers = np.zeros(marks), np.zeros(marks)
    for g in range(len(weights)):
        weight = load(weights, g * BANDS)
        if not total(weight) > 0:
            continue
        oldest = (g * KEPT_FRAMES + start) * BANDS
        matched = (g * _PLANES + _MATCHED) * _CELLS + (FRAMES - 1 - width) * BANDS
        # Levels are taken from their mean, so that their squares lose no precision.
        mean, sums, squares = spread(0), spread(0), spread(0)
        for t in range(width):
            mean += load(envelopes, oldest + t * BANDS) * (1 / width)
        for t in range(width):
            rise = load(envelopes, oldest + t * BANDS) - mean
            sums, squares = sums + rise, squares + rise * rise
        for k in range(marks):
            beat, rest = oldest + k * BANDS, width - turn
            product = _dot(planes, matched + turn * BANDS, envelopes, beat, rest)
            product += _dot(planes, matched, envelopes, beat + rest * BANDS, turn)
            products[k] += total(product)
            powers[k] += total(weight * larger(squares - sums * sums * (1 / width), 0))
            if k + 1 < marks:
                old = load(envelopes, beat) - mean
                new = load(envelopes, beat + width * BANDS) - mean
                sums, squares = sums + (new - old), squares + (new * new - old * old)
    top, most = 0, -1.0
    for k in range(marks):
        # The added power keeps an all but flat stretch from counting as a match.
        products[k] /= np.sqrt((powers[k] + 0.02 * power) * power + 1e-30)
        score = products[k] * max(1 - cost * (first + k - due) ** 2, 0.0)
        if score > most:
            top, most = k, score
    return first + top, float(products[top])


@compiled_inside(fastmath=True, forceinline=True)
def _dot(a: Singles, at: int, b: Singles, b_at: int, frames: int) -> Lanes:
    """Each band's sum of products, two frames at once so that neither sum waits."""
    early, late, odd = spread(0), spread(0), frames % 2
    if odd:
        late = load(a, at) * load(b, b_at)
    for i in range(odd * BANDS, frames * BANDS, 2 * BANDS):
        early += load(a, at + i) * load(b, b_at + i)
        late += load(a, at + i + BANDS) * load(b, b_at + i + BANDS)
    return early + late


@compiled(fastmath=True, error_model="numpy")
def _time(
    envelopes: Singles, planes: Singles, counts: Doubles, gains: Doubles, width: int, near: float
) -> tuple[float, float, complex]:
    """Weighted least squares, solved by the secant method."""
    gain = 0.0
    for t in range(FRAMES):
        gain += gains[t]
    if gain < 1e-3:
        # A template with no edge says no more than that the beat is within a few frames.
        return near, 4.0, 0j
    pulls = np.zeros(FRAMES)
    mark, slope, before, moved, noise = near, gain, 0.0, 0.0, 0.0
    for attempt in range(4):
        pull, noise = _pull(envelopes, planes, counts, width, mark, pulls)
        if abs(moved) > 0.01:
            slope = min(max((pull - before) / moved, 0.3 * gain), 2 * gain)
        target = min(max(mark - pull / slope, near - 1.5), near + 1.5)
        before, moved, mark = pull, target - mark, target
        if attempt and abs(moved) < 0.03:
            break
    turn = complex(np.cos(2 * np.pi / width), np.sin(2 * np.pi / width))
    phasor, lean = 1 + 0j, 0j
    for t in range(FRAMES - 2, FRAMES - 2 - width, -1):
        lean += phasor * (before * gains[t] / gain - pulls[t])
        phasor *= turn
    gain *= _REAL_SLOPE
    return mark, max(noise, 0.0) / gain**2, lean * (1 / gain)


@compiled_inside(fastmath=True, error_model="numpy")
def _pull(
    envelopes: Singles, planes: Singles, counts: Doubles, width: int, mark: float, pulls: Doubles
) -> tuple[float, float]:
    """The timing filter's output at `mark`, and its variance. `pulls` gets each frame's part.

    The variance is judged from what the fit leaves, less what it left of the last beat too, since
    a lasting misfit moves both beats alike. Neighbouring frames share their noise.
    """
    rest, changes = np.empty(_CELLS, np.float32), np.zeros(FRAMES + 1)
    first, pull, noise = FRAMES - 1 - width, 0.0, 0.0
    for t in range(FRAMES):
        pulls[t] = 0
    for g in range(len(counts)):
        if not counts[g]:
            continue
        _resample(envelopes[g], mark, first, rest)
        _subtract(planes[g], counts[g] > 1, first, rest)
        for t in range(first, FRAMES - 1):
            at = g * _PLANES * _CELLS + t * BANDS
            edges = load(planes, at + _EDGES * _CELLS)
            now = total(edges * load(rest, t * BANDS))
            then = total(edges * load(planes, at + _LEFT * _CELLS))
            pulls[t] += now
            pull += float(now)
            changes[t] = now - then
        for t in range(first, FRAMES - 1):
            noise += changes[t] * (changes[t] + 1.5 * changes[t + 1] + 0.5 * changes[t + 2]) / 2
    return pull, noise
