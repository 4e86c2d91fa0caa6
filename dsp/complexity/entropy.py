"""Entropies of one series, in nats.

Two templates match when no pair of their samples differs by more than r. No template spans a
gap (NaN), and a measure that is undefined is NaN, never infinite.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.complexity.matches import count_matches, pairs, tolerance
from dsp.series import as_series, at_least, present


def sample_entropy(x: ArrayLike, m: int = 2, r: float | None = None) -> float:
    """Sample entropy, -ln(A / B) (Richman and Moorman 2000).

    Over the same N - m templates, B pairs match for m samples and A for m + 1. `r` is absolute
    and defaults to 0.15 of the population SD. NaN when no pair matches.

    >>> round(sample_entropy([1, 2, 1, 2, 1, 3], r=0), 4)  # B = 2, A = 1
    0.6931
    """
    series = as_series(x)
    matches = count_matches(series, at_least("m", m, 1), tolerance(series, r, 0.15))
    longer = pairs(matches.long)
    return math.log(pairs(matches.extendable) / longer) if longer else math.nan


def approximate_entropy(x: ArrayLike, m: int = 2, r: float | None = None) -> float:
    """Approximate entropy, phi(m) - phi(m + 1) (Pincus 1991).

    phi is the mean log share of templates that match each template, itself included. `r` is
    absolute and defaults to 0.2 of the population SD.

    >>> round(approximate_entropy([85, 80, 89] * 17, r=3), 6)
    -1.1e-05
    """
    series = as_series(x)
    matches = count_matches(series, at_least("m", m, 1), tolerance(series, r, 0.2))
    return _phi(matches.short, self_match=True) - _phi(matches.long, self_match=True)


def voicu_girault_entropy(
    x: ArrayLike, m: int = 2, r: float | None = None, skip_unmatched: bool = False
) -> float:
    """The "sample entropy" of Voicu and Girault (2012, equations 4-7): ApEn without self-matches.

    As published it is undefined (NaN) once any template has no match, which is usual in a real
    trace. `skip_unmatched` leaves such templates out of the means instead. `r` defaults to 0.15 SD.

    >>> round(voicu_girault_entropy([1, 2] * 50, r=0), 4)
    0.0003
    """
    series = as_series(x)
    matches = count_matches(series, at_least("m", m, 1), tolerance(series, r, 0.15))
    if not skip_unmatched and ((matches.short == 1).any() or (matches.long == 1).any()):
        return math.nan
    return _phi(matches.short, self_match=False) - _phi(matches.long, self_match=False)


def _phi(counts: NDArray[np.int64], self_match: bool) -> float:
    matched = counts[counts > 0] if self_match else counts[counts > 1] - 1
    if not len(matched):
        return math.nan
    return float(np.log(matched).mean()) - math.log(np.count_nonzero(counts))


def shannon_entropy(x: ArrayLike, bin_width: float | None = None) -> float:
    """Shannon entropy, -sum(p ln p), of the values, or of bins centred on multiples of a width.

    >>> round(shannon_entropy([140, 140, 141, 142]), 4)
    1.0397
    """
    values = present(as_series(x))
    if bin_width is not None:
        if not bin_width > 0:
            raise ValueError(f"bin_width must be above 0, not {bin_width}")
        values = np.floor(values / bin_width + 0.5)
    if not len(values):
        return math.nan
    shares = np.unique(values, return_counts=True)[1] / len(values)
    return float((shares * np.log(1 / shares)).sum())
