"""How well a score tells cases from controls.

A higher score always means "case". A record whose score is NaN is left out, and a figure that
needs a group which is empty is NaN.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Statistic = Callable[[NDArray[np.float64], NDArray[np.bool_]], float]


def _groups(
    scores: ArrayLike, is_case: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The scores of the cases and of the controls, each sorted."""
    values, case = np.asarray(scores, dtype=np.float64), np.asarray(is_case, dtype=np.bool_)
    if values.ndim != 1 or values.shape != case.shape:
        raise ValueError("scores and is_case must be one-dimensional and equally long")
    known = ~np.isnan(values)
    return np.sort(values[known & case]), np.sort(values[known & ~case])


def auc(scores: ArrayLike, is_case: ArrayLike) -> float:
    """Area under the ROC curve: the chance that a case outscores a control, ties counting half.

    >>> auc([1, 2, 2, 3], [False, False, True, True])
    0.875
    """
    cases, controls = _groups(scores, is_case)
    if not len(cases) or not len(controls):
        return np.nan
    below = np.searchsorted(controls, cases, "left") + np.searchsorted(controls, cases, "right")
    return float(below.sum() / (2 * len(cases) * len(controls)))


def roc_curve(
    scores: ArrayLike, is_case: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """False-positive rates, sensitivities and thresholds of the rules "score >= threshold".

    Thresholds fall from infinity, so the curve runs from (0, 0) to (1, 1).
    """
    cases, controls = _groups(scores, is_case)
    thresholds = np.append(np.inf, np.unique(np.append(cases, controls))[::-1])

    def share_reaching(group: NDArray[np.float64]) -> NDArray[np.float64]:
        return (len(group) - np.searchsorted(group, thresholds)) / (len(group) or np.nan)

    return share_reaching(controls), share_reaching(cases), thresholds


def sensitivity_at(scores: ArrayLike, is_case: ArrayLike, false_positive_rate: float) -> float:
    """The best sensitivity of any threshold that flags at most this share of the controls."""
    false_positives, sensitivities, _ = roc_curve(scores, is_case)
    allowed = sensitivities[false_positives <= false_positive_rate + 1e-12]
    return float(allowed[-1]) if len(allowed) else np.nan


def balanced_threshold(scores: ArrayLike, is_case: ArrayLike) -> tuple[float, float, float]:
    """Threshold, sensitivity and specificity where the lower of the two is highest.

    The threshold is chosen on the same records, so both figures are optimistic.
    """
    false_positives, sensitivities, thresholds = roc_curve(scores, is_case)
    specificities = 1 - false_positives
    worse = np.minimum(sensitivities, specificities)
    if np.isnan(worse).any():
        return np.nan, np.nan, np.nan
    best = int(np.lexsort((sensitivities + specificities, worse.round(12)))[-1])
    return float(thresholds[best]), float(sensitivities[best]), float(specificities[best])


def bootstrap_interval(
    scores: ArrayLike,
    is_case: ArrayLike,
    statistic: Statistic = auc,
    resamples: int = 2000,
    seed: int = 0,
) -> tuple[float, float]:
    """The 95 % percentile interval of `statistic(scores, is_case)`.

    Cases and controls are resampled apart, so that no resample lacks the rarer group.
    """
    cases, controls = _groups(scores, is_case)
    if not len(cases) or not len(controls):
        return np.nan, np.nan
    random = np.random.default_rng(seed)
    labels = np.arange(len(cases) + len(controls)) < len(cases)
    values = [
        statistic(
            np.append(random.choice(cases, len(cases)), random.choice(controls, len(controls))),
            labels,
        )
        for _ in range(resamples)
    ]
    low, high = np.nanpercentile(values, [2.5, 97.5])
    return float(low), float(high)


def proportion_interval(count: int, total: int) -> tuple[float, float]:
    """Wilson's 95 % interval of `count / total`, which stays sensible at 0 and at `total`."""
    if total == 0:
        return np.nan, np.nan
    z = 1.959963984540054
    centre = (count + z * z / 2) / (total + z * z)
    half = z * (count * (total - count) / total + z * z / 4) ** 0.5 / (total + z * z)
    return max(0.0, centre - half), min(1.0, centre + half)
