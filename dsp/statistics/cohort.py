"""Relations between indices and between groups. Rows are records; NaN is a missing value."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, slots=True)
class CanonicalCorrelation:
    """The correlations, largest first, and Bartlett's p that all are zero. Empty if undefined."""

    correlations: tuple[float, ...]
    p_value: float
    records: int


def t_test(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """Two-sided p of Student's t-test along the first axis, so that whole maps go at once.

    >>> float(t_test([1, 2, 3], [4, 5, 6]).round(4))
    0.0213
    """
    from scipy.special import stdtr

    def moments(group: ArrayLike) -> tuple[NDArray[np.float64], ...]:
        values = np.asarray(group, dtype=np.float64)
        count = np.isfinite(values).sum(axis=0)
        mean = np.nansum(values, axis=0) / count
        return count, mean, np.nansum((values - mean) ** 2, axis=0)

    with np.errstate(divide="ignore", invalid="ignore"):
        (n1, mean1, squares1), (n2, mean2, squares2) = moments(first), moments(second)
        freedom = n1 + n2 - 2
        t = (mean1 - mean2) / np.sqrt((squares1 + squares2) / freedom * (1 / n1 + 1 / n2))
    return np.asarray(2 * stdtr(freedom, -abs(t)))


def spearman(x: ArrayLike, y: ArrayLike) -> float:
    """Spearman's rank correlation over the records that have both; NaN with under three.

    >>> spearman([1, 2, 3, float("nan")], [1, 4, 9, 0])
    1.0
    """
    pair = np.array([x, y], dtype=np.float64)
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    if pair.shape[1] < 3 or not np.ptp(pair, axis=1).all():
        return np.nan
    return float(np.corrcoef(_doubled_ranks(pair[0]), _doubled_ranks(pair[1]))[0, 1])


def _doubled_ranks(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Ties share their mean rank."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")


def canonical_correlation(x: ArrayLike, y: ArrayLike) -> CanonicalCorrelation:
    """Canonical correlations of two sets of variables (columns), over the complete records.

    A constant or redundant column is ignored. With no more records than variables plus one the
    correlation would be 1 whatever the data, so the result is empty.

    >>> x = np.random.default_rng(0).normal(size=(50, 2))
    >>> round(canonical_correlation(x, x @ [[1.0], [2.0]]).correlations[0], 6)
    1.0
    """
    from scipy.special import chdtrc

    sets = [np.column_stack([np.asarray(side, dtype=np.float64)]) for side in (x, y)]
    if len(sets[0]) != len(sets[1]):
        raise ValueError("both sets of variables must have a row for each record")
    complete = np.isfinite(np.hstack(sets)).all(axis=1)
    records = int(complete.sum())
    left, right = (_basis(side[complete]) for side in sets)
    p, q = left.shape[1], right.shape[1]
    if not p or not q or records <= p + q + 1:
        return CanonicalCorrelation((), np.nan, records)
    correlations = np.minimum(np.linalg.svd(left.T @ right, compute_uv=False), 1)
    with np.errstate(divide="ignore"):
        chi_squared = -(records - 1 - (p + q + 1) / 2) * np.log(1 - correlations**2).sum()
    p_value = float(chdtrc(p * q, chi_squared))
    return CanonicalCorrelation(tuple(correlations.tolist()), p_value, records)


def _basis(columns: NDArray[np.float64]) -> NDArray[np.float64]:
    """An orthonormal basis of the centred columns."""
    varying = columns[:, (columns != columns[:1]).any(axis=0)]
    if not varying.size:
        return varying
    scores = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    basis, weights, _ = np.linalg.svd(scores, full_matrices=False)
    return np.asarray(basis[:, weights > 1e-9 * weights[0]])
