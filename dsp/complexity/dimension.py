"""Correlation dimension (Grassberger and Procaccia 1983), without keeping the distances.

The leading bits of a float are its logarithm, so each squared distance is filed in a histogram
of 32 bins an octave by a shift. The correlation sum is exact at every bin edge.
"""

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp._compiler import compiled, compiled_inside
from dsp.series import Series, as_series, at_least, present

_SHIFT: Final = 52 - 5
_FIRST_BIN: Final = (1023 - 80) << 5
_BINS: Final = 112 << 5
"""Squared distances from 2**-80 to 2**32 of the squared range; the last bin takes the gaps."""
_LANES: Final = 4
_MIN_FIT_POINTS: Final = 3


def correlation_sum(x: ArrayLike, m: int = 20, theiler: int = 0) -> tuple[Series, Series]:
    """Compute the correlation sum C(r): the share of pairs of states that are closer than r.

    A state is `m` consecutive samples with no gap, and distances are Euclidean.

        C(r) = (pairs of states closer than r) / (all pairs of states)

    Time grows with the square of the series' length, and memory with the length.

    Args:
        x: The series, of shape (N,). NaN is a gap.
        m: The embedding dimension, at least 1. The delay is one sample.
        theiler: Pairs of states this many samples apart, or fewer, are left out.

    Returns:
        The radii, in the units of `x`, and C at each. Radii rise in steps of about 1 %, from where
            C is first above 0 to where it reaches 1. Both are empty for a flat or too short series.

    Examples:
        >>> radii, shares = correlation_sum([0, 1, 3], m=1)
        >>> float(shares[radii > 2.5][0].round(3))
        0.667

    References:
        Grassberger P, Procaccia I (1983). Characterization of strange attractors. Physical Review
        Letters 50(5), 346-349.
    """
    series = as_series(x)
    m, theiler = at_least("m", m, 1), at_least("theiler", theiler, 0)
    values = present(series)
    if len(values) <= m or not 0 < (span := float(np.ptp(values))) < np.inf:
        return np.empty(0), np.empty(0)
    # Scaling by a power of two changes no rounding.
    exponent = math.frexp(span)[1]
    lanes = _distance_histogram(np.ldexp(series, -exponent), m, theiler)
    histogram = lanes.reshape(_BINS, _LANES)[:-1] @ np.ones(_LANES, np.int64)
    filled = np.flatnonzero(histogram)
    if not len(filled):
        return np.empty(0), np.empty(0)
    bins = np.arange(filled[0], filled[-1] + 1, dtype=np.int64)
    upper_edges = ((bins + _FIRST_BIN + 1) << _SHIFT).view(np.float64)
    return np.ldexp(np.sqrt(upper_edges), exponent), histogram[bins].cumsum() / histogram.sum()


def correlation_dimension(
    x: ArrayLike, m: int = 20, region: tuple[float, float] = (0.01, 0.1), theiler: int = 0
) -> float:
    """Estimate the correlation dimension of a series from its `correlation_sum`.

        D2 = the least-squares slope of log C(r) on log r, where C(r) lies inside `region`

    The defaults are those of the growth study (see "Published methods" in the manual).

    Args:
        x: The series, of shape (N,). NaN is a gap.
        m: The embedding dimension, at least 1. The delay is one sample.
        region: The lowest and highest C(r) of the fit, between 0 and 1. Neither end is included.
        theiler: Pairs of states this many samples apart, or fewer, are left out.

    Returns:
        The dimension, or NaN when C takes fewer than three values inside `region`, as in a series
            that is short or mostly flat.

    Examples:
        >>> round(correlation_dimension(np.sin(0.3 * np.arange(2000))), 1)
        1.0

    References:
        Grassberger P, Procaccia I (1983). Characterization of strange attractors. Physical Review
        Letters 50(5), 346-349.
    """
    radii, shares = correlation_sum(x, m, theiler)
    inside = (shares > region[0]) & (shares < region[1])
    log_r, log_c = np.log(radii[inside]), np.log(shares[inside])
    if np.count_nonzero(np.diff(log_c)) + 1 < _MIN_FIT_POINTS:
        return math.nan
    log_r -= log_r.mean()
    return float(log_r @ log_c / (log_r @ log_r))


@compiled()
def _distance_histogram(series: Series, m: int, theiler: int) -> NDArray[np.int64]:
    """Four histograms side by side, so that neighbours in one bin do not wait for each other."""
    states = len(series) - m + 1
    histogram = np.zeros(_LANES * _BINS, np.int64)
    squares, spare, sums = np.zeros(len(series)), np.zeros(len(series)), np.zeros(len(series))
    slots = np.zeros(len(series), np.uint32)
    bits = sums.view(np.int64)
    for lag in range(theiler + 1, states):
        later = series[lag:]
        for i in range(len(later)):
            squares[i] = (series[i] - later[i]) ** 2
        count = states - lag
        _window_sums(squares, spare, m, count, sums)
        for i in range(count):
            level = int(bits[i] >> _SHIFT & 0xFFFF) - _FIRST_BIN
            slots[i] = _LANES * min(max(level, 0), _BINS - 1) + (i & (_LANES - 1))
        for i in range(count):
            histogram[slots[i]] += 1
    return histogram


@compiled_inside()
def _window_sums(runs: Series, spare: Series, m: int, count: int, sums: Series) -> None:
    """Sums of m neighbours, put together from sums of 1, 2, 4... and overwriting `runs`.

    A running sum would drift, and one gap would poison it.
    """
    width, covered = 1, 0
    while True:
        if m & width:
            ahead = runs[covered:]
            for i in range(count):
                sums[i] = sums[i] + ahead[i] if covered else ahead[i]
            covered += width
        if covered == m:
            return
        second = runs[width:]
        if m & 2 * width:
            width *= 2
            for i in range(count + m - width):
                spare[i] = runs[i] + second[i]
        else:  # The next width is no part of m, so two are made in one pass.
            third, fourth = runs[2 * width :], runs[3 * width :]
            width *= 4
            for i in range(count + m - width):
                spare[i] = (runs[i] + second[i]) + (third[i] + fourth[i])
        runs, spare = spare, runs
