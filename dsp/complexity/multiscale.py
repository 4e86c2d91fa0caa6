"""A measure at coarser and coarser time scales (Costa et al. 2002).

A coarse point that takes in a gap is a gap: averaging what is left would make it noisier than
its neighbours and raise the entropy.
"""

from collections.abc import Callable
from typing import Final, Literal

import numpy as np
from numpy.typing import ArrayLike

from dsp.complexity.entropy import approximate_entropy, sample_entropy, voicu_girault_entropy
from dsp.complexity.matches import tolerance
from dsp.series import Series, as_series, at_least, blocks

_ENTROPIES: Final[dict[str, Callable[[Series, int, float], float]]] = {
    "sample": sample_entropy,
    "approximate": approximate_entropy,
    "voicu-girault": voicu_girault_entropy,
}


def coarse_grain(x: ArrayLike, scale: int) -> Series:
    """Means of consecutive blocks of `scale` samples; an incomplete last block is dropped.

    >>> coarse_grain([1, 3, 5, 7, 9], 2)
    array([2., 6.])
    """
    return np.asarray(blocks(as_series(x), at_least("scale", scale, 1)).mean(axis=1))


def multiscale(x: ArrayLike, measure: Callable[[Series], float], scales: int = 20) -> Series:
    """Any measure, such as `shannon_entropy` or `compression_ratio`, at scales 1 to `scales`.

    >>> multiscale([1, 3, 5, 7], max, scales=2)
    array([7., 6.])
    """
    series = as_series(x)
    every_scale = range(1, at_least("scales", scales, 1) + 1)
    return np.array([measure(coarse_grain(series, scale)) for scale in every_scale], np.float64)


def multiscale_entropy(
    x: ArrayLike,
    scales: int = 20,
    m: int = 2,
    r: float | None = None,
    *,
    r_sd: float = 0.15,
    per_scale_r: bool = False,
    kind: Literal["sample", "approximate", "voicu-girault"] = "sample",
) -> Series:
    """Entropy at scales 1 to `scales`, NaN where it is undefined.

    The tolerance is `r` if given, else `r_sd` times the SD of the original series or, with
    `per_scale_r`, of each coarse-grained one.

    >>> noise = np.random.default_rng(0).normal(size=20_000)
    >>> multiscale_entropy(noise, scales=3).round(1)
    array([2.5, 2.1, 1.9])
    """
    if kind not in _ENTROPIES:
        raise ValueError(f"kind must be one of {', '.join(_ENTROPIES)}, not {kind!r}")
    if per_scale_r and r is not None:
        raise ValueError("an absolute r cannot vary with the scale: give r_sd instead")
    series = as_series(x)
    fixed_r = None if per_scale_r else tolerance(series, r, r_sd)
    return multiscale(
        series, lambda coarse: _ENTROPIES[kind](coarse, m, tolerance(coarse, fixed_r, r_sd)), scales
    )
