"""Sample entropy and mean diagonal length over a sliding window (Voicu and Girault 2012).

Every value is the exact one for its own window, however it was reached, so a live bed that
measures now and then and a file measured at every hop agree to the last bit.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from dsp.complexity.rolling_counts import (
    MAX_LEVEL,
    MAX_WINDOW,
    MIN_SIGNAL,
    MISSING,
    PADDING,
    TOLERANCE_SD,
    Floats,
    Levels,
    measure_ranks,
    slide_levels,
)

_LEVELS_PER_UNIT: Final = 4
_SHORTEST_WINDOW: Final = 4
"""Two templates of three samples."""


@dataclass(frozen=True, slots=True, eq=False)
class RollingComplexity:
    """One value for each window, NaN where not available; `signal` is its share of signal, 0..1."""

    sampen: Floats
    mean_diagonal_length: Floats
    signal: Floats


def rolling_complexity(
    x: ArrayLike, window: int = 720, hop: int = 2, *, scale: int = 1
) -> RollingComplexity:
    """SampEn and mean diagonal length of the windows `x[k * hop : k * hop + window]`.

    Both use m = 2, the maximum norm and distance <= r, with r = 0.15 SD of the window. SampEn is
    Richman and Moorman's -ln(A / B). The length is that of the recurrence plot's diagonal lines of
    at least 2 points, without the main diagonal.

    NaN in `x` is a gap, which no template spans. A window that is flat, is more than half gap or
    has no matching templates gives NaN, and a series shorter than `window` gives empty arrays.
    Multiples of 0.25, as monitors send, are updated incrementally; other values are as exact, but
    each window is counted afresh.

    With `scale` above 1 the series is first replaced by the means of each `scale` samples, a window
    is `window // scale` of those, and `hop` counts them too. A window holds at most 32,000 points.

    >>> result = rolling_complexity([140, 141, 142] * 4, window=9, hop=3)
    >>> result.sampen, result.mean_diagonal_length
    (array([0., 0.]), array([3.5, 3.5]))
    """
    series = np.asarray(x, dtype=np.float64)
    if series.ndim != 1:
        raise ValueError(f"x must be one-dimensional, not of shape {series.shape}")
    for name, value in (("window", window), ("hop", hop), ("scale", scale)):
        if not isinstance(value, int | np.integer) or value < 1:
            raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")
    points, hop = int(window // scale), int(hop)
    if not 1 <= points <= MAX_WINDOW:
        raise ValueError(f"a window must hold 1 to {MAX_WINDOW} points, not {points}")

    # Sums, not means: the measures ignore the factor, and sums of levels are still levels.
    series = np.where(np.isfinite(series), series, np.nan)
    series = series[: len(series) // scale * scale].reshape(-1, scale).sum(axis=1)
    out = np.full((3, max(0, (len(series) - points) // hop + 1)), np.nan)
    levels = _as_levels(series) if points >= _SHORTEST_WINDOW else None
    if levels is None:
        for k in range(out.shape[1]):
            out[:, k] = _measure_window(series[k * hop : k * hop + points])
    else:
        slide_levels(levels, points, 0, hop, np.full(4, -1, dtype=np.int64), out)
    return RollingComplexity(out[0], out[1], out[2])


def _as_levels(series: Floats) -> Levels | None:
    present = ~np.isnan(series)
    steps = series[present] * _LEVELS_PER_UNIT
    if not len(steps) or np.any(steps != np.rint(steps)) or np.ptp(steps) > MAX_LEVEL:
        return None
    levels = np.full(len(series) + PADDING, MISSING, dtype=np.int16)
    levels[: len(series)][present] = steps - steps.min()
    return levels


def _measure_window(values: Floats) -> tuple[float, float, float]:
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    signal = len(order) / len(values)
    if (
        len(values) < _SHORTEST_WINDOW
        or signal < MIN_SIGNAL
        or values[order[0]] == values[order[-1]]
    ):
        return np.nan, np.nan, signal
    return *measure_ranks(values, order, TOLERANCE_SD * float(values[order].std())), signal
