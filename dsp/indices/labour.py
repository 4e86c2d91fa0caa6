"""The thesis' antepartum study: indices of 10-minute blocks, and its two models of early birth.

The models were fitted on 1,072 traces of women in hospital at 30-35 weeks and not in labour. No
open data can validate them, and outside those weeks they are refused.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Literal

from numpy.typing import ArrayLike

from dsp.complexity.entropy import sample_entropy
from dsp.indices.time_domain import MINUTE_SAMPLES
from dsp.series import Series, as_series, blocks, mean_present, median_present, sd_present
from dsp.symbolic.compression import compression_ratio

_BLOCK_SAMPLES: Final = 10 * MINUTE_SAMPLES
_MIN_SIGNAL: Final = 0.67
"""The study took traces with under 33 % signal loss."""
_R_SD: Final = 0.1
_COEFFICIENTS: Final = {2: (-20.639, 0.674, -0.341, 1.782), 1: (-6.679, 0.317, -0.573, 2.780)}
"""Tables 4.4 and 4.5: the constant, then week, gzip ratio and intermediate deceleration."""


@dataclass(frozen=True, slots=True)
class BlockIndices:
    """Medians over the 10-minute blocks that have enough signal and are not flat, or NaN."""

    mean: float
    sd: float
    cv: float
    gzip_percent: float
    sampen: float


def block_indices(x: ArrayLike) -> BlockIndices:
    """Mean, SD, their ratio, gzip -9 ratio and SampEn (r = 0.1 SD) of a 4 Hz toco or heart rate.

    >>> block_indices([10, 30] * 2400).cv
    0.5
    """
    # A toco that is unplugged reads a steady 0, not a gap.
    rows = [row for row in blocks(as_series(x), _BLOCK_SAMPLES, _MIN_SIGNAL) if sd_present(row)]

    def median_of(measure: Callable[[Series], float]) -> float:
        return median_present([measure(row) for row in rows])

    return BlockIndices(
        mean=median_of(mean_present),
        sd=median_of(sd_present),
        cv=median_of(lambda row: sd_present(row) / (mean_present(row) or math.nan)),
        gzip_percent=100 * median_of(compression_ratio),
        sampen=median_of(lambda row: sample_entropy(row, r=_R_SD * sd_present(row))),
    )


def birth_probability(
    gestation_weeks: float,
    gzip_percent: float,
    intermediate_deceleration: bool,
    within_weeks: Literal[1, 2] = 2,
) -> float:
    """The modelled chance of birth within one or two weeks. Raises ValueError outside 30-35 weeks.

    `gzip_percent` is that of `block_indices` on the heart rate. Weeks count when completed.

    >>> round(birth_probability(33, 11.8, False), 3)
    0.082
    """
    if not 30 <= gestation_weeks < 36:
        raise ValueError(f"the model holds only at 30-35 weeks, not at {gestation_weeks:g}")
    if within_weeks not in _COEFFICIENTS:
        raise ValueError(f"there are models for 1 and 2 weeks, not {within_weeks}")
    constant, per_week, per_percent, deceleration = _COEFFICIENTS[within_weeks]
    logit = constant + per_week * math.floor(gestation_weeks) + per_percent * gzip_percent
    return 1 / (1 + math.exp(-logit - deceleration * bool(intermediate_deceleration)))
