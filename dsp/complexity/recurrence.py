"""The recurrence plot and the measures of its diagonal lines (Marwan et al. 2007).

States are m consecutive samples, and two recur when they are within r in the maximum norm. The
main diagonal is left out of every measure, and a gap ends a line. Only the picture needs N x N
memory.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from dsp.complexity.matches import count_matches, pairs, tolerance
from dsp.series import Series, as_series, at_least

MAX_PLOT_POINTS: Final = 20_000
"""A picture of this many states takes 400 MB."""


@dataclass(frozen=True, slots=True)
class Recurrence:
    """Lengths are in samples, and NaN when there is no line of at least l_min.

    `rate` is the share of pairs of states that recur, `determinism` the share of those that lie
    on lines, and `diagonal_entropy` the Shannon entropy of the lines' lengths, in nats.
    """

    rate: float
    determinism: float
    mean_diagonal_length: float
    longest_diagonal: float
    diagonal_entropy: float


def mean_diagonal_length(x: ArrayLike, m: int = 2, r: float | None = None, l_min: int = 2) -> float:
    """Mean length, in samples, of the diagonal lines of at least `l_min`; NaN if there is none.

    With C(k) pairs that match for k samples running and k = m + l_min - 1, there are
    C(k) - C(k + 1) such lines and L = l_min + C(k + 1) / (C(k) - C(k + 1)). `r` is absolute and
    defaults to 0.15 of the population SD.

    >>> mean_diagonal_length([1, 2, 3, 4, 9, 1, 2, 3, 4], r=0)
    3.0
    """
    series = as_series(x)
    length = at_least("m", m, 1) + at_least("l_min", l_min, 1) - 1
    matches = count_matches(series, length, tolerance(series, r, 0.15))
    beyond = pairs(matches.long)
    lines = pairs(matches.short) - beyond
    return l_min + beyond / lines if lines else math.nan


def recurrence_quantification(
    x: ArrayLike, m: int = 2, r: float | None = None, l_min: int = 2
) -> Recurrence:
    """Recurrence rate, determinism and the diagonal statistics. Time grows as N squared.

    >>> recurrence_quantification([1, 2, 3, 4, 9, 1, 2, 3, 4], r=0).longest_diagonal
    3.0
    """
    series = as_series(x)
    m, l_min = at_least("m", m, 1), at_least("l_min", l_min, 1)
    r = tolerance(series, r, 0.15)
    # A run of k matching samples is a line of k - m + 1 states.
    lines = _run_histogram(series, r)[m:]
    lengths = np.arange(1, len(lines) + 1)
    recurring = int(lines @ lengths)
    states = int(np.count_nonzero(count_matches(series, m, 0.0).short))
    rate = recurring / math.comb(states, 2) if states > 1 else math.nan
    kept = (lengths >= l_min) & (lines > 0)
    if not kept.any():
        return Recurrence(rate, 0.0 if recurring else math.nan, math.nan, math.nan, math.nan)
    lines, lengths = lines[kept], lengths[kept]
    on_lines, shares = int(lines @ lengths), lines / lines.sum()
    entropy = float((shares * np.log(1 / shares)).sum())
    return Recurrence(
        rate, on_lines / recurring, on_lines / int(lines.sum()), float(lengths[-1]), entropy
    )


def recurrence_plot(x: ArrayLike, m: int = 2, r: float | None = None) -> NDArray[np.bool_]:
    """The square matrix of N - m + 1 states, true where two recur. `r` defaults to 0.15 SD.

    >>> recurrence_plot([1, 2, 1, 2], r=0).astype(int).tolist()
    [[1, 0, 1], [0, 1, 0], [1, 0, 1]]
    """
    series = as_series(x)
    states = max(len(series) - at_least("m", m, 1) + 1, 0)
    if states > MAX_PLOT_POINTS:
        raise ValueError(
            f"a plot is limited to {MAX_PLOT_POINTS:,} states, not {states:,}: "
            "take a stretch of the series or coarse-grain it"
        )
    r = tolerance(series, r, 0.15)
    plot = np.ones((states, states), dtype=np.bool_)
    for top in range(0, states, 128):
        rows = plot[top : top + 128]
        near = abs(series[top : top + len(rows) + m - 1, None] - series) <= r
        for k in range(m):
            rows &= near[k : k + len(rows), k : k + states]
    return plot


@njit(cache=True, nogil=True)
def _run_histogram(series: Series, r: float) -> NDArray[np.int64]:
    """How many unbroken runs of each length of matching samples lie above the main diagonal."""
    size = len(series)
    histogram = np.zeros(size + 1, np.int64)
    edges = np.zeros(size + 2, np.int64)
    for lag in range(1, size):
        later = series[lag:]
        found, inside = 0, False
        # Noting where runs begin and end, without a branch, is what keeps this loop fast.
        for i in range(size - lag):
            near = abs(series[i] - later[i]) <= r
            edges[np.uint64(found)] = i
            found += near != inside
            inside = near
        edges[found] = size - lag
        for k in range(0, found, 2):
            histogram[edges[k + 1] - edges[k]] += 1
    return histogram
